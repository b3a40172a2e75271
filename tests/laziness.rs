//! The sequentializer calls a `const` function exactly when its result is needed, however the
//! source was written. Sections and figures are those of Lawrence, "Optimizing Compilation with the
//! Value State Dependence Graph".

#[path = "laziness/gamma_graphs.rs"]
mod gamma_graphs;
pub mod support;

use std::collections::HashMap;
use std::fs;
use std::process::Command;

use support::Argument::{Array, Int};
use support::Work::*;
use support::{Example, Program};
use vsdgc_midend::Pass;

/// Figure 3.1: the call is speculated, duplicated, or written with a short circuit.
const EXCLUSIVE_REDUNDANCY: [&str; 3] = [
    "int f(int p, int q, int x) { int t = costly(x); return p ? t : q ? t : x; }",
    "int f(int p, int q, int x) { return p ? costly(x) : q ? costly(x) : x; }",
    "int f(int p, int q, int x) { return p || q ? costly(x) : x; }",
];

/// Figure 3.2: the call is speculated or duplicated.
const INDEPENDENT_REDUNDANCY: [&str; 3] = [
    "int f(int p, int q, int x) { int t = costly(x); return (p ? t + 1 : 2) * (q ? t ^ 5 : 3); }",
    "int f(int p, int q, int x) { return (p ? costly(x) + 1 : 2) * (q ? costly(x) ^ 5 : 3); }",
    "int f(int p, int q, int x) {
         int r1, r2;
         if (p) r1 = costly(x) + 1; else r1 = 2;
         if (q) r2 = costly(x) ^ 5; else r2 = 3;
         return r1 * r2;
     }",
];

/// Every `[p, q]`.
const OUTCOMES: [[i32; 2]; 4] = [[0, 0], [0, 1], [1, 0], [1, 1]];

fn either([p, q]: [i32; 2]) -> u64 {
    (p | q) as u64
}

/// The code of `f`, with its registers numbered in order of appearance.
fn canonical_code(source: &str) -> String {
    let program = Program::optimized(source);
    let text = program.code().display(&program.sequential.globals).to_string();
    let mut numbers = HashMap::new();
    let rename = |piece: &str| {
        let word = piece.trim_end_matches(|c: char| !c.is_alphanumeric());
        let Some(Ok(reg)) = word.strip_prefix('r').map(str::parse::<u32>) else {
            return piece.to_owned();
        };
        let next = numbers.len();
        format!("r{}{}", numbers.entry(reg).or_insert(next), &piece[word.len()..])
    };
    text.split_inclusive(|c: char| !c.is_alphanumeric()).map(rename).collect()
}

/// Table 3.1, and the short circuit of figure 4.3.
#[test]
fn exclusive_redundancy_is_one_call_behind_a_short_circuit() {
    for form in EXCLUSIVE_REDUNDANCY {
        for [p, q] in OUTCOMES {
            Example::new(form)
                .given([p, q, 4])
                .returns(if p | q == 1 { 40 } else { 4 })
                .does(Calls("costly"), either([p, q]))
                .does(Branches, if p == 1 { 1 } else { 2 })
                .has_call_sites(1);
        }
    }
}

/// Table 3.1, with one test for each γ (§3.1) and the two copies of figure 4.5.
#[test]
fn independent_redundancy_is_one_call_at_most_and_two_branches() {
    for form in INDEPENDENT_REDUNDANCY {
        for ([p, q], result) in OUTCOMES.into_iter().zip([6, 2 * 45, 41 * 3, 41 * 45]) {
            Example::new(form)
                .given([p, q, 4])
                .returns(result)
                .does(Calls("costly"), either([p, q]))
                .does(Branches, 2)
                .has_call_sites(2);
        }
    }
}

/// The other two columns of table 3.1.
#[test]
fn as_written_the_forms_are_call_by_value_and_call_by_name() {
    for [p, q] in OUTCOMES {
        let calls =
            |form, count| Example::new(form).given([p, q, 4]).as_written(Calls("costly"), count);
        calls(EXCLUSIVE_REDUNDANCY[0], 1);
        calls(EXCLUSIVE_REDUNDANCY[1], either([p, q]));
        calls(INDEPENDENT_REDUNDANCY[0], 1);
        calls(INDEPENDENT_REDUNDANCY[1], (p + q) as u64);
    }
}

#[test]
fn the_forms_of_exclusive_redundancy_give_the_same_code() {
    let [first, others @ ..] = EXCLUSIVE_REDUNDANCY.map(canonical_code);
    others.iter().for_each(|other| assert!(*other == first, "{first}{other}"));
}

#[test]
fn the_forms_of_independent_redundancy_give_the_same_code() {
    let [first, others @ ..] = INDEPENDENT_REDUNDANCY.map(canonical_code);
    others.iter().for_each(|other| assert!(*other == first, "{first}{other}"));
}

