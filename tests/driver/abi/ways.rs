//! The ways through the code generator, for tests of what has to hold on all of them.

use crate::project::Project;

const FLAGS: [&str; 6] =
    ["-O0", "-O2", "-Os", "-O2 --midend=cfg", "-O2 --disable=recolour", "-O2 -fPIC"];

impl Project {
    /// Compiles `a.c` to `a.o` with `flags` in every way, the assembler's included, and each time
    /// runs `check`, which must succeed. Gives what that printed, which must not vary.
    #[track_caller]
    pub(crate) fn in_every_way(&self, flags: &str, check: &str) -> String {
        let direct = FLAGS.map(|way| format!("vsdgc --verify {way} {flags} -c a.c"));
        let assembled = format!("vsdgc -O2 {flags} -S a.c && as --fatal-warnings a.s -o a.o");
        let expected = self.run(&format!("{assembled} && ({check})"));
        for compile in direct {
            assert_eq!(self.run(&format!("{compile} && ({check})")), expected, "{compile}");
        }
        expected
    }
}

/// A check that links `a.o` and runs it.
pub(crate) const RUN: &str = "gcc -Wl,--fatal-warnings a.o -lm -pthread && ./a.out";
