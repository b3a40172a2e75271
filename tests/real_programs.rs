//! Six real programs, unpatched, must print at `-O0` and at `-O2` what they print when gcc builds
//! them. So must the benchmark's kernels. The workloads are the benchmark's, cut short.

use vsdgc_bench::{Compiler, Program, Result};

/// The share of each workload that runs, in percent.
const SCALE: u32 = 4;

fn agrees_with_gcc(program: &Program) -> Result<()> {
    let output = |compiler: Compiler| -> Result<String> {
        let directory = tempfile::tempdir()?;
        Ok(compiler.build(program, directory.path())?.run(program, SCALE)?.stdout)
    };
    let expected = output(Compiler::new("gcc"))?;
    assert_ne!(expected, "");
    for flags in ["-O0", "-O2 --verify"] {
        let vsdgc = Compiler::new(env!("CARGO_BIN_EXE_vsdgc")).with(flags);
        assert_eq!(output(vsdgc)?, expected, "{} at {flags}", program.name);
    }
    Ok(())
}

macro_rules! real_programs {
    ($($name:ident)*) => {$(
        #[test]
        fn $name() -> Result<()> {
            agrees_with_gcc(&Program::real(stringify!($name))?)
        }
    )*};
}

real_programs!(lua sqlite zlib bzip2 lz4 zstd);

#[test]
fn kernels() -> Result<()> {
    [Program::kernels("kernels")?, Program::kernels("pressure")?]
        .iter()
        .flatten()
        .try_for_each(agrees_with_gcc)
}
