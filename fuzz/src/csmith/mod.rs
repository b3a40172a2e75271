//! Csmith, as a source of programs that we did not design, and C-Vise to reduce them.
//!
//! Csmith is described in Yang, Chen, Eide and Regehr, "Finding and Understanding Bugs in C
//! Compilers". Some of its programs do not end; the oracle discards those.

use std::io;
use std::ops::RangeInclusive;
use std::os::unix::fs::PermissionsExt;
use std::process::{Command, Stdio};
use std::time::Instant;

use crate::campaign::{CASE_FILE, Case, Reproducer, Specimen};
use crate::process::{self, Ending, Limits};
use crate::random::Random;

/// Smaller programs do nothing, and larger ones cost more than they find.
const USEFUL_BYTES: RangeInclusive<usize> = 3_000..=30_000;

/// Csmith would point to the members of a packed struct, which is undefined.
const OPTIONS: &str = "--concise --no-argc --no-packed-struct --max-funcs 4 --max-block-depth 3 \
                       --max-expr-complexity 7 --max-array-dim 2 --max-array-len-per-dim 5";

pub(crate) struct CsmithProgram(String);

impl Specimen for CsmithProgram {
    const BATCH: usize = 1;
    /// C-Vise would delete the comment that records them.
    const TAKES_OPTIONS: bool = false;

    fn generate(seed: u64) -> io::Result<CsmithProgram> {
        let mut seeds = Random::new(seed);
        // Csmith leaves a file in its working folder.
        let scratch = tempfile::tempdir()?;
        loop {
            let mut csmith = Command::new("csmith");
            csmith.args(OPTIONS.split_whitespace()).current_dir(&scratch);
            csmith.arg("--seed").arg(seeds.within(0..=u32::MAX).to_string());
            let outcome = process::run(&mut csmith, Limits::TOOL)?;
            if let Ending::Exited(1..) = outcome.ending {
                return Err(io::Error::other(format!("csmith failed: {}", outcome.stderr)));
            }
            if outcome.ending == Ending::Exited(0) && USEFUL_BYTES.contains(&outcome.stdout.len()) {
                let text = String::from_utf8_lossy(&outcome.stdout);
                let runtime = include_str!("runtime.c");
                return Ok(CsmithProgram(text.replace("#include \"csmith.h\"", runtime)));
            }
        }
    }

    fn case(batch: &[CsmithProgram]) -> Case {
        Case::whole(batch[0].0.clone())
    }

    /// C-Vise knows nothing of undefined behaviour, so its test audits each candidate.
    fn reduce(self, reproducer: &Reproducer, deadline: Instant) -> io::Result<Case> {
        let scratch = tempfile::tempdir()?;
        let (file, test) = (scratch.path().join(CASE_FILE), scratch.path().join("still-fails"));
        std::fs::write(&file, self.0)?;
        std::fs::write(&test, reproducer.audited_script()?)?;
        std::fs::set_permissions(&test, std::fs::Permissions::from_mode(0o755))?;

        // The file is the smallest failing one at all times, so C-Vise may be cut off.
        let seconds = deadline.saturating_duration_since(Instant::now()).as_secs().max(1);
        let status = Command::new("timeout")
            .arg(seconds.to_string())
            .args(["cvise", "--n", "1", "--tidy"])
            .args([test.as_os_str(), CASE_FILE.as_ref()])
            .current_dir(&scratch)
            .env("TMPDIR", scratch.path())
            .stdin(Stdio::null())
            .stdout(Stdio::null())
            .stderr(Stdio::null())
            .status()?;
        const CUT_OFF: i32 = 124;
        if !matches!(status.code(), Some(0 | CUT_OFF)) {
            eprintln!("warning: a finding is not reduced, as cvise ended with {status}");
        }
        Ok(Case::whole(std::fs::read_to_string(file)?))
    }
}
