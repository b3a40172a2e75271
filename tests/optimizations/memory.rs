//! Transformations that loosen the order of loads and stores.

use vsdgc_flow::Binary::SDiv;
use vsdgc_midend::Pass;

use crate::support::Argument::{Again, Array, Int};
use crate::support::Example;
use crate::support::Work::*;

fn store_then_load(other: &str) -> Example {
    Example::new(&format!("int f(int *p, {other} q) {{ *p = 0x105; *q = 0; return *p; }}"))
}

#[test]
fn a_stored_value_passes_a_store_that_cannot_touch_it() {
    for other in ["float *", "int *restrict"] {
        store_then_load(other)
            .given([Array(&[1]), Array(&[1])])
            .returns(0x105)
            .does(Loads, 0)
            .without(Pass::Forwarding)
            .does(Loads, 1);
    }
}

#[test]
fn a_stored_value_does_not_pass_a_store_that_may_touch_it() {
    store_then_load("int *").given([Array(&[1]), Again]).returns(0);
    store_then_load("char *").given([Array(&[1]), Again]).returns(0x100);
}

#[test]
fn a_store_that_restores_a_type_stays() {
    Example::new("int f(int *p, float *q) { int old = *p; *q = 2; *p = old; return 0; }")
        .given([Array(&[9]), Again])
        .does(Stores, 2);
    Example::new("int f(int *p) { int old = *p; p[1] = 2; *p = old; return 0; }")
        .given([Array(&[9, 9])])
        .does(Stores, 1);
}

#[test]
fn a_store_leaves_a_loop_only_if_it_follows_those_of_other_types() {
    let stores = |body: &str, expected| {
        Example::new(&format!(
            "int f(float *p, int *q, int n) {{ do {{ {body} }} while (--n); return 0; }}"
        ))
        .given([Array(&[0]), Array(&[0, 0, 0, 0]), Int(4)])
        .does(Stores, expected);
    };
    stores("q[n - 1] = n; *p = n;", 5);
    stores("*p = n; q[n - 1] = n;", 8);
}

#[test]
fn only_pointer_arithmetic_stays_in_its_object() {
    let loads = |address: &str, expected| {
        Example::new(&format!(
            "int a[4], b[4]; int f(long i) {{ b[0] = 1; *({address}) = 2; return b[0]; }}"
        ))
        .given([0])
        .does(Loads, expected);
    };
    loads("a + i", 0);
    loads("(int *)((long)a + 4)", 0);
    loads("(int *)((long)a + i)", 1);
    loads("(int *)((long)a / (i + 1) * (i + 1))", 1);
}

#[test]
fn values_stored_in_both_arms_are_forwarded_as_a_choice() {
    Example::new("int f(int *p, int c) { if (c) *p = effect(1); else *p = 2; return *p + 10; }")
        .given([Array(&[0]), Int(0)])
        .returns(12)
        .does(Loads, 0);
}

#[test]
fn a_call_may_change_what_it_can_reach() {
    Example::new("int f(int *p) { int a = *p; effect(0); return a + *p; }")
        .given([Array(&[4])])
        .does(Loads, 2);
}

#[test]
fn a_division_is_not_repeated_after_a_call() {
    Example::new("int f(int a, int b) { effect(a / b); return a / b; }")
        .given([17, 5])
        .returns(3)
        .does(Of(SDiv), 1);
}

fn two_stores(qualifier: &str, between: &str) -> Example {
    Example::new(&format!(
        "int f({qualifier} int *p, int *q) {{ int seen = 0; *p = 1; {between} *p = 2; return seen; }}"
    ))
    .given([Array(&[0, 0]), Again])
}

#[test]
fn a_store_that_is_overwritten_unread_goes() {
    two_stores("", "p[1] = 3;").does(Stores, 2).without(Pass::DeadStores).does(Stores, 3);
}

#[test]
fn a_store_that_something_may_see_stays() {
    two_stores("", "seen = *q;").returns(1);
    two_stores("", "effect(0);").does(Stores, 2);
    two_stores("", "if (q[1] == 0) return 0;").does(Stores, 1);
    two_stores("volatile", "").does(Stores, 2);
}
