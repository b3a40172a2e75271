//! `build` and `run`, the prelude that they offer, and the examples.

use crate::project::{HELLO, Project, assert_contains, assert_lacks};

#[test]
fn build_names_the_program_after_the_first_file() {
    let project = Project::new(&[
        ("main.c", "int f(void); int main(void) { return f(); }"),
        ("f.c", "int f(void) { return 7; }"),
    ]);
    project.outputs("vsdgc build main.c f.c && ./main", 7);
    assert_eq!(project.listing(), "f.c main main.c");
}

#[test]
fn build_optimizes_and_links_the_mathematics_library() {
    let source = "#include <math.h>\nint main(int n, char **v) { return __OPTIMIZE__ + exp(n); }";
    Project::of(source).outputs("vsdgc build a.c -o p && ./p", 3);
}

#[test]
fn run_passes_arguments_input_and_status_and_leaves_nothing() {
    let project = Project::of(
        "#include <stdio.h>\n\
         int main(int n, char **v) { printf(\"%s %s %s %c\", v[0], v[1], v[2], getchar()); return n; }",
    );
    assert_eq!(project.outputs("echo x | vsdgc run a.c -- -o @b", 3).0, "a -o @b x");
    assert_eq!(project.listing(), "a.c");
}

#[test]
fn run_ends_by_the_signal_that_ends_the_program() {
    let project = Project::of("#include <signal.h>\nint main(void) { raise(SIGTERM); }");
    assert_eq!(project.run("vsdgc run a.c; echo $?"), "143\n");
}

#[test]
fn run_refuses_to_make_files() {
    Project::of(HELLO).fails("vsdgc run a.c -o p", "use `build`");
}

#[test]
fn the_prelude_reads_and_prints_numbers() {
    let project = Project::of(
        "int main() { print_int(read_int() + true); print_double(sqrt(read_double())); }",
    );
    assert_eq!(project.run("echo 41 6.25 | vsdgc run a.c"), "42\n2.5\n");
}

#[test]
fn random_stays_in_range_and_follows_its_seed() {
    let source = "int main() {
        int seen = 0;
        for (int i = 0; i < 200; i++) seen |= 1 << random(5);
        seed_random(9); int first = random(), second = random();
        seed_random(9); random();
        print_int(seen); print_int(first != second); print_int(random() == second);
    }";
    assert_eq!(Project::of(source).run("vsdgc run a.c"), "31\n1\n1\n");
}

#[test]
fn the_library_is_linked_only_when_used() {
    let project = Project::new(&[("a.c", HELLO), ("b.c", "int main() { return random(1); }")]);
    assert_lacks(&project.run("vsdgc build a.c && nm a"), "__vsdgc_library");
    assert_contains(&project.run("vsdgc build b.c && nm b"), "__vsdgc_library");
}

#[test]
fn there_is_no_prelude_without_a_subcommand() {
    Project::of("double turn = 2 * PI;").fails("vsdgc -c a.c", "PI");
}

#[test]
fn the_examples_run() {
    let run = |example| {
        let line =
            format!("vsdgc run --verify '{}'/examples/{example}", env!("CARGO_MANIFEST_DIR"));
        Project::new(&[]).run(&line)
    };
    assert_eq!(run("factorial.c -- 20"), "20! = 2432902008176640000\n");
    assert_eq!(run("invariant.c"), "150\n");
    assert_eq!(run("lazy.c"), "p=0 q=0: 6\np=0 q=1: 212\np=1 q=0: 336\np=1 q=1: 11872\n");
    assert_contains(&run("prelude.c"), "\n3.14\n");
}
