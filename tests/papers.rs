//! The C examples of two papers, each with its result and the optimization that it illustrates:
//!
//! - Podze's thesis of 2018 on optimizations of the VSDG (in Ukrainian);
//! - Johnson and Mycroft, "Combined Code Motion and Register Allocation using the Value State
//!   Dependence Graph".
//!
//! A fragment is wrapped in a function whose parameters are its free variables, and an ellipsis is
//! written out. Any other mending is noted where it is made.

pub mod support;

use support::Argument::{Array, Int, Real};
use support::Example;
use support::Work::*;
use vsdgc_flow::Binary::{Add, FAdd, FMul, Mul};
use vsdgc_midend::Pass;

/// The pieces for 1 to `count`, joined.
fn repeated(count: usize, piece: impl Fn(usize) -> String) -> String {
    (1..=count).map(piece).collect()
}

/// Podze §1: the classical forms and methods.
mod podze_1 {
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
            (
                "int x1 = a + b, y = a + c, z = x1 + d, x2 = y - d, x3 = x2 + c; return x3 * z;",
                5 * 12,
            ),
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
}

/// Podze §2: the five optimizations on the VSDG.
mod podze_2 {
    use super::*;

    /// Folding is off, so that the dead addition would show.
    #[test]
    fn a_node_that_the_result_does_not_need_never_runs() {
        Example::new("int f() { int a = 5; int b = a + 7; return a * 6; }")
            .returns(30)
            .as_written(Of(Add), 1)
            .without(Pass::ConstantFolding)
            .without(Pass::Expansion)
            .does(Of(Add), 0)
            .does(Of(Mul), 1);
    }

    /// Marking alone cannot remove this loop; propagating `a` into it can.
    #[test]
    fn a_loop_that_is_never_entered_goes() {
        Example::new("int f() { int a = 5; while (a == 0) { a++; } return a; }")
            .returns(5)
            .does(Branches, 0)
            .without(Pass::LoopVariables)
            .does(Branches, 1);
    }

    #[test]
    fn sums_of_constants_fold() {
        Example::new("int f() { int a = 1 + 2 + 3; int b = 2 + 3; int c = a + b; return c; }")
            .returns(11)
            .does(Arithmetic, 0)
            .without(Pass::ConstantFolding)
            .does(Arithmetic, 1);
    }

    /// The same with variables, grouped as the figure has it.
    #[test]
    fn equal_sums_are_shared() {
        Example::new(
            "int f(int x, int y, int z) { int a = x + (y + z), b = y + z; return a + b; }",
        )
        .given([1, 2, 3])
        .returns(11)
        .does(Of(Add), 3)
        .without(Pass::CommonSubexpressions)
        .does(Of(Add), 4);
    }

    #[test]
    fn the_logical_identities_hold() {
        for (expression, result) in [("t | e", 1), ("!t & e", 0), ("e ^ e", 0)] {
            Example::new(&format!("int f(int x) {{ bool t = true, e = x; return {expression}; }}"))
                .given([7])
                .returns(result)
                .does(Arithmetic, 0);
        }
    }

    /// The products round at every step and `pow` only once.
    #[test]
    fn a_power_does_not_become_products() {
        let x = 1.1_f64;
        assert_ne!(x.powf(5.0), x * x * x * x * x);
        Example::new("double f(double x) { return pow(x, 5); }")
            .given([Real(x)])
            .returns_real(x.powf(5.0));
    }

    #[test]
    fn folding_sees_each_assignment_to_a_variable() {
        Example::new("int f() { int x = 5; int b = x; x = 6; return x + b; }")
            .returns(11)
            .does(Arithmetic, 0)
            .without(Pass::ConstantFolding)
            .does(Arithmetic, 1);
    }

    #[test]
    fn the_sine_of_a_constant_is_taken_once_at_most() {
        let example = Example::new(
            "int f() {
                 int a = 100;
                 double res = 0;
                 while (a > 0) { double b = sin(PI); res = a * b; a--; }
                 return res;
             }",
        )
        .returns(0);
        assert!(example.run().count(Calls("sin")) <= 1);
        example.without(Pass::LoopInvariants).does(Calls("sin"), 100);
    }

    /// The frontend would settle a literal `false`, so a variable holds it.
    #[test]
    fn a_loop_with_a_false_condition_goes() {
        for condition in ["false", "never"] {
            Example::new(&format!(
                "int f() {{ bool never = false; int a = 100; while ({condition}) a--; return a; }}"
            ))
            .returns(100)
            .does(Branches, 0)
            .does(Arithmetic, 0);
        }
    }
}

/// Podze §3: the programs of the experiments.
mod podze_3 {
    use super::*;

