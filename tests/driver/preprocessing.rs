//! The options that steer the preprocessor.

use crate::project::{Project, assert_contains};

/// The tokens of `a.c` under `options`, separated by single spaces.
fn expand(project: &Project, options: &str) -> String {
    let text = project.run(&format!("vsdgc -E -P {options} a.c"));
    text.split_whitespace().collect::<Vec<_>>().join(" ")
}

#[test]
fn definitions_apply_in_order() {
    let options = "-DA -D B=2 '-DF(x)=x+x' -DC -UC -U D -DD=4 -Wp,-DE=5";
    assert_eq!(expand(&Project::of("A B F(3) C D E"), options), "1 2 3+3 C 4 5");
}

#[test]
fn folders_are_searched_by_kind() {
    let header = |name| format!("{name}\n#include_next <h.h>\n");
    let project = Project::new(&[
        ("a.c", "#include \"h.h\""),
        ("q/h.h", &header("quote")),
        ("i/h.h", &header("plain")),
        ("s/h.h", &header("system")),
        ("z/h.h", "after"),
    ]);
    let options = "-idirafter z -isystem s -Ii -iquote q";
    assert_eq!(expand(&project, options), "quote plain system after");
}

#[test]
fn include_forces_a_header() {
    assert_eq!(expand(&Project::new(&[("a.c", "X"), ("x.h", "#define X 3")]), "-include x.h"), "3");
}

#[test]
fn nostdinc_hides_the_standard_headers() {
    Project::of("#include <stddef.h>").fails("vsdgc -nostdinc -c a.c", "stddef.h");
}

#[test]
fn sysroot_moves_the_system_headers() {
    let project =
        Project::new(&[("a.c", "#include <stdio.h>"), ("root/usr/include/stdio.h", "ours")]);
    assert_eq!(expand(&project, "--sysroot=root"), "ours");
}

#[test]
fn macros_can_be_listed() {
    let project = Project::of("#define X 3\nX");
    assert_contains(&project.run("vsdgc -dM -E - < /dev/null"), "#define __vsdgc__ ");
    assert_contains(&project.run("vsdgc -dD -E a.c"), "#define X 3");
}

#[test]
fn levels_define_their_macros() {
    let project = Project::of("__OPTIMIZE__ __OPTIMIZE_SIZE__");
    for options in ["", "-O2 -O0"] {
        assert_eq!(expand(&project, options), "__OPTIMIZE__ __OPTIMIZE_SIZE__");
    }
    for options in ["-O", "-O1", "-Og", "-O2", "-O3", "-Ofast", "--midend=cfg"] {
        assert_eq!(expand(&project, options), "1 __OPTIMIZE_SIZE__");
    }
    assert_eq!(expand(&project, "-Os"), "1 1");
}

#[test]
fn std_sets_the_version() {
    let project = Project::of("__STDC_VERSION__ __STRICT_ANSI__");
    assert_eq!(expand(&project, ""), "201710L __STRICT_ANSI__");
    assert_eq!(expand(&project, "-std=c99"), "199901L 1");
    assert_eq!(expand(&project, "-ansi"), "__STDC_VERSION__ 1");
}

#[test]
fn code_options_define_their_macros() {
    let project = Project::of("__PIC__ __PIE__ _REENTRANT __STDC_HOSTED__");
    assert_eq!(expand(&project, "-fPIC -pthread -ffreestanding"), "2 __PIE__ 1 0");
    assert_eq!(expand(&project, "-fno-pie"), "__PIC__ __PIE__ _REENTRANT 1");
}

#[test]
fn trigraphs_are_replaced_on_request() {
    assert_eq!(expand(&Project::of("??("), "-trigraphs"), "[");
}

const AWKWARD_MACROS: &str = r#"
#include <assert.h>
#include <math.h>
#include <stdint.h>
#include <stdio.h>
#include "héad er.h"

#undef linux
#define NEGATE(x) -x
#define PACKED(declaration) _Pragma("pack(push, 1)") declaration; _Pragma("pack(pop)")

PACKED(struct header { char tag; uint32_t length; })

int main(void) {
    int linux = -NEGATE(1);
    assert(linux == 1);
    printf("%s:%d %zu %d %s %g\n", __FILE__, __LINE__, sizeof(struct header), linux, where, fabs(-M_PI));
}
"#;

/// ccache and distcc rely on this.
#[test]
fn preprocessed_text_gives_the_same_object() {
    let header = "static const char where[] = __FILE__;";
    let project = Project::new(&[("a.c", AWKWARD_MACROS), ("héad er.h", header)]);
    project.run("vsdgc -Wall -Werror -c a.c && vsdgc -E a.c -o b.i && vsdgc -Wall -Werror -c b.i");
    assert!(project.bytes("a.o") == project.bytes("b.o"));
}
