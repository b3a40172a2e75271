//! Floating operations, which are shared and moved only where no flag can show it.

use vsdgc_flow::Binary::{FDiv, FMul};

use crate::support::Argument::{Array, Int, Real};
use crate::support::Example;
use crate::support::Work::*;

fn in_a_loop(body: &str) -> Example {
    Example::new(&format!(
        "double f(int *a, int n, double d) {{ double s = 0; do {{ {body} }} while (--n); return s; }}"
    ))
    .given([Array(&[0; 5]), Int(4), Real(3.0)])
}

#[test]
fn an_invariant_leaves_a_loop_only_if_the_loop_must_run_it() {
    in_a_loop("s += 1 / d;").does(Of(FDiv), 1);
    in_a_loop("if (a[n]) s += 1 / d;").does(Of(FDiv), 0);
    in_a_loop("s += 1 / d; effect(n);").does(Of(FDiv), 4);
}

#[test]
fn a_result_is_shared_across_stores_but_not_across_calls() {
    let divisions = |between: &str, expected| {
        Example::new(&format!(
            "double f(int *a, double d) {{ double q = 1 / d; {between} return q + 1 / d; }}"
        ))
        .given([Array(&[0]), Real(3.0)])
        .does(Of(FDiv), expected);
    };
    divisions("*a = 1;", 1);
    divisions("effect(0);", 2);
}

#[test]
fn an_operation_sinks_past_stores_into_the_arm_that_uses_it() {
    Example::new(
        "double f(int *a, double d) { double p = d * d; a[1] = 1; if (*a) effect(p); return 0; }",
    )
    .given([Array(&[0, 0]), Real(3.0)])
    .does(Of(FMul), 0);
}

#[test]
fn arithmetic_on_a_lazy_call_is_never_speculated() {
    Example::new(
        "double f(int *a, int n, int k) {
             double s = costly(k), sum = s;
             do if (a[n]) sum += 1 / s; while (--n);
             return sum;
         }",
    )
    .given([Array(&[0; 5]), Int(4), Int(0)])
    .does(Of(FDiv), 0);
}

#[test]
fn what_would_raise_a_flag_is_not_folded() {
    let divisions = |divisor: &str, expected| {
        Example::new(&format!("double f(void) {{ double d = {divisor}; return 1 / d; }}"))
            .does(Of(FDiv), expected);
    };
    divisions("3", 0);
    divisions("0", 1);
}

#[test]
fn fast_math_allows_what_changes_the_rounding() {
    let example = |attribute: &str| {
        Example::new(&format!("{attribute} double f(double x) {{ return x / 5 * 10; }}"))
            .given([Real(1.0)])
    };
    example("").does(Of(FDiv), 1);
    example("__attribute__((optimize(\"fast-math\")))").does(Of(FDiv), 0).does(Of(FMul), 0);
}
