//! The sequentializer's choices. `tests/laziness.rs` has the rest of γ-ordering and tail sharing.

use std::collections::HashSet;

use vsdgc_flow::Binary::*;
use vsdgc_flow::{Block, Function, Op};
use vsdgc_midend::Pass;

use crate::support::Argument::{Again, Array, Int};
use crate::support::Work::*;
use crate::support::{Example, Program};

#[test]
fn division_by_a_constant_becomes_multiplication() {
    Example::new("int f(int x) { return x / 7 * 100 + x % 7; }")
        .given([-23])
        .returns(-302)
        .does(Of(SDiv), 0)
        .does(Of(SRem), 0)
        .without(Pass::Expansion)
        .does(Of(SDiv), 1);
}

#[test]
fn signed_division_by_a_power_of_two_is_more_than_a_shift() {
    Example::new("int f(int x) { return x / 8; }").given([-9]).returns(-1).does(Of(SDiv), 0);
}

fn flag_then_test(value: &str) -> Example {
    Example::new(&format!(
        "int f(int p) {{
             int flag;
             if (p) {{ effect(1); flag = 1; }} else {{ effect(2); flag = {value}; }}
             if (flag) effect(3);
             return 0;
         }}"
    ))
}

#[test]
fn a_path_that_knows_the_predicate_jumps_past_its_test() {
    flag_then_test("effect(0)")
        .given([1])
        .does(Branches, 1)
        .without(Pass::Normalization)
        .does(Branches, 2);
}

#[test]
fn a_path_that_does_not_know_the_predicate_tests_it() {
    flag_then_test("effect(0)").given([0]).does(Branches, 2);
}

/// `sin` always returns, so without laziness it is simply called first.
#[test]
fn a_dear_call_waits_until_it_is_needed() {
    Example::new(
        "int f(int p, int q) { int t = 100 * sin(p + q); if (p) effect(t); return q ? t : 0; }",
    )
    .given([0, 0])
    .does(Calls("sin"), 0)
    .without(Pass::Laziness)
    .does(Calls("sin"), 1);
}

#[test]
fn a_cheap_operation_is_not_worth_a_branch() {
    Example::new("int f(int p, int q, int x) { int t = x ^ 9; return (p ? t : 2) * (q ? t : 3); }")
        .given([1, 1, 1])
        .returns(64)
        .does(Branches, 0);
}

#[test]
fn a_node_sinks_into_the_arm_that_uses_it() {
    Example::new("int f(int *a, int p) { int t = *a * 11; if (p) effect(t); return 0; }")
        .given([Array(&[3]), Int(0)])
        .does(Loads, 0)
        .does(Of(Mul), 0)
        .without(Pass::Sinking)
        .does(Loads, 1)
        .does(Of(Mul), 1);
}

#[test]
fn a_load_does_not_sink_past_a_store() {
    Example::new("int f(int *a, int *b, int p) { int t = *a; *b = 0; return p ? effect(t) : 0; }")
        .given([Array(&[3]), Again, Int(1)])
        .returns(3);
}

/// The most values that are live at once in a function of one block.
fn width(code: &Function) -> usize {
    let [block] = code.blocks.values().as_slice() else { panic!("the function has branches") };
    let mut live: HashSet<_> = block.terminator.operand().into_iter().collect();
    let widths = block.insts.iter().rev().map(|inst| {
        live.retain(|&reg| Some(reg) != inst.dest);
        live.extend(&inst.args);
        live.len()
    });
    widths.max().unwrap_or(0)
}

/// Computes `count` values, and only then combines them.
fn values_first(count: usize) -> String {
    let values: String = (0..count).map(|i| format!("unsigned v{i} = (x + {i}) * y;\n")).collect();
    let steps: String = (0..count).map(|i| format!("h = h * 31 ^ v{i};\n")).collect();
    format!("int f(unsigned x, unsigned y) {{ unsigned h = x;\n{values}{steps}return h; }}")
}

