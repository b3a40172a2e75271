//! Loops, threaded jumps and switches.

use vsdgc_flow::Terminator;
use vsdgc_flow::analysis::{Dominators, Edges, Loops};
use vsdgc_midend::{Pass, Settings};

use crate::{Outcome, check, check_with};

fn check_without(pass: Pass, source: &str) -> Outcome {
    check_with(Settings { disabled: vec![pass], ..Settings::default() }, source)
}

#[test]
fn a_compound_condition_moves_to_the_tail() {
    let outcome = check(
        "int main(void) {
             int i = opaque(0), n = opaque(9);
             while (i < n && i != 5) i = opaque(i + 1);
             return i;
         }",
    );
    let main = &outcome.module.functions[0];
    let edges = Edges::new(main);
    let loops = Loops::new(&edges, &Dominators::new(&edges));
    let in_loop = main.blocks.iter().filter(|(id, _)| loops.depth(*id) == 1);
    let tests = in_loop.map(|(_, block)| matches!(block.terminator, Terminator::Branch { .. }));
    assert_eq!(tests.collect::<Vec<_>>(), [true, true], "{}", outcome.module);
    assert_eq!(outcome.after.branches(), outcome.before.branches());
}

#[test]
fn an_invariant_test_runs_once() {
    let outcome = check_without(
        Pass::Unroll,
        "int main(void) {
             int mode = opaque(1), sum = 0;
             for (int i = opaque(100); i; i--) if (mode > 0) sum += i; else sum ^= i;
             return sum;
         }",
    );
    assert_eq!((outcome.before.branches(), outcome.after.branches()), (201, 102));
}

#[test]
fn a_small_counted_loop_is_unrolled() {
    let outcome = check(
        "int main(void) {
             int n = opaque(1000), sum = 0;
             for (int i = 0; i < n; i++) sum += i;
             return sum;
         }",
    );
    assert!(outcome.after.branches() < 600, "{}", outcome.module);
}

#[test]
fn a_flag_is_not_tested() {
    let outcome = check(
        "int main(void) {
             int status = opaque(3);
             if (status == 0) status = opaque(0);
             opaque(1);
             if (status == 0) status = opaque(0);
             return status;
         }",
    );
    assert_eq!((outcome.before.branches(), outcome.after.branches()), (2, 1));
}

#[test]
fn a_state_machine_loses_its_switch() {
    let outcome = check(
        "int main(void) {
             for (int state = 0;;) switch (state) {
                 case 0: state = opaque(1) ? 2 : 1; break;
                 case 1: opaque(1); state = 0; break;
                 case 2: state = opaque(0) ? 1 : 3; break;
                 default: return 0;
             }
         }",
    );
    assert!(!outcome.text("main").unwrap().contains("switch"), "{}", outcome.module);
}

#[test]
fn a_switch_of_constants_becomes_a_load() {
    let outcome = check(
        "int main(void) {
             switch (opaque(2)) { case 0: return 5; case 1: return 9; case 2: return 4; case 4: return 1; }
             return 7;
         }",
    );
    assert!(!outcome.text("main").unwrap().contains("switch"));
    assert_eq!((outcome.loads(), outcome.after.branches()), (1, 1));
}

#[test]
fn computed_goto_needs_no_table_of_labels() {
    let outcome = check(
        "#define NEXT goto *labels[opaque(++n)]
         int main(void) {
             static void *const labels[] = {&&e, &&a, &&b, &&c, &&d, &&e};
             int n = 0, x = 1;
             NEXT;
             a: x += 1; NEXT; b: x *= 3; NEXT; c: x ^= 9; NEXT; d: x -= 2; NEXT;
             e: return x;
         }",
    );
    assert_eq!(outcome.loads(), 0);
}

#[test]
fn tests_of_one_value_take_one_branch() {
    for test in ["c >= '0' && c <= '9'", "c == '1' || c == '3' || c == '7'"] {
        let source =
            format!("int main(void) {{ char c = opaque('7'); return {test} ? opaque(1) : 0; }}");
        assert_eq!(check(&source).after.branches(), 1, "{test}");
    }
}
