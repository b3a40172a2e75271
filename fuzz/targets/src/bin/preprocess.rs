//! Any bytes give the text of `-E` or a diagnostic.

#![no_main]

use vsdgc_fuzz_targets::Case;
use vsdgc_syntax::TextOptions;

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let Case { mut session, input, files } = Case::new(bytes);
    let options =
        TextOptions { keep_definitions: bytes.len().is_multiple_of(7), ..TextOptions::default() };
    session.preprocess_to_text(input, &files, options);
    let report = session.report(true);
    assert_eq!(report.errors + report.warnings == 0, report.text.is_empty());
});
