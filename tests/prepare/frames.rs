//! What is left in the frame: shared slots, and none for the aggregates that travel in registers.

use vsdgc_flow::{Module, Op};
use vsdgc_midend::prepare::prepare_unoptimized;
use vsdgc_midend::{Report, Settings};

use crate::{check, parse};

/// The bytes of the slots that `main` uses.
fn frame(module: &Module) -> u32 {
    let is_main = |it: &&vsdgc_flow::Function| module.globals.symbols[it.symbol].name == "main";
    let main = module.functions.iter().find(is_main).expect("there is a `main`");
    let is_used = |slot| main.insts().any(|inst| inst.op == Op::Slot(slot));
    main.slots.iter().filter(|slot| is_used(slot.0)).map(|slot| slot.1.size).sum()
}

/// Checks the frame of a `main` with this body, with and without optimization.
#[track_caller]
fn check_frame(body: &str, expected: u32) {
    let source = format!(
        "__attribute__((noinline)) int use(char *p) {{ return p[0] = p[1] = 1; }}
         static inline __attribute__((always_inline)) void helper(void) {{ char h[100]; use(h); }}
         struct big {{ char bytes[100]; }} kept;
         __attribute__((noinline)) struct big get(void) {{ return kept; }}
         int n = 2;
         int main(void) {{ {body} return 0; }}"
    );
    assert_eq!(frame(&check(&source).module), expected, "{body}");
    let mut module = parse(&source);
    prepare_unoptimized(&mut module, &Settings::default(), &mut Report::new(false));
    assert_eq!(frame(&module), expected, "unoptimized: {body}");
}

#[test]
fn objects_whose_lives_are_apart_share_a_slot() {
    check_frame("{ char a[100]; use(a); } { char b[60]; use(b); }", 100);
    check_frame(
        "switch (n) { case 1: { char a[100]; use(a); break; } case 2: { char b[100]; use(b); break; } }",
        100,
    );
    check_frame(
        "for (; n--;) { { char a[100]; if (use(a)) continue; } char b[100]; use(b); }",
        100,
    );
    check_frame("helper(); { char a[100]; use(a); } helper();", 100);
    check_frame("use(get().bytes); if (use(get().bytes)) use(get().bytes);", 100);
    check_frame("n = ({ char a[100]; use(a); }) + ({ char b[100]; use(b); });", 100);
    check_frame("struct big a = n ? get() : n > 1 ? get() : kept; use(a.bytes);", 100);
    check_frame("kept = kept = kept = get();", 100);
    check_frame(
        "void *to = n ? &&one : &&end; { char a[100]; use(a); goto *to; } one: helper(); end:",
        100,
    );
    check_frame("({ char a[100]; use(a); }); ({ char b[100]; use(b); });", 100);
}

#[test]
fn objects_that_live_together_do_not() {
    check_frame("char a[100]; use(a); { char b[100]; use(b); }", 200);
    check_frame("char a[100]; for (; n--;) { { char b[100]; use(b); } use(a); }", 200);
    check_frame("char *p = (char[100]){0}; use(p); helper(); use(p);", 200);
    check_frame("struct big a = (use(a.bytes), get());", 200);
    check_frame("goto in; { char a[100]; in: use(a); helper(); }", 200);
}

#[test]
fn a_small_aggregate_is_passed_and_returned_without_memory() {
    for members in
        ["long a, b;", "double a; int b;", "float a, b, c;", "char a, b, c;", "int a, b;"]
    {
        let outcome = check(&format!(
            "struct s {{ {members} }};
             KEEP struct s step(struct s x) {{ x.a += x.b; return x; }}
             KEEP int last(long p, long q, long r, long s, long t, struct s x) {{ return x.a + p + q + r + s + t; }}
             int main(void) {{
                 struct s x = {{opaque(1), opaque(2)}};
                 return last(opaque(0), opaque(0), opaque(0), opaque(0), opaque(0), step(step(x)));
             }}"
        ));
        assert_eq!(
            (outcome.loads(), outcome.stores(), outcome.intrinsics()),
            (0, 0, 0),
            "{members}"
        );
    }
}
