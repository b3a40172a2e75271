//! Podze §1: the classical forms and methods.

use super::*;

#[test]
fn a_branch_that_changes_only_dead_variables_goes() {
    Example::new(
        "int f(int b, int c, int d) { int a = b + 4; if (a > 3) c++; else d++; return a; }",
    )
    .given([1, 2, 3])
    .returns(5)
    .as_written(Branches, 1)
    .does(Branches, 0)
    .does(Arithmetic, 1)
    .without(Pass::IfConversion)
    .does(Comparisons, 0)
    .without(Pass::DeadNodes)
    .does(Comparisons, 1);
}

/// The data-flow example, and the single-assignment form given for it, in which `*` is `+`.
#[test]
fn each_assignment_to_a_variable_is_a_value_of_its_own() {
    let forms = [
        ("int x = a + b, y = a * c, z = x + d; x = y - d; x = x + c; return x * z;", 8 * 12),
        ("int x1 = a + b, y = a + c, z = x1 + d, x2 = y - d, x3 = x2 + c; return x3 * z;", 5 * 12),
    ];
    for (body, result) in forms {
        Example::new(&format!("int f(int a, int b, int c, int d) {{ {body} }}"))
            .given([2, 3, 5, 7])
            .returns(result)
            .does(Arithmetic, 6);
    }
}

#[test]
fn an_overwritten_value_is_never_computed() {
    Example::new("int f(int a, int b) { int x = a + b; x = b; return x; }")
        .given([1, 2])
        .returns(2)
        .as_written(Arithmetic, 1)
        .does(Arithmetic, 0);
}

/// `effect` stands for `create_store_user_id`.
#[test]
fn a_call_is_made_even_if_its_result_is_overwritten() {
    Example::new("int f(int a, int b) { int x = effect(0); x = a + b; return x; }")
        .given([1, 2])
        .returns(3)
        .does(Calls("effect"), 1);
}

#[test]
fn an_arm_that_cannot_be_taken_goes() {
    Example::new("int f() { int x = 500; if (x < 200) { return x * x; } else { return x; } }")
        .returns(500)
        .as_written(Branches, 1)
        .does(Branches, 0)
        .does(Selections, 0);
}

#[test]
fn code_after_a_return_goes() {
    Example::new("int f() { int x = 200; return x; int y = effect(500); return y; }")
        .returns(200)
        .has_call_sites(0);
}

#[test]
fn the_liveness_example_keeps_what_each_iteration_reads() {
    Example::new(
        "int f(int c) {
             int a = 0, b;
             L1: b = a + 1; c = c + b; a = b * 2;
             if (a < 9) goto L1;
             return c;
         }",
    )
    .given([100])
    .returns(100 + 1 + 3 + 7)
    .does(Branches, 3);
}

/// The list is an array whose length is the `const` call `costly(1)`.
fn list_loop(before: &str, length: &str, item: &str) -> Example {
    Example::new(&format!(
        "int f(int *list, int thousandths) {{
             double a = thousandths / 1000.0, item; {before}
             for (int i = 0; i < {length}; i++) {{ {item} list[i] = 100 * item * i; }}
             return list[9];
         }}"
    ))
    .given([Array(&[0; 10]), Int(3141)])
}

#[test]
fn invariants_leave_the_loop_as_if_moved_by_hand() {
    let by_hand = list_loop("item = sqrt(sin(a)); int tmp = costly(1);", "tmp", "");
    by_hand.returns(21).does(Calls("sin"), 1).does(Calls("costly"), 1);
    list_loop("", "costly(1)", "item = sqrt(sin(a));")
        .returns(21)
        .does(Calls("sin"), 1)
        .does(Calls("costly"), 1)
        .without(Pass::LoopInvariants)
        .does(Calls("sin"), 10)
        .does(Calls("costly"), 11);
}

#[test]
fn random_is_not_an_invariant() {
    list_loop("", "costly(1)", "item = random();").returns(9000).does(RANDOM, 10);
}

#[test]
fn a_common_subexpression_is_computed_once_as_if_named() {
    let example = |body| {
        Example::new(&format!("int f(int b, int c, int e, int g) {{ {body} return a ^ d; }}"))
            .given([2, 3, 4, 5])
            .returns(11 ^ 24)
            .does(Of(Mul), 2)
    };
    example("int tmp = b * c, a = tmp + g, d = tmp * e;");
    example("int a = b * c + g, d = b * c * e;")
        .without(Pass::CommonSubexpressions)
        .does(Of(Mul), 3);
}

/// This is figure 3 of Johnson and Mycroft too.
#[test]
fn a_loop_carries_two_variables_and_gives_one() {
    Example::new("int f(int j) { for (int i = 0; i < 10; i++) --j; return j; }")
        .given([25])
        .returns(15)
        .does(Branches, 11);
}
