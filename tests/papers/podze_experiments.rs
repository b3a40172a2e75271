//! Podze §3: the programs of the experiments.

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
    Example::new("int f() { int x = 2 + 3 * 0 - 15; return x; }").returns(-13).does(Arithmetic, 0);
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
