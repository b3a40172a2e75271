//! Transformations of θs.

use vsdgc_flow::Binary::*;
use vsdgc_flow::interpret::Stop;
use vsdgc_midend::Pass;

use crate::support::Argument::{Again, Array, Int};
use crate::support::Work::*;
use crate::support::{Argument, Example};

const NUMBERS: Argument = Array(&[1, 2, 3, 4, 5, 6, 7, 8]);

#[test]
fn invariant_arithmetic_and_loads_leave_the_loop() {
    Example::new(
        "int f(int *a, int *k, int n) {
             int s = 0;
             do s += *a++ ^ *k * *k; while (--n);
             return s;
         }",
    )
    .given([NUMBERS, Array(&[4]), Int(8)])
    .returns(36 + 8 * 16)
    .does(Loads, 8 + 1)
    .does(Of(Mul), 1)
    .without(Pass::LoopInvariants)
    .does(Loads, 8 + 8)
    .does(Of(Mul), 8);
}

#[test]
fn a_load_that_the_loop_may_overwrite_stays_in_it() {
    Example::new("int f(int *a, int *k, int n) { do a[--n] = *k + 1; while (n); return *k; }")
        .given([NUMBERS, Again, Int(8)])
        .returns(2)
        .does(Stores, 8);
    Example::new("int f(int *a, int *k, int n) { do *a++ = *k + 1; while (--n); return a[-1]; }")
        .given([NUMBERS, Again, Int(8)])
        .returns(3);
}

#[test]
fn nothing_that_may_trap_leaves_a_loop_that_may_not_run() {
    Example::new(
        "int f(int *p, int d, int n) {
             int s = 0;
             while (n--) s += *p + 100 / d + costly(d);
             return s;
         }",
    )
    .given([0, 0, 0])
    .returns(0)
    .does(Calls("costly"), 0);
}

#[test]
fn a_division_does_not_rise_above_a_call_that_may_not_return() {
    let example = Example::new(
        "void exit(int);
         __attribute__((noinline)) void require(int holds) { if (!holds) exit(3); }
         int f(int d, int n) { int s = 0; do { require(d); s += 100 / d; } while (--n); return s; }",
    );
    assert_eq!(example.given([0, 5]).run().result(), Err(Stop::Exit(3)));
}

fn loop_with_flag(test: &str) -> Example {
    Example::new(&format!(
        "int f(int n) {{ int x = 1; do {{ if ({test}) x = effect(2); }} while (effect(--n)); return x; }}"
    ))
    .given([5])
}

#[test]
fn a_variable_that_only_its_own_change_could_change_is_constant() {
    loop_with_flag("x != 1")
        .returns(1)
        .does(Branches, 5)
        .without(Pass::LoopVariables)
        .does(Branches, 10);
}

#[test]
fn a_variable_that_a_later_iteration_changes_is_not() {
    loop_with_flag("x != 1 | n == 2").returns(2).does(Calls("effect"), 5 + 2);
}

fn two_counters(start: i32) -> Example {
    Example::new(&format!(
        "int f(int n) {{ int i = 0, j = {start}; do effect(j++); while (++i < n); return j; }}"
    ))
    .given([5])
}

#[test]
fn equal_counters_are_one() {
    two_counters(0).returns(5).does(Of(Add), 5).without(Pass::LoopVariables).does(Of(Add), 10);
}

#[test]
fn counters_that_start_apart_stay_apart() {
    two_counters(3).returns(8);
}

#[test]
fn variables_that_start_alike_and_get_the_same_values_are_one() {
    Example::new(
        "int f(int n) {
             int a = 1, b = 1;
             do a = b = effect(a * 5) + effect(b * 5); while (--n);
             return 0;
         }",
    )
    .given([3])
    .does(Of(Mul), 0)
    .does(Of(Shl), 3)
    .without(Pass::LoopVariables)
    .does(Of(Shl), 6);
}

fn accumulation(qualifier: &str) -> Example {
    Example::new(&format!(
        "int f(int *a, int *{qualifier} sum, int n) {{ do *sum += a[--n]; while (n); return *sum; }}"
    ))
}

