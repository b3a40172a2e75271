//! The fuzzer, end to end, against compilers that are known to be right or wrong: gcc, and gcc with
//! a flag that changes the meaning of programs.

use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

/// Runs the fuzzer in `folder` with gcc as the compiler under test. Gives its status and output.
fn fuzz(folder: &Path, arguments: &str) -> (i32, String) {
    let output = Command::new(env!("CARGO_BIN_EXE_vsdgc-fuzz"))
        .args(arguments.split(' '))
        .args(["--compiler=gcc", "--no-verify", "--levels=0"])
        .current_dir(folder)
        .output()
        .unwrap();
    (output.status.code().unwrap(), String::from_utf8(output.stdout).unwrap())
}

/// Runs a campaign up to its first finding, checks that it reproduces, and gives its folder.
fn first_finding(folder: &Path, arguments: &str) -> PathBuf {
    let campaign = format!("campaign --seed=0 --stop-after=1 -j1 --output=found {arguments}");
    let (status, report) = fuzz(folder, &campaign);
    assert_eq!(status, 1, "{report}");
    assert!(report.contains("first finding: program "), "{report}");
    let finding = fs::read_dir(folder.join("found")).unwrap().next().unwrap().unwrap().path();
    let replay = Command::new("sh").arg(finding.join("reproduce.sh")).output().unwrap();
    assert!(
        !replay.status.success() && !replay.stdout.is_empty(),
        "the script shows no difference"
    );
    finding
}

fn line_count(file: PathBuf) -> usize {
    fs::read_to_string(file).unwrap().lines().count()
}

#[test]
fn generated_programs_pass_the_sanitizers() {
    let folder = tempfile::tempdir().unwrap();
    let (status, report) = fuzz(folder.path(), "campaign --seed=0 --count=25 --audit");
    assert!(status == 0 && report.contains("25 programs, 25 agreed"), "{report}");
}

#[test]
fn wrong_bit_fields_are_found_and_reduced_to_a_valid_program() {
    let folder = tempfile::tempdir().unwrap();
    let finding = first_finding(folder.path(), "--count=100 --flag=-funsigned-bitfields");
    assert!(line_count(finding.join("case.c")) + 30 < line_count(finding.join("original.c")));
    assert_eq!(fuzz(&finding, "check case.c --audit"), (0, "right\n".to_owned()));
    assert_eq!(fuzz(&finding, "check case.c --flag=-funsigned-bitfields").0, 1);
}

#[test]
fn a_wrong_calling_convention_is_found() {
    let folder = tempfile::tempdir().unwrap();
    let arguments = "--source=abi --count=10 --reduce=0 --flag=-fpcc-struct-return";
    assert!(first_finding(folder.path(), arguments).join("case.c").exists());
}

#[test]
fn a_corpus_is_sorted_and_its_failures_are_remembered() {
    let folder = tempfile::tempdir().unwrap();
    for (name, body) in [
        ("right", "return 3;"),
        ("wrong", "return FAULTY;"),
        ("refused", "char a[-FAULTY];"),
        ("endless", "while (FAULTY);"),
        ("unusable", "not C"),
    ] {
        let program = format!("#ifndef FAULTY\n#define FAULTY 0\n#endif\nint main() {{ {body} }}");
        fs::write(folder.path().join(format!("{name}.c")), program).unwrap();
    }
    let corpus = "corpus . --cache=cache --timeout=1 --flag=-DFAULTY";
    let (status, report) = fuzz(folder.path(), corpus);
    let totals = "-O0: 1 of 4 right, 1 wrong, 1 refused, 0 crashed, 1 timed out\n1 unusable\n";
    assert!(status == 1 && report.ends_with(totals), "{report}");

    let (_, report) = fuzz(folder.path(), &format!("{corpus} --failed right wrong"));
    assert!(report.contains("0 of 1 right, 1 wrong"), "{report}");
}
