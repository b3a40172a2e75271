//! Inlining and the other transformations that cross functions.

use vsdgc_flow::{Callee, Effects, Module, Op};
use vsdgc_midend::{Goal, Settings};

use crate::{check, check_with, parse, prepared, run};

/// Statements that make a body too large to inline for speed.
const BULK: &str = "#define FOUR(s) s s s s\n#define BULK FOUR(FOUR(FOUR(x = opaque(x);)))\n";

#[test]
fn small_and_once_called_functions_are_inlined_and_dropped() {
    let outcome = check(
        "static int small(int x) { return x * 3 + 1; }
         static int once(int x) { while (x % 7) x = small(opaque(x)) % 50; return x; }
         KEEP static int kept(int x) { return x; }
         int main(void) { return small(once(opaque(2))) + kept(opaque(1)); }",
    );
    assert_eq!((outcome.text("small"), outcome.text("once")), (None, None));
    assert_eq!(outcome.after.calls("kept"), 1);
}

#[test]
fn replaceable_definitions_are_not_inlined() {
    let source = "__attribute__((weak)) int weak(void) { return 1; }
                  int exported(void) { return 2; }
                  int main(void) { return weak() + exported(); }";
    let program = check(source).after;
    assert_eq!((program.calls("weak"), program.calls("exported")), (1, 0));
    let library = check_with(Settings { interposable: true, ..Settings::default() }, source).after;
    assert_eq!((library.calls("weak"), library.calls("exported")), (1, 1));
}

#[test]
fn size_forbids_inlining_that_grows() {
    let source = "int mix(int x) { return (x ^ x >> 3) * (x | 5) + (x & 9) - (x << 2); }
                  int main(void) { return mix(opaque(1)) + mix(opaque(2)); }";
    assert_eq!(check(source).after.calls("mix"), 0);
    assert_eq!(
        check_with(Settings { goal: Goal::Size, ..Settings::default() }, source).after.calls("mix"),
        2
    );
}

#[test]
fn constant_arguments_prune_a_template() {
    let outcome = check(&format!(
        "{BULK}static inline __attribute__((always_inline)) int template(int slow, int x) {{
             if (slow) {{ BULK }}
             return x + 1;
         }}
         int main(void) {{ return template(0, 1) + template(0, 2); }}"
    ));
    let expected = "function @main() -> i32 {\nb0:\n    r0: i32 = const 5\n    return r0\n}\n";
    assert_eq!(outcome.text("main").unwrap(), expected);
}

#[test]
fn early_exits_avoid_calls() {
    let outcome = check(&format!(
        "{BULK}void work(int x) {{ if (!x) return; BULK }}
         int main(void) {{ for (int i = 0; i < opaque(10); i++) work(i == 3); return 0; }}"
    ));
    assert_eq!((outcome.before.calls("work"), outcome.after.calls("work")), (10, 1));
}

#[test]
fn constants_cross_calls_and_dead_arguments_go() {
    let outcome = check(
        "KEEP static int callee(int mode, int x, int unused) { if (mode == 4) opaque(x); return 9; }
         int main(void) { return callee(4, opaque(1), 1) == 9 && callee(4, opaque(2), 2) == 9; }",
    );
    assert_eq!(outcome.after.branches(), 0);
    let Module { globals, functions } = &outcome.module;
    let callee = functions.iter().find(|it| globals.symbols[it.symbol].name == "callee").unwrap();
    assert_eq!(globals.signatures[callee.signature].to_string(), "(i32)");
}

#[test]
fn a_recursive_function_is_cloned_for_each_callback() {
    let outcome = check(
        "static int less(int a, int b) { return a < b ? a : b; }
         static int more(int a, int b) { return a > b ? a : b; }
         static int best(int (*pick)(int, int), int low, int high) {
             if (low == high) return low;
             return pick(best(pick, low, (low + high) / 2), best(pick, (low + high) / 2 + 1, high));
         }
         int main(void) { return best(more, 1, opaque(9)) - best(less, 1, opaque(9)); }",
    );
    let indirect = |op| matches!(op, Op::Call(call) if call.callee == Callee::Indirect);
    assert_eq!((outcome.before.operations(indirect), outcome.after.operations(indirect)), (16, 0));
    assert_eq!(outcome.after.calls("less") + outcome.after.calls("more"), 0);
}

#[test]
fn effects_are_inferred() {
    for (body, expected) in [
        ("int t[2] = {x, 1}; return t[x & 1];", Effects::Const),
        ("return x + global;", Effects::Reads),
        ("while (x & 3) x = x * 5 + 1; return x;", Effects::Diverges),
        ("return global = x;", Effects::Any),
        ("return *(volatile int *)&global + x;", Effects::Any),
    ] {
        let source =
            format!("int global; KEEP int f(int x) {{ {body} }} int main(void) {{ return f(1); }}");
        let calls = check(&source)
            .after
            .operations(|op| matches!(op, Op::Call(call) if call.effects == expected));
        assert_eq!(calls, 1, "{body}");
    }
}

#[test]
fn tail_recursion_with_an_accumulator_becomes_a_loop() {
    let outcome = check(
        "KEEP int triangle(int n) { return n ? n + triangle(n - 1) : 0; }
         int main(void) { return triangle(opaque(100)); }",
    );
    assert_eq!((outcome.before.calls("triangle"), outcome.after.calls("triangle")), (101, 1));
}

#[test]
fn recursion_is_inlined_into_itself() {
    let outcome = check(
        "int paths(int n) { return n < 2 ? 1 : paths(n - 1) ^ paths(n - 2); }
         int main(void) { return paths(opaque(15)); }",
    );
    assert!(outcome.after.calls("paths") * 4 < outcome.before.calls("paths"));
}

#[test]
fn a_body_only_for_inlining_may_call_the_real_function() {
    let module = parse(
        r#"int real(int) __asm__("opaque");
           extern inline __attribute__((gnu_inline)) int opaque(int x) { return x ? real(x) : 0; }
           int five = 5;
           int main(void) { return opaque(five); }"#,
    );
    assert_eq!(run(&prepared(module, Settings::default())).result, Ok(5));
}
