//! The options that show or steer the optimizer's work.

use crate::project::{Project, assert_contains, assert_lacks};

fn project() -> Project {
    Project::of(
        "static int twice(int x) { return x + x; }\n\
         int main(int n, char **v) { int s = 0; while (n < 4) s += twice(n++); return s; }\n",
    )
}

#[test]
fn emit_prints_stages_in_pipeline_order() {
    let text = project().run("vsdgc -O2 -c a.c --emit=clif,sequential --emit flow,prepared");
    let headings: Vec<_> = text.lines().filter_map(|line| line.strip_prefix(";; ")).collect();
    assert_eq!(headings, ["flow", "prepared", "sequential", "clif"]);
}

#[test]
fn stats_give_phases_counts_passes_and_memory() {
    let text = project().messages("vsdgc -O2 -c a.c --stats");
    for start in
        ["phase frontend", "part  parse", "count functions", "pass  inline", "peak  memory"]
    {
        assert_contains(&text, start);
    }
}

#[test]
fn remarks_have_positions_and_a_disabled_pass_makes_none() {
    let remarks = project().messages("vsdgc -O2 -c a.c --remarks");
    assert!(
        remarks.lines().any(|it| it.starts_with("a.c:2:") && it.ends_with("[inline]")),
        "{remarks}"
    );
    assert_lacks(
        &project().messages("vsdgc -O2 -c a.c --remarks --disable=cse,inline"),
        "[inline]",
    );
}

#[test]
fn any_amount_of_fuel_gives_a_right_program() {
    assert_lacks(&project().outputs("vsdgc run --fuel=0 a.c", 12).1, "last step");
    assert_contains(
        &project().outputs("vsdgc run --fuel=2 a.c", 12).1,
        " steps\nfuel: last step: ",
    );
}

#[test]
fn every_path_gives_a_right_program() {
    for options in ["-O0", "-O1", "-O2", "-Os", "--midend=cfg"] {
        project().outputs(&format!("vsdgc run --verify {options} a.c"), 12);
    }
}

#[test]
fn always_inline_is_honoured_without_optimization() {
    let project = Project::of(
        "inline __attribute__((always_inline)) int f(void) { return 5; } int main(void) { return f(); }",
    );
    project.outputs("vsdgc run -O0 a.c", 5);
}

#[test]
fn the_graph_of_a_wide_switch_grows_in_step_with_it() {
    let words = |pairs: usize| {
        let pair = |n| format!("case 2 * {n}: x += g(); case 2 * {n} + 1: x ^= g(); break;\n");
        let pairs: String = (0..pairs).map(pair).collect();
        let source = format!("int g(void); int f(int x) {{ switch (x) {{ {pairs} }} return x; }}");
        Project::of(&source).run("vsdgc -O2 -c a.c --emit=vsdg 2>&1").split_whitespace().count()
    };
    let (small, large) = (words(200), words(800));
    assert!(large < 5 * small, "{small} words, and then {large}");
}

#[test]
fn a_long_chain_of_lazy_calls_is_made_where_the_source_has_it() {
    let step = |n| format!("x = next(x) * 3; if (mask >> {n} & 1) seen[{n}] = x;\n");
    let steps: String = (0..64).map(step).collect();
    let project = Project::of(&format!(
        "__attribute__((const, noipa)) unsigned next(unsigned x) {{ return x + 1; }}\n\
         unsigned seen[64];\n\
         __attribute__((noipa)) void f(unsigned long mask, unsigned x) {{ {steps} }}\n\
         int main(void) {{ f(5, 0); return seen[0] + seen[1] + seen[2]; }}"
    ));
    let lines = project.run("vsdgc -O2 -c a.c --emit=sequential").lines().count();
    assert!(lines < 64 * 25, "{lines} lines");
    project.outputs("vsdgc run a.c", 42);
}