#[test]
fn a_location_stays_in_a_register_for_the_length_of_a_loop() {
    accumulation("restrict")
        .given([NUMBERS, Array(&[100]), Int(8)])
        .returns(136)
        .does(Loads, 8 + 1)
        .does(Stores, 1)
        .without(Pass::Promotion)
        .does(Stores, 8);
}

#[test]
fn a_location_that_the_loop_may_read_otherwise_is_kept_up_to_date() {
    accumulation("").given([NUMBERS, Again, Int(8)]).returns(72).does(Stores, 8);
}

#[test]
fn a_store_that_the_loop_never_makes_is_not_invented() {
    Example::new("int f(int *restrict a, int *restrict hits, int n) { do if (a[--n] > 9) ++*hits; while (n); return 0; }")
        .given([NUMBERS, Int(0), Int(8)])
        .returns(0)
        .does(Stores, 0);
}

#[test]
fn a_signed_index_is_extended_once() {
    Example::new(
        "int f(int *a, int i, int n) { int s = 0; do s += a[i]; while (++i < n); return s; }",
    )
    .given([NUMBERS, Int(2), Int(8)])
    .returns(33)
    .does(Extensions, 1)
    .without(Pass::Widening)
    .does(Extensions, 6);
}

/// Widened, the index would run on to 2³¹ instead of wrapping to -2³¹.
#[test]
fn an_index_that_may_wrap_is_not_widened() {
    Example::new(
        "int f(int *a, unsigned i, int n) {
             int s = 0;
             do s += a[((long)(int)i++ >> 31) + 1]; while (--n);
             return s;
         }",
    )
    .given([NUMBERS, Int((i32::MAX - 1).into()), Int(4)])
    .returns(2 + 2 + 1 + 1);
}

fn strided_sum(index: &str) -> Example {
    Example::new(&format!(
        "int f(int stride, int n) {{
             int s = 0, i = 0;
             do s ^= {index}; while (++i < n);
             return s;
         }}"
    ))
    .given([7, 4])
}

#[test]
fn a_multiple_of_a_counter_is_counted_instead() {
    strided_sum("i * stride")
        .returns(7 ^ 14 ^ 21)
        .does(Of(Mul), 0)
        .without(Pass::StrengthReduction)
        .does(Of(Mul), 4);
}

#[test]
fn a_product_of_two_varying_values_is_not() {
    strided_sum("i * stride++").returns(8 ^ 18 ^ 30).does(Of(Mul), 4);
}

#[test]
fn the_result_of_a_nest_of_loops_is_an_invariant_of_the_next_loop() {
    Example::new(
        "int f(int n) {
             int s = 0;
             do { int i = n; do s += effect(i); while (--i); } while (--n);
             do effect(s * 11); while (++n < 4);
             return n;
         }",
    )
    .given([3])
    .returns(4)
    .does(Of(Mul), 1);
}

fn running_sum(afterwards: &str) -> Example {
    Example::new(&format!(
        "int f(int *a, int *other, long n) {{
             long i = 1;
             do {{ a[i] += a[i - 1]; {afterwards} }} while (++i < n);
             return a[n - 1];
         }}"
    ))
    .given([NUMBERS, Again, Int(8)])
}

#[test]
fn a_stored_value_is_carried_to_the_iteration_that_would_load_it() {
    running_sum("").returns(36).does(Loads, 7 + 2).without(Pass::Carrying).does(Loads, 2 * 7 + 1);
}

#[test]
fn a_stored_value_that_may_be_overwritten_is_not_carried() {
    running_sum("other[4] = 0;").returns(6 + 7 + 8);
}

#[test]
fn a_recurrence_does_not_demand_a_call_that_the_loop_may_skip() {
    Example::new(
        "int f(int n, int *p) {
             for (int i = 1; i < n; i++) if (i == 9) *p = i * costly(n);
             return 0;
         }",
    )
    .given([4, 0])
    .does(Calls("costly"), 0);
}

#[test]
fn reassociation_gathers_the_invariants_of_a_sum() {
    Example::new(
        "int f(unsigned n, unsigned a, unsigned b) {
             unsigned s = 1;
             do s = s * s ^ a ^ b; while (--n);
             return s;
         }",
    )
    .given([4, 6, 4])
    .returns(15131)
    .does(Of(Xor), 1 + 4)
    .without(Pass::Reassociation)
    .does(Of(Xor), 2 * 4);
}
