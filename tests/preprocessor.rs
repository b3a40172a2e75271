//! The text of `-E` compiles to the very object that its source does. ccache and distcc rely on it.

use std::fs;
use std::path::Path;
use std::process::Command;

const PROGRAM: &str = r#"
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

fn vsdgc(folder: &Path, arguments: &str) {
    let mut command = Command::new(env!("CARGO_BIN_EXE_vsdgc"));
    let output = command.args(arguments.split(' ')).current_dir(folder).output().unwrap();
    assert!(output.status.success(), "{arguments}: {}", String::from_utf8_lossy(&output.stderr));
}

#[test]
fn preprocessed_text_gives_the_same_object() {
    let folder = tempfile::tempdir().unwrap();
    let folder = folder.path();
    fs::write(folder.join("a.c"), PROGRAM).unwrap();
    fs::write(folder.join("héad er.h"), "static const char where[] = __FILE__;").unwrap();

    vsdgc(folder, "-Wall -Werror -c a.c -o direct.o");
    vsdgc(folder, "-E a.c -o a.i");
    fs::rename(folder.join("a.i"), folder.join("a.c")).unwrap();
    vsdgc(folder, "-Wall -Werror -x cpp-output -c a.c -o indirect.o");
    assert!(
        fs::read(folder.join("direct.o")).unwrap() == fs::read(folder.join("indirect.o")).unwrap()
    );
}