    /// The chains start from a parameter and grow by calls, or folding would leave nothing to drop.
    #[test]
    fn of_two_interleaved_chains_only_the_returned_one_runs() {
        let chains = |start, next: fn(usize) -> String| {
            let links = repeated(998, |n| format!("int x{} = {};\n", n + 2, next(n)));
            Example::new(&format!(
                "int f(int x) {{ int x1 = {start}, x2 = {start}; {links} return x999; }}"
            ))
            .given([1])
        };
        chains("1", |n| format!("x{n} + 1")).returns(500).does(Arithmetic, 0);
        chains("x", |n| format!("node({n}, x{n}, 0)"))
            .as_written(Calls("node"), 998)
            .does(Calls("node"), 499);
    }

    /// `a` is declared outside the loop, and `x3` is a copy of `x2` and not of itself.
    #[test]
    fn a_chain_of_invariants_leaves_the_loop() {
        let chain = |step: &str| {
            let links = repeated(99, |n| format!("int x{} = {step}(x{n});\n", n + 1));
            Example::new(&format!(
                "int f() {{
                     int a;
                     for (int i = 0; i < 100; i++) {{ int x1 = 1; {links} a = i * x100; }}
                     return a;
                 }}"
            ))
        };
        chain("").returns(99).does(Of(Mul), 0);
        chain("1 + 0 * A").returns(99).does(Calls("A"), 0);
        chain("1 | A").does(Calls("A"), 99).without(Pass::LoopInvariants).does(Calls("A"), 9900);
    }

    /// `node(n, x, 0)` stands for `fn(x)`, and the variables are declared.
    #[test]
    fn a_nest_of_a_hundred_calls_is_made_once() {
        let nest = repeated(100, |n| format!("node({n}, ")) + "1" + &", 0)".repeat(100);
        Example::new(&format!(
            "int f() {{
                 int x1 = {nest};
                 if (true) {{ int x2 = {nest}; return x1 + x2; }}
                 else if (true) {{ int x3 = {nest}; return x3; }}
                 else {{ int x4 = {nest}; return x4; }}
             }}"
        ))
        .does(Calls("node"), 100)
        .has_call_sites(100)
        .without(Pass::CommonSubexpressions)
        .does(Calls("node"), 200);
    }

    #[test]
    fn an_expression_of_constants_folds() {
        Example::new("int f() { int x = 2 + 3 * 0 - 15; return x; }")
            .returns(-13)
            .does(Arithmetic, 0);
    }

    /// Rules 1 to 6 of §3.3.4.
    #[test]
    fn the_sound_algebraic_rules_apply() {
        let rules = [
            ("c1 + c2", 14, 0),
            ("c1 / c2", 3, 0),
            ("a + zero", 9, 0),
            ("a * zero", 0, 0),
            ("a * c1 + b * c1", 143, 2),
            ("a * c1 - b * c1", 55, 2),
        ];
        for (expression, result, operations) in rules {
            let example = Example::new(&format!(
                "int f(int a, int b) {{ int zero = 0, c1 = 11, c2 = 3; return {expression}; }}"
            ))
            .given([9, 4])
            .returns(result)
            .does(Arithmetic, operations);
            example
                .without(Pass::ConstantFolding)
                .without(Pass::Expansion)
                .does(Arithmetic, operations + 1);
        }
    }

    /// Rules 7 and 8 ignore truncation.
    #[test]
    fn quotients_are_not_combined() {
        Example::new("int f(int a, int b) { return a / 3 + b / 3; }").given([2, 2]).returns(0);
        Example::new("int f(int a, int b) { return a / 3 - b / 3; }").given([3, 1]).returns(1);
    }

    /// Rules 3 to 5 ignore negative zero, infinity and rounding.
    #[test]
    fn the_rules_do_not_apply_to_floats() {
        Example::new("double f(double a) { return a + 0; }")
            .given([Real(-0.0)])
            .returns_real(0.0)
            .does(Of(FAdd), 1);
        Example::new("double f(double a) { return a * 0; }").given([Real(-1.0)]).returns_real(-0.0);
        Example::new("double f(double a, double b) { return a * 0.25 + b * 0.25; }")
            .given([Real(f64::MAX), Real(f64::MAX)])
            .returns_real(f64::MAX / 2.0)
            .does(Of(FMul), 2);
    }

    /// With `c` zero nothing overflows in the source, but `a + b` does once `c` is factored out.
    #[test]
    fn a_factored_sum_may_wrap() {
        Example::new("int f(int a, int b, int c) { return a * c + b * c; }")
            .given([i32::MAX, 1, 0])
            .returns(0)
            .does(Of(Mul), 1);
    }

    #[test]
    fn constant_conditions_leave_no_branch() {
        let statements = |yes, no| {
            let group = format!(
                "if ({yes}) {{ x++; }} else {{ x--; }}
                 if ({no}) {{ x++; }} else {{ x--; }}
                 while ({no}) {{ x++; }}\n"
            );
            Example::new(&format!(
                "int f() {{ bool yes = true, no = false; int x = 0; {} return x; }}",
                group.repeat(50)
            ))
            .returns(0)
            .does(Branches, 0)
            .does(Arithmetic, 0)
        };
        statements("true", "false");
        statements("yes", "no")
            .as_written(Branches, 150)
            // These would each see through some of the tests too.
            .without(Pass::LoopVariables)
            .without(Pass::ImpliedTests)
            .without(Pass::IfConversion)
            .without(Pass::Normalization)
            .does(Branches, 0)
            .without(Pass::BranchFolding)
            .does(Branches, 150);
    }

    /// §3.4. The variables hold `double`s and `a` is a parameter, so that there is a result to see.
    #[test]
    fn all_five_optimizations_work_together() {
        let wave = 0.5_f64.sin().cos().sin();
        Example::new(
            "double f(int a) {
                 while (a < 3) {
                     if (true || false) {
                         double xdead1 = sin(cos(sin(0.25)));
                         if (false || true) { double xdead2 = xdead1 + sin(cos(sin(0.25))); }
                         if (false || true) {
                             double xalive1 = sin(cos(sin(0.5))), xalive2;
                             if (false || true) { xalive2 = xalive1 + sin(cos(sin(0.5))); }
                             return xalive2;
                         }
                     }
                     return 0;
                 }
                 return -1;
             }",
        )
        .given([0])
        .returns_real(wave + wave)
        .as_written(Calls("sin"), 8)
        .does(Calls("sin"), 2)
        .does(Calls("cos"), 1)
        .does(Branches, 1)
        .given([3])
        .returns_real(-1.0)
        .does(Calls("sin"), 0);
    }
}

