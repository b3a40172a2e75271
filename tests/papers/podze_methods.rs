//! Podze §2: the five optimizations on the VSDG.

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
    Example::new("int f(int x, int y, int z) { int a = x + (y + z), b = y + z; return a + b; }")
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
