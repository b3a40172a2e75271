//! A short fuzzing campaign on fixed seeds. docs/fuzzing.md says how to run a long one.

use vsdgc_fuzz::campaign::{self, Options};

/// Fails with the report if any of the first `count` programs of `source` is a finding.
fn campaign_is_clean(source: &str, count: usize) {
    let options = Options::from_arguments([
        &format!("--source={source}"),
        &format!("--count={count}"),
        concat!("--compiler=", env!("CARGO_BIN_EXE_vsdgc")),
        concat!("--output=", env!("CARGO_TARGET_TMPDIR"), "/findings"),
        "--seed=0",
        "--stop-after=3",
        "--reduce=0",
    ]);
    let report = campaign::run(&options).unwrap();
    assert!(report.is_clean() && report.invalid.is_empty(), "{report}");
    assert!(report.agreed > count / 2, "{report}");
}

#[test]
fn generated_programs_behave_as_with_gcc() {
    campaign_is_clean("programs", 300);
}

#[test]
fn signatures_are_compatible_with_gcc() {
    campaign_is_clean("abi", 300);
}

#[test]
#[cfg(feature = "system-tools")]
fn csmith_programs_behave_as_with_gcc() {
    campaign_is_clean("csmith", 30);
}
