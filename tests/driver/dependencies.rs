//! Rules for `make`.

use crate::project::{Project, assert_contains};

fn project() -> Project {
    Project::new(&[("a.c", "#include <stdio.h>\n#include \"b.h\"\n"), ("b.h", "int b;\n")])
}

#[test]
fn m_lists_system_headers_and_mm_does_not() {
    assert_contains(&project().run("vsdgc -M a.c"), "/stdio.h");
    assert_eq!(project().run("vsdgc -MM a.c"), "a.o: a.c \\\n b.h\n");
}

#[test]
fn md_writes_a_rule_beside_the_object() {
    let project = project();
    project.run("mkdir out && vsdgc -MMD -c a.c -o out/x.o && vsdgc -MD -c a.c");
    assert_eq!(project.text("out/x.d"), "out/x.o: a.c \\\n b.h\n");
    assert_contains(&project.text("a.d"), "/stdio.h");
}

#[test]
fn the_file_and_the_targets_can_be_named() {
    let project = project();
    project.run("vsdgc -MM -MF rule -MT '$(A)' -MQ '$(B)' -MP a.c");
    assert_eq!(project.text("rule"), "$(A) $$(B): a.c \\\n b.h\nb.h:\n");
}

#[test]
fn the_preprocessor_form_names_its_file() {
    let project = project();
    project.run("vsdgc -Wp,-MMD,rule -c a.c");
    assert_eq!(project.text("rule"), "a.o: a.c \\\n b.h\n");
}

#[test]
fn mg_accepts_headers_that_do_not_exist_yet() {
    assert_eq!(Project::of("#include \"g.h\"").run("vsdgc -MM -MG a.c"), "a.o: a.c \\\n g.h\n");
}

#[test]
fn awkward_names_are_quoted() {
    let project = Project::new(&[("é 1.c", "#include \"$#.h\""), ("$#.h", "")]);
    assert_eq!(project.run("vsdgc -MM 'é 1.c'"), "é\\ 1.o: é\\ 1.c \\\n $$\\#.h\n");
}
