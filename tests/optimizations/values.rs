//! Sharing, folding, and the rules that random terms do not reach.

use vsdgc_flow::Binary::*;
use vsdgc_midend::Pass;

use crate::support::Argument::{Array, Real};
use crate::support::Example;
use crate::support::Work::*;

#[test]
fn equal_nodes_are_shared_whatever_the_order_of_their_operands() {
    Example::new("int f(int a, int b) { return effect(a * b) + effect(b * a); }")
        .given([3, 4])
        .returns(24)
        .does(Of(Mul), 1)
        .without(Pass::CommonSubexpressions)
        .does(Of(Mul), 2);
}

#[test]
fn a_wrapping_sum_does_not_inherit_the_promise_of_a_signed_one() {
    Example::new(
        "int f(int a, int p) {
             if (p) return a + 1 > a;
             return (int)((unsigned)a + 1) > a;
         }",
    )
    .given([i32::MAX, 0])
    .returns(0);
}

#[test]
fn algebra_cancels_operations() {
    Example::new("int f(int a, int b) { return (a + b) - a + (b ^ b); }")
        .given([3, 4])
        .returns(4)
        .does(Arithmetic, 0)
        .without(Pass::ConstantFolding)
        .does(Arithmetic, 4);
}

#[test]
fn a_division_by_zero_that_is_never_reached_does_no_harm() {
    Example::new("int f(int p) { int zero = 0; return p ? 1 / zero : 7; }").given([0]).returns(7);
}

#[test]
fn an_operation_on_a_choice_of_constants_folds_into_the_choices() {
    Example::new("int f(int p) { int k = p ? 3 : 8; return k * 11 + 1; }")
        .given([1])
        .returns(34)
        .does(Arithmetic, 0)
        .without(Pass::Distribution)
        .does(Arithmetic, 2);
}

#[test]
fn an_operation_that_would_not_fold_is_not_copied_into_the_choices() {
    Example::new("int f(int p, int a, int b) { return (p ? a : b) * 11; }")
        .given([1, 2, 3])
        .returns(22)
        .does(Of(Mul), 1);
}

#[test]
fn equal_operations_in_both_choices_become_one() {
    Example::new("int f(int p, int a, int b) { return p ? costly(a) : costly(b); }")
        .given([0, 2, 3])
        .returns(30)
        .does(Branches, 0)
        .has_call_sites(1)
        .without(Pass::Merging)
        .does(Branches, 1);
}

#[test]
fn operations_that_differ_are_not_merged() {
    Example::new("int f(int p, int a, int b) { return p ? A(a) : B(b); }")
        .given([0, 2, 3])
        .returns(36)
        .has_call_sites(2);
}

/// `expression` of the bytes 1 to 8 at `p`.
fn of_bytes(qualifier: &str, expression: &str) -> Example {
    Example::new(&format!("int f({qualifier} unsigned char *p) {{ return {expression}; }}"))
        .given([Array(&[0x0403_0201, 0x0807_0605])])
}

#[test]
fn neighbouring_bytes_are_one_load() {
    of_bytes("", "p[1] | p[2] << 8 | p[3] << 16 | p[4] << 24")
        .returns(0x0504_0302)
        .does(Loads, 1)
        .does(ByteSwaps, 0)
        .without(Pass::ConstantFolding)
        .does(Loads, 4);
}

#[test]
fn big_endian_bytes_are_a_load_and_a_swap() {
    of_bytes("", "(p[0] << 24) + (p[1] << 16) + (p[2] << 8) + p[3]")
        .returns(0x0102_0304)
        .does(Loads, 1)
        .does(ByteSwaps, 1);
    of_bytes("", "p[6] << 8 | p[7]").returns(0x0708).does(Loads, 1);
}

#[test]
fn bytes_that_are_apart_volatile_or_overwritten_are_not_gathered() {
    of_bytes("", "p[0] | p[2] << 8").returns(0x0301).does(Loads, 2);
    of_bytes("volatile", "p[0] | p[1] << 8").returns(0x0201).does(Loads, 2);
    of_bytes("", "({ int low = p[0]; p[p[7] - 7] = 9; low | p[1] << 8; })").returns(0x0901);
}

#[test]
fn shifts_and_masks_that_reverse_a_word_are_one_swap() {
    Example::new(
        "int f(unsigned x) { return x >> 24 | x >> 8 & 0xff00 | x << 8 & 0xff0000 | x << 24; }",
    )
    .given([0x0102_0304])
    .returns(0x0403_0201)
    .does(ByteSwaps, 1)
    .does(Arithmetic, 1);
}

fn of_word(expression: &str, amount: i32) -> Example {
    Example::new(&format!("int f(unsigned x, unsigned n) {{ return {expression}; }}"))
        .given([0x1234_5678, amount])
}

#[test]
fn opposite_shifts_are_one_rotation() {
    let rotations = [
        ("x << 8 | x >> 24", 0x3456_7812),
        ("(x >> 24) + (x << 8)", 0x3456_7812),
        ("x << n | x >> (32 - n)", 0x3456_7812),
        ("x << (n & 31) | x >> (-n & 31)", 0x3456_7812),
        ("x >> (n & 31) | x << (-n & 31)", 0x7812_3456),
    ];
    for (expression, result) in rotations {
        of_word(expression, 8).returns(result).does(Arithmetic, 1);
    }
}

#[test]
fn near_misses_are_not_rotations() {
    of_word("x << 8 | x >> 23", 0).returns(0x3456_7824);
    of_word("x << 3 | (int)(x | 1u << 31) >> 29", 0).returns(-4);
    of_word("x << (n & 31) ^ x >> (-n & 31)", 0).returns(0);
}

fn of_real(expression: &str, x: f64) -> Example {
    Example::new(&format!("double f(double x) {{ return {expression}; }}")).given([Real(x)])
}

#[test]
fn exact_float_identities_apply() {
    for expression in ["x * 1", "x / 1", "x - 0", "x + -0.0", "-(-x)"] {
        of_real(expression, -0.0).returns_real(-0.0).does(Arithmetic, 0);
    }
    of_real("x * 2", 1.5).returns_real(3.0).does(Of(FMul), 0);
    of_real("x / 8", 1.5).returns_real(0.1875).does(Of(FDiv), 0);
}

#[test]
fn inexact_float_identities_do_not() {
    of_real("x / 10", 3.0).returns_real(0.3).does(Of(FDiv), 1);
    of_real("x - -0.0", -0.0).returns_real(0.0);
    of_real("0 - x", 0.0).returns_real(0.0);
    of_real("x + 1 - 1", 1e-20).returns_real(0.0);
    of_real("x == x", f64::NAN).returns_real(0.0);
    of_real("!(x < 1) - (x >= 1)", f64::NAN).returns_real(1.0);
}

#[test]
fn constant_data_is_read_at_compile_time_even_through_its_pointers() {
    Example::new(
        "static const short table[4] = {5, -6};
         static const struct { int tag; const short *next; } entry = {1, table + 1};
         int f() { int last = 3; return *entry.next + table[last]; }",
    )
    .returns(-6)
    .does(Loads, 0);
}

#[test]
fn data_that_may_change_or_be_replaced_is_read_at_run_time() {
    for qualifiers in ["", "const volatile", "__attribute__((weak)) const"] {
        Example::new(&format!(
            "{qualifiers} int table[2] = {{5, 6}}; int f() {{ int i = 1; return table[i]; }}"
        ))
        .returns(6)
        .does(Loads, 1);
    }
}
