//! What the optimizer knows of the functions that Podze's programs call without declaring them.

use super::*;

#[test]
fn the_sine_of_an_invariant_leaves_the_loop() {
    Example::new("double f(double x, int n) { double s = 0; while (n--) s += sin(x); return s; }")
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