/// No interpreter takes part here: the caller and `costly` come from gcc.
#[test]
fn machine_code_makes_the_same_calls() {
    const COUNTER: &str = r#"
        #include <stdio.h>
        static int calls;
        int costly(int x) { calls++; return 10 * x; }
        int f(int p, int q, int x);
        int main(void) {
            for (int outcome = 0; outcome < 4; outcome++, calls = 0) {
                f(outcome >> 1, outcome & 1, 4);
                printf("%d", calls);
            }
        }"#;
    let directory = tempfile::tempdir().unwrap();
    let run = |program: &str, arguments: &[&str]| {
        let output =
            Command::new(program).args(arguments).current_dir(&directory).output().unwrap();
        assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
        String::from_utf8(output.stdout).unwrap()
    };
    fs::write(directory.path().join("counter.c"), COUNTER).unwrap();
    run("gcc", &["-c", "counter.c"]);
    for form in EXCLUSIVE_REDUNDANCY.into_iter().chain(INDEPENDENT_REDUNDANCY) {
        let source = format!("__attribute__((const)) int costly(int);\n{form}\n");
        fs::write(directory.path().join("f.c"), source).unwrap();
        run(env!("CARGO_BIN_EXE_vsdgc"), &["-O2", "f.c", "counter.o", "-o", "counter"]);
        assert_eq!(run(directory.path().join("counter").to_str().unwrap(), &[]), "0111", "{form}");
    }
}

/// §3.4.1: without the ordering, a flag says at run time whether the call has been made.
#[test]
fn gamma_ordering_removes_the_tests_of_flags() {
    Example::new(INDEPENDENT_REDUNDANCY[0])
        .given([1, 1, 4])
        .does(Branches, 2)
        .without(Pass::GammaOrdering)
        .does(Calls("costly"), 1)
        .does(Branches, 4);
}

#[test]
fn gamma_ordering_copies_the_effects_between_the_branches() {
    const SOURCE: &str = "int f(int p, int q, int x) {
        int t = costly(x);
        if (p) effect(t + 1);
        effect(0);
        if (q) effect(t ^ 5);
        return 0;
    }";
    for [p, q] in OUTCOMES {
        Example::new(SOURCE)
            .given([p, q, 4])
            .does(Calls("costly"), either([p, q]))
            .does(Branches, 2);
    }
}

#[test]
fn a_loop_that_may_not_run_is_one_of_the_users() {
    const SOURCE: &str = "int f(int p, int n, int x) {
        int t = costly(x);
        if (p) effect(t);
        for (int i = 0; i < n; i++) effect(t + i);
        return 0;
    }";
    for [p, runs] in OUTCOMES {
        let iterations = 5 * runs;
        Example::new(SOURCE)
            .given([p, iterations, 4])
            .does(Calls("costly"), either([p, runs]))
            .does(Branches, 2 + iterations as u64);
    }
}

#[test]
fn a_call_that_few_iterations_need_is_made_by_the_first_of_them() {
    Example::new(
        "int f(int n, int x) {
             for (int i = 0; i < n; i++) if (i % 4 == 3) effect(costly(x));
             return 0;
         }",
    )
    .given([3, 4])
    .does(Calls("costly"), 0)
    .given([12, 4])
    .as_written(Calls("costly"), 3)
    .does(Calls("costly"), 1);
}

#[test]
fn a_call_that_varies_is_made_again_in_each_iteration_that_needs_it() {
    Example::new(
        "int f(int n) {
             int sum = 0;
             for (int i = 0; i < n; i++) {
                 int t = costly(i);
                 sum += (i & 1 ? t : 1) * (i & 2 ? t : 1);
             }
             return sum;
         }",
    )
    .given([8])
    .returns(1 + 10 + 20 + 900 + 1 + 50 + 60 + 4900)
    .does(Calls("costly"), 6);
}

#[test]
fn a_late_call_gets_the_operand_that_was_read_in_time() {
    Example::new(
        "int f(int *a, int p) { int t = costly(*a); *a = 0; effect(0); return p ? t : 1; }",
    )
    .given([Array(&[7]), Int(1)])
    .returns(70)
    .given([Array(&[7]), Int(0)])
    .does(Calls("costly"), 0);
}

/// §3.2.2.
#[test]
fn equal_leaves_of_a_gamma_tree_are_one_tail() {
    Example::new(
        "int f(int p, int q, int x) { return p ? (q ? A(x) : B(x)) : (q > 1 ? B(x) : A(x)); }",
    )
    .given([1, 0, 1])
    .returns(12)
    .does(Branches, 2)
    .has_call_sites(2)
    .without(Pass::TailSharing)
    .has_call_sites(4);
}

/// §4.2.2. Six leaves assign two registers each. The sharing graph is two stars, centred on `A` and
/// on `H`, so the least code has a call for each edge and one for each centre. Always sharing the
/// same register's calls would take ten.
#[test]
fn two_registers_share_the_tails_of_a_minimum_vertex_cover() {
    const LEAVES: [(&str, &str); 6] =
        [("A", "B"), ("A", "C"), ("A", "D"), ("E", "H"), ("F", "H"), ("G", "H")];
    let arms = LEAVES.iter().enumerate().map(|(index, (first, second))| {
        let test = if index < 5 { format!("if (leaf == {index})") } else { String::new() };
        format!("{test} {{ r1 = {first}(x); r2 = {second}(x); }}")
    });
    let tree = arms.collect::<Vec<_>>().join("\n else ");
    let source =
        format!("int f(int leaf, int x) {{ int r1, r2;\n {tree}\n return 100 * r1 + r2; }}");
    for (leaf, result) in (0..).zip([1112, 1113, 1114, 1518, 1618, 1718]) {
        let example = Example::new(&source).given([leaf, 1]).returns(result);
        assert_eq!(example.run().const_calls.len(), 2);
        example.does(Branches, (leaf as u64 + 1).min(5));
    }
    Example::new(&source).has_call_sites(6 + 2);
}