#[test]
fn code_that_is_too_wide_for_the_registers_is_reordered() {
    let source = values_first(30);
    let [with, without] = [&[][..], &[Pass::Pressure]].map(|disabled| {
        let program = Program::by_vsdg_alone(&source, disabled);
        assert_eq!(program.run(&[Int(3), Int(5)]).count(Of(Xor)), 30);
        width(program.code())
    });
    assert!(with <= 14 && without >= 30, "the widths are {with} and {without}");
}

#[test]
fn code_that_fits_the_registers_keeps_its_order() {
    let text = |disabled| Program::by_vsdg_alone(&values_first(6), disabled).to_string();
    assert_eq!(text(&[]), text(&[Pass::Pressure]));
}

#[test]
fn gamma_ordering_keeps_a_flag_rather_than_copy_a_long_stretch() {
    let stretch: String = (0..300).map(|n| format!("effect({n});\n")).collect();
    Example::new(&format!(
        "int f(int p, int q) {{
             int t = costly(p);
             if (p) effect(t);
             {stretch}
             return q ? t : 0;
         }}"
    ))
    .given([1, 1])
    .does(Calls("costly"), 1)
    .has_call_sites(300 + 3);
}

fn two_endings(first: &str, second: &str) -> Example {
    Example::new(&format!(
        "int f(int p, int x) {{ if (p) {{ {first} }} else {{ {second} }} return 0; }}"
    ))
    .given([0, 9])
}

#[test]
fn paths_that_end_alike_share_their_ending() {
    two_endings("effect(1); effect(x);", "effect(2); effect(x);")
        .does(Branches, 1)
        .has_call_sites(3)
        .without(Pass::TailSharing)
        .has_call_sites(4);
}

#[test]
fn effects_are_not_reordered_to_make_endings_alike() {
    two_endings("effect(1); effect(x);", "effect(x); effect(1);")
        .does(Calls("effect"), 2)
        .has_call_sites(4);
}

#[test]
fn a_choice_that_needs_work_is_selected_only_where_its_branch_is_erratic() {
    let merge_step = "int f(int *a, int n) {
        int i = 0, j = 1;
        do if (a[i] < a[j]) i += 2; else j += 2; while (--n);
        return i;
    }";
    Example::new(merge_step)
        .given([Array(&[1, 2, 3, 4, 5, 6]), Int(3)])
        .returns(4)
        .does(Branches, 3);
    Example::new("int f(int k, int n) { return k < 0 ? k + n : k; }")
        .given([-1, 5])
        .returns(4)
        .does(Branches, 1);
}

/// Each step of the chain is needed whatever its own predicate says, so its load need not be made
/// before the first.
#[test]
fn a_lazy_value_that_is_sure_to_be_needed_does_not_wait() {
    let steps: String = (0..20).map(|i| format!("if (a[{i}]) x += t ^ {i};\n")).collect();
    let source = format!("int f(int *a, int x) {{ int t = costly(x);\n{steps}return x; }}");
    let program = Program::by_vsdg_alone(&source, &[]);
    let loads =
        |block: &Block| block.insts.iter().filter(|inst| matches!(inst.op, Op::Load(_))).count();
    assert_eq!(program.code().blocks.values().map(loads).max(), Some(1), "{program}");
}

/// A loop that reads `count` values from outside, and an invariant made from one more.
fn loop_with_invariants(count: usize) -> Example {
    let each = |text: fn(usize) -> String| (0..count).map(text).collect::<String>();
    Example::new(&format!(
        "int f(int x, int n) {{ {}
             int h = 0;
             do {{ h ^= x >> 3; h *= x; {} }} while (--n);
             return h;
         }}",
        each(|i| format!("int v{i} = effect({i});")),
        each(|i| format!("h = h * h + v{i};")),
    ))
    .given([64, 5])
}

#[test]
fn a_cheap_invariant_moves_back_into_a_loop_that_is_too_wide() {
    loop_with_invariants(4).does(Of(SShr), 1);
    loop_with_invariants(14).does(Of(SShr), 5).without(Pass::Pressure).does(Of(SShr), 1);
}

#[test]
fn a_test_that_a_zero_settles_is_skipped() {
    Example::new(
        "int f(int p, unsigned best) {
             unsigned length = p ? effect(9) : 0;
             if (length > best) effect(1);
             return 0;
         }",
    )
    .given([0, 3])
    .does(Branches, 1);
}