const RANDOM: support::Work = Calls("__vsdgc_library_random");

/// What the optimizer knows of the functions that Podze's programs call without declaring them.
mod prelude {
    use super::*;

    #[test]
    fn the_sine_of_an_invariant_leaves_the_loop() {
        Example::new(
            "double f(double x, int n) { double s = 0; while (n--) s += sin(x); return s; }",
        )
        .given([Real(1.0), Int(4)])
        .returns_real(4.0 * 1.0_f64.sin())
        .does(Calls("sin"), 1)
        .without(Pass::LoopInvariants)
        .does(Calls("sin"), 4);
    }

    #[test]
    fn an_unused_sine_goes_and_an_unused_random_stays() {
        Example::new("int f(int x) { random(x); sin(x); random(); return x; }")
            .given([6])
            .does(Calls("sin"), 0)
            .does(Calls("__vsdgc_library_random_below"), 1)
            .does(RANDOM, 1);
    }

    #[test]
    fn two_calls_of_random_stay_two_and_in_order() {
        Example::new("int f() { int a = random(), b = random(); return 10 * b + a; }").returns(21);
    }

    #[test]
    fn random_neither_sinks_into_an_arm_nor_rises_out_of_one() {
        Example::new("int f(int p) { int a = random(); effect(0); return p ? a + random() : 0; }")
            .given([0])
            .does(RANDOM, 1)
            .given([1])
            .returns(3);
    }
}

mod johnson_and_mycroft {
    use super::*;

    /// Figure 1.
    #[test]
    fn the_recursive_call_is_made_only_in_its_arm() {
        Example::new(
            "int f(int n) {
                 int result;
                 if (n == 1) result = n; else result = n * f(n - 1);
                 return result;
             }",
        )
        .given([5])
        .returns(120)
        .does(Calls("f"), 5)
        .does(Branches, 5);
    }

    /// Figure 2.
    #[test]
    fn two_gammas_on_one_condition_take_one_test() {
        let schemes = [
            "if (p) { x = A(v); y = B(v); } else { x = C(v); y = D(v); }",
            "if (p) x = A(v); else x = C(v); if (p) y = B(v); else y = D(v);",
        ];
        for scheme in schemes {
            Example::new(&format!("int f(int p, int v) {{ int x, y; {scheme} return x * y; }}"))
                .given([1, 1])
                .returns(11 * 12)
                .does(Branches, 1)
                .given([0, 1])
                .returns(13 * 14)
                .does(Branches, 1);
        }
    }

    /// §3.3.
    #[test]
    fn an_address_is_shared_across_a_store_but_a_load_is_not() {
        Example::new("int f(int v[], int i) { int a = v[i+1]; v[7] = 0; return v[i+1] + a; }")
            .given([Array(&[1, 2, 3, 4, 5, 6, 7, 8]), Int(2)])
            .returns(8)
            .given([Array(&[1, 2, 3, 4, 5, 6, 7, 8]), Int(6)])
            .returns(8)
            .does(Loads, 2)
            .does(Extensions, 1)
            .without(Pass::CommonSubexpressions)
            .does(Extensions, 2);
    }
}
