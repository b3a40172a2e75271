//! A failure names its cause, exits with 1, keeps the old output and leaves no temporary file.

use std::io::{BufRead, BufReader};
use std::os::unix::process::ExitStatusExt;
use std::process::Stdio;

use crate::project::{HELLO, Project, VSDGC, assert_contains};

#[test]
fn bad_programs_leave_the_old_output() {
    for (source, cause) in [
        ("int main(void) { return 1 + ; }", "a.c:1:29: error"),
        ("struct s { int x; } s; int main(void) { return s; }", "a.c:1:48: error"),
        ("#include \"absent.h\"", "absent.h"),
        ("int absent(void); int main(void) { return absent(); }", "absent"),
    ] {
        let project = Project::new(&[("a.c", source), ("old", "old")]);
        project.fails("vsdgc a.c -o old", cause);
        assert_eq!(project.text("old"), "old");
    }
}

#[test]
fn bad_command_lines_are_explained() {
    let project = Project::new(&[("a.c", HELLO), ("loop", "@loop")]);
    for (arguments, cause) in [
        ("", "no input files"),
        ("absent.c", "cannot read 'absent.c'"),
        ("a.c absent.o", "cannot read 'absent.o'"),
        ("@absent", "cannot read 'absent'"),
        ("@loop", "too many response files"),
        ("a.c -o", "'-o' needs a value"),
        ("a.c -o absent/p", "cannot write 'absent/p'"),
        ("-c a.c -o .", "cannot write '.'"),
        ("-c a.c a.c -o x.o", "-o names one file"),
        ("a.c -o ./a.c", "would overwrite 'a.c'"),
        ("A.C", "put `-x c` before it"),
        ("-fexec-charset=morse a.c", "unknown character set 'morse'"),
        ("a.cpp", "'a.cpp' is not C"),
        ("-x c++ a.c", "'c++' is not supported"),
        ("--frobnicate a.c", "unrecognized command-line option '--frobnicate'"),
        ("-std=c42 a.c", "unknown standard 'c42'"),
        ("-Ox a.c", "for -O"),
        ("-march=z80 a.c", "unknown processor 'z80'"),
        ("--emit=tree a.c", "unknown stage 'tree'; the choices are flow,"),
        ("--disable=all a.c", "unknown pass 'all'"),
        ("--threads=0 a.c", "for --threads"),
        ("--target=aarch64-linux-gnu a.c", "'aarch64-linux-gnu' is not supported"),
        ("--target x86_64-linux-gnux32 a.c", "'x86_64-linux-gnux32' is not supported"),
    ] {
        project.fails(&format!("vsdgc {arguments}"), cause);
    }
}

#[test]
fn every_file_is_diagnosed_in_order_and_the_good_ones_are_compiled() {
    let project = Project::new(&[("a.c", "int a = ;"), ("b.c", HELLO), ("c.c", "int longer = ;")]);
    let messages = project.outputs("vsdgc -c a.c b.c c.c", 1).1;
    assert!(messages.starts_with("a.c:1:"));
    assert_contains(&messages, "\nc.c:1:");
    assert_eq!(project.listing(), "a.c b.c b.o c.c");
}

#[test]
fn a_program_that_needs_too_much_memory_is_stopped() {
    let project = Project::of(&format!("void f(void) {{ {} }}", ";".repeat(2_000_000)));
    project.fails("vsdgc --memory-limit=16 -c a.c", "exceeds the limit of 16 MiB of memory");
}

#[test]
fn the_assembler_blames_the_right_line() {
    Project::new(&[("a.s", "nop\nnonsense\n")]).fails("vsdgc -c a.s", "a.s:2:");
}

#[test]
fn a_missing_linker_says_what_to_install() {
    Project::of(HELLO).fails(&format!("PATH=absent '{VSDGC}' a.c"), "apt install gcc");
}

#[test]
fn missing_system_headers_say_what_to_install() {
    Project::of(HELLO).fails("vsdgc --sysroot=absent -c a.c", "libc6-dev");
}

#[test]
fn a_write_that_runs_out_of_room_leaves_the_old_output() {
    let project = Project::new(&[("a.c", "char big[100000] = {[99999] = 1};"), ("a.o", "old")]);
    project.fails("ulimit -f 8; vsdgc -c a.c", "cannot write 'a.o'");
    assert_eq!(project.text("a.o"), "old");
}

#[test]
fn an_interrupt_leaves_the_old_output_and_nothing_else() {
    let project = Project::new(&[("a.c", HELLO), ("old", "old")]);
    // This linker half writes its output, says so, and waits for the end of its input.
    project.write_script("linker", "for last; do :; done; echo half > $last; echo started; read _");
    let mut shell = project.shell("VSDGC_LINKER=./linker exec vsdgc a.c -o old");
    let mut vsdgc = shell.stdin(Stdio::piped()).stdout(Stdio::piped()).spawn().unwrap();
    let _input = vsdgc.stdin.take();
    BufReader::new(vsdgc.stdout.take().unwrap()).read_line(&mut String::new()).unwrap();

    project.run(&format!("kill -TERM {}", vsdgc.id()));
    assert_eq!(vsdgc.wait().unwrap().signal(), Some(libc::SIGTERM));
    assert_eq!(project.listing(), "a.c linker old");
    assert_eq!(project.text("old"), "old");
}
