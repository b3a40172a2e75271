//! Any bytes give a syntax tree or an error.

#![no_main]

use vsdgc_fuzz_targets::Case;
use vsdgc_syntax::Arena;

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let Case { mut session, mut input, files } = Case::new(bytes);
    // Defining the predefined macros takes longer than parsing a short input does.
    input.preprocessed |= !bytes.contains(&b'#');
    let arena = Arena::new();
    let has_tree = session
        .preprocess(input, &files)
        .is_some_and(|tokens| session.parse(&tokens, &arena).is_some());
    let report = session.report(false);
    assert!(has_tree || report.errors > 0);
});
