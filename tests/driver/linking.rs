//! Libraries and the options that reach the linker.

use crate::project::{HELLO, Project, VSDGC, assert_contains, assert_lacks};

fn library_and_user() -> Project {
    Project::new(&[
        ("a.c", "extern int count; int next(void); int main(void) { next(); return count; }"),
        ("n.c", "int count = 6; int next(void) { return ++count; }"),
    ])
}

#[test]
fn archives_are_searched_where_they_stand() {
    let project = library_and_user();
    project.outputs("vsdgc -c n.c && ar rc libn.a n.o && vsdgc a.c -L . -ln && ./a.out", 7);
    project.fails("vsdgc libn.a a.c", "undefined reference");
}

#[test]
fn shared_libraries_load() {
    let line =
        "vsdgc -O2 -fPIC -shared n.c -o libn.so && vsdgc a.c libn.so -Wl,-rpath,. && ./a.out";
    library_and_user().outputs(line, 7);
}

#[test]
fn hidden_symbols_are_not_exported() {
    let line = "vsdgc -fvisibility=hidden -fPIC -shared n.c -o libn.so && nm -D libn.so";
    assert_lacks(&library_and_user().run(line), "next");
}

#[test]
fn executables_can_be_static_or_fixed_in_place() {
    let project = Project::of(HELLO);
    assert_lacks(&project.run("vsdgc -static a.c && ./a.out && readelf -l a.out"), "INTERP");
    assert_contains(
        &project.run("vsdgc -fno-pie -no-pie a.c && ./a.out && readelf -h a.out"),
        "EXEC",
    );
}

#[test]
fn partial_links_make_objects() {
    library_and_user().outputs("vsdgc -r a.c n.c -o both.o && vsdgc both.o && ./a.out", 7);
}

#[test]
fn arguments_reach_the_linker() {
    let project = Project::of(HELLO);
    assert_contains(&project.run("vsdgc a.c -Xlinker --defsym -Xlinker x=1 && nm a.out"), "A x");
    assert_contains(&project.run("vsdgc -Wl,--version"), "GNU");
}

#[test]
fn vsdgc_can_be_installed_as_cc() {
    let line =
        format!("mkdir bin && ln -s '{VSDGC}' bin/cc && PATH=$PWD/bin:$PATH cc a.c && ./a.out");
    assert_eq!(Project::of(HELLO).run(&line), "hello\n");
}
