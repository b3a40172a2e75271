//! Transformations that remove γs and θs.

use vsdgc_flow::interpret::Stop;
use vsdgc_midend::Pass;

use crate::support::Argument::{Array, Int};
use crate::support::Work::*;
use crate::support::{Example, Program};

#[test]
fn a_counted_loop_whose_values_are_dead_goes() {
    Example::new("int f(int n) { int s = 0; for (int i = 0; i < n; i++) s += i; return n; }")
        .given([10])
        .returns(10)
        .does(Branches, 0)
        .without(Pass::DeadNodes)
        .does(Branches, 11);
}

#[test]
fn a_loop_that_never_ends_is_not_dead() {
    let example = Example::new("int f(int p) { if (p) for (;;) {} return 1; }").given([1]);
    assert_eq!(example.run().result(), Err(Stop::Limit));
}

#[test]
fn a_loop_is_dead_only_if_its_counter_must_reach_the_bound() {
    let example = |header: &str, bound: i32| {
        Example::new(&format!("int f(unsigned n) {{ for ({header}) {{}} return 1; }}"))
            .given([bound])
    };
    for header in [
        "unsigned k = 0; k != n; k += 3",
        "unsigned k = 0; k < n; k++",
        "unsigned k = n; k < 1000; k += 4",
        "int k = 0; k <= (int)n; k += 2",
    ] {
        assert!(example(header, 300).run().count(Branches) <= 1, "{header}");
    }
    for (header, bound) in [
        ("unsigned k = 0; k != n; k += 2", 3),
        ("unsigned k = 0; k <= n; k++", -1),
        ("unsigned k = 0; k < n; k += 1 << 30", -1),
        ("unsigned char k = 0; k < n; k++", 256),
    ] {
        assert_eq!(example(header, bound).run().result(), Err(Stop::Limit), "{header}");
    }
}

#[test]
fn an_unused_load_is_dead_unless_it_is_volatile() {
    for (qualifier, loads) in [("", 0), ("volatile", 1)] {
        Example::new(&format!("int f({qualifier} int *p) {{ int unused = *p; return 0; }}"))
            .given([Array(&[1])])
            .does(Loads, loads);
    }
}

/// The sequentializer would also see through a constant test, so it is kept from doing so.
#[test]
fn a_test_of_a_constant_is_replaced_by_its_arm() {
    Example::new("int f(int x) { if (x - x) effect(1); else effect(2); return 0; }")
        .given([5])
        .without(Pass::Normalization)
        .does(Branches, 0)
        .has_call_sites(1)
        .without(Pass::BranchFolding)
        .does(Branches, 1)
        .has_call_sites(2);
}

#[test]
fn a_loop_that_never_repeats_still_runs_once() {
    Example::new("int f(int x) { do x += effect(1); while (x - x); return x; }")
        .given([5])
        .returns(6)
        .does(Branches, 0);
}

fn nested_tests(outer: &str, inner: &str) -> Example {
    Example::new(&format!(
        "int f(int x) {{ if ({outer}) {{ effect(1); if ({inner}) effect(2); }} return 0; }}"
    ))
}

#[test]
fn a_test_that_an_outer_one_decides_goes() {
    nested_tests("x > 5", "x > 0")
        .given([9])
        .does(Branches, 1)
        .without(Pass::ImpliedTests)
        .does(Branches, 2);
}

#[test]
fn a_test_that_an_outer_one_leaves_open_stays() {
    nested_tests("x > 0", "x > 5").given([3]).does(Branches, 2);
    nested_tests("(unsigned)x > 5", "x > 0").given([-1]).does(Calls("effect"), 1);
}

#[test]
fn what_a_test_shows_holds_only_in_its_arm() {
    Example::new("int f(int x) { if (x > 5) effect(x > 0); return x > 0; }").given([-1]).returns(0);
}

#[test]
fn a_cheap_branch_becomes_a_selection() {
    Example::new("int f(int a, int b) { int m; if (a < b) m = b; else m = a; return m; }")
        .given([3, 4])
        .returns(4)
        .does(Branches, 0)
        .does(Selections, 1)
        .without(Pass::IfConversion)
        .does(Branches, 1);
}

#[test]
fn a_branch_that_guards_a_load_or_a_division_stays() {
    Example::new("int f(int *p) { return p ? *p : 7; }").given([Int(0)]).returns(7);
    Example::new("int f(int a, int b) { return b ? a / b : 7; }").given([1, 0]).returns(7);
}

#[test]
fn a_loop_that_never_repeats_goes_even_with_two_ways_out() {
    let source = "int f(int *p, int x) {
        int never = 0;
        again: *p = x;
        if (x < 2) goto out;
        if (never) goto again;
        effect(1);
        out: return effect(2);
    }";
    let program = Program::by_vsdg_alone(source, &[]);
    assert_eq!(program.run(&[Array(&[0]), Int(1)]).count(Branches), 1);
    assert_eq!(program.report.changes(Pass::Promotion), 0);
}
