//! The kinds of input and output, and where the output goes.

use std::os::unix::fs::FileTypeExt;

use crate::project::{HELLO, Project, assert_contains, assert_lacks};

const SEVEN: &str = ".globl seven\nseven: mov $SEVEN, %eax\nret\n.section .note.GNU-stack\n";
const CALLS_SEVEN: &str = "int seven(void); int main(void) { return seven(); }";

#[test]
fn the_default_output_is_a_out() {
    assert_eq!(Project::of(HELLO).run("vsdgc a.c && ./a.out"), "hello\n");
}

#[test]
fn objects_land_in_the_current_folder_and_link_under_gcc() {
    let project =
        Project::new(&[("src/a.b.c", CALLS_SEVEN), ("src/c.c", "int seven(void) { return 7; }")]);
    project.outputs("vsdgc -c src/a.b.c src/c.c && gcc a.b.o c.o && ./a.out", 7);
}

#[test]
fn a_listing_can_be_assembled() {
    assert_eq!(Project::of(HELLO).run("vsdgc -O2 -S a.c && vsdgc a.s -op && ./p"), "hello\n");
}

#[test]
fn syntax_only_writes_nothing() {
    let project = Project::new(&[("a.c", HELLO), ("a.h", "int x;"), ("bad.c", "int x = ;")]);
    project.run("vsdgc -fsyntax-only a.c a.h");
    project.fails("vsdgc -fsyntax-only bad.c", "bad.c:1:9: error");
    assert_eq!(project.listing(), "a.c a.h bad.c");
}

#[test]
fn preprocessed_text_compiles() {
    assert_eq!(Project::of(HELLO).run("vsdgc -E a.c -o a.i && vsdgc a.i && ./a.out"), "hello\n");
}

#[test]
fn assembly_is_assembled() {
    let project = Project::new(&[("a.c", CALLS_SEVEN), ("b.s", SEVEN)]);
    project.outputs("vsdgc a.c b.s -Wa,--defsym,SEVEN=7 && ./a.out", 7);
}

#[test]
fn assembly_with_macros_is_preprocessed() {
    let source = format!("#ifdef __ASSEMBLER__\n{}#endif\n", SEVEN.replace("$SEVEN", "$(SEVEN)"));
    let project = Project::new(&[("a.c", CALLS_SEVEN), ("b.S", &source)]);
    project.outputs("vsdgc -DSEVEN=7 a.c b.S && ./a.out", 7);
}

#[test]
fn x_overrides_the_extension_until_x_none() {
    let project = Project::new(&[("a.txt", CALLS_SEVEN), ("b.c", "int seven(void) { return 7; }")]);
    project.outputs("vsdgc -c b.c && vsdgc -x c a.txt -x none b.o && ./a.out", 7);
}

#[test]
fn standard_input_is_a_source() {
    assert_eq!(Project::of(HELLO).run("vsdgc -xc - < a.c && ./a.out"), "hello\n");
}

#[test]
fn response_files_nest() {
    let files = [("a b.c", HELLO), ("outer", "@inner\n-o 'my program'"), ("inner", "a\\ b.c")];
    assert_eq!(Project::new(&files).run("vsdgc @outer && './my program'"), "hello\n");
}

#[test]
fn file_names_need_not_be_utf8() {
    let line = "name=$(printf 'caf\\351'); cp a.c $name.c && vsdgc $name.c -o$name && ./$name";
    assert_eq!(Project::of(HELLO).run(line), "hello\n");
}

#[test]
fn a_special_file_is_written_and_not_replaced() {
    let project = Project::of(HELLO);
    project.run("mkfifo pipe");
    for options in ["-c", ""] {
        project.run(&format!("cat pipe > copy & vsdgc {options} a.c -o pipe && wait"));
        assert!(project.bytes("copy").starts_with(b"\x7fELF"));
        assert!(project.path("pipe").metadata().unwrap().file_type().is_fifo());
    }
}

#[test]
fn the_output_can_be_thrown_away() {
    let line = "vsdgc -c a.c -o /dev/null && vsdgc a.c -o /dev/null && test -c /dev/null";
    let project = Project::of(HELLO);
    project.run(line);
    assert_eq!(project.listing(), "a.c");
}

#[test]
fn a_dash_is_standard_output() {
    assert_contains(&Project::of(HELLO).run("vsdgc -S a.c -o -"), "main:");
}

#[test]
fn a_symbolic_link_is_followed() {
    let project = Project::new(&[("a.c", HELLO), ("real.o", "old")]);
    project.run("ln -s real.o link.o && vsdgc -c a.c -o link.o && test -L link.o");
    assert!(project.bytes("real.o").starts_with(b"\x7fELF"));
}

#[test]
fn output_is_the_same_on_any_number_of_threads() {
    let function = |i| {
        format!(
            "int f{i}(int *p, int n) {{ int s = {i}; while (n--) s = s * 3 + p[n] / 7; return s; }}\n"
        )
    };
    let project = Project::of(&((0..300).map(function).collect::<String>() + HELLO));
    project.run("for n in 1 2 5; do vsdgc -O2 -g --threads=$n a.c -o $n || exit; done");
    assert!(project.bytes("1") == project.bytes("2") && project.bytes("1") == project.bytes("5"));
}

#[test]
fn a_prefix_map_hides_the_build_folder() {
    let project = Project::new(&[("x/a.c", "char *f(void) { return __FILE__; }")]);
    project.run("cp -r x y; for d in x y; do (cd $d && vsdgc -g -ffile-prefix-map=$PWD=. -c $PWD/a.c); done");
    assert!(project.bytes("x/a.o") == project.bytes("y/a.o"));
}

#[test]
fn objects_have_unwind_tables_and_no_executable_stack() {
    let project = Project::of(HELLO);
    assert_contains(&project.run("vsdgc -c a.c && readelf -S a.o"), ".eh_frame");
    assert_contains(&project.run("vsdgc a.o && readelf -lW a.out | grep GNU_STACK"), " RW ");
}

#[test]
fn the_last_g_option_wins() {
    let project = Project::of(HELLO);
    assert_contains(&project.run("vsdgc -g0 -ggdb3 -gz -c a.c && readelf -S a.o"), ".debug_line");
    assert_lacks(&project.run("vsdgc -g -g0 -c a.c && readelf -S a.o"), ".debug_line");
}

#[test]
fn functions_and_data_can_have_sections_of_their_own() {
    let project = Project::of("int x = 1; int f(void) { return x; }");
    let sections =
        project.run("vsdgc -ffunction-sections -fdata-sections -c a.c && readelf -SW a.o");
    assert_contains(&sections, ".text.f");
    assert_contains(&sections, ".data.x");
}

#[test]
fn march_unlocks_instructions() {
    let project = Project::of("int f(unsigned x) { return __builtin_popcount(x); }");
    assert_lacks(&project.run("vsdgc -O2 -c a.c && objdump -d a.o"), "popcnt");
    assert_contains(&project.run("vsdgc -O2 -march=x86-64-v2 -c a.c && objdump -d a.o"), "popcnt");
}

#[test]
fn the_frame_pointer_can_be_kept() {
    let project = Project::of("int g(void); int f(void) { return g() + 1; }");
    let line = "vsdgc -O2 -fno-omit-frame-pointer -c a.c && objdump -d a.o";
    assert_contains(&project.run(line), "%rsp,%rbp");
}
