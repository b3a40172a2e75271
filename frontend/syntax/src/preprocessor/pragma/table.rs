//! Every pragma of C17 and of GCC 12's manuals for C on x86-64 Linux, and what becomes of it.
//! `docs/attributes.md` has the same lists.

/// What the compiler does about a pragma.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Treatment {
    Implemented,
    /// Ignoring it cannot change what a program means.
    Harmless,
    /// It is ignored with a warning.
    Warned,
    /// Ignoring it would give wrong code, so it is an error.
    Refused,
}

/// Each pragma is given by the words that it starts with.
const TABLE: [(Treatment, &str); 4] = [
    (
        Treatment::Implemented,
        "once, pack, pop_macro, push_macro, redefine_extname, weak, GCC diagnostic, GCC error, \
         GCC optimize, GCC poison, GCC pop_options, GCC push_options, GCC reset_options, \
         GCC system_header, GCC visibility, GCC warning, STDC CX_LIMITED_RANGE, STDC FENV_ACCESS",
    ),
    (
        Treatment::Harmless,
        "endregion, message, region, scalar_storage_order default, scalar_storage_order little, \
         GCC dependency, GCC ivdep, GCC unroll, STDC FLOAT_CONST_DECIMAL64 DEFAULT, \
         STDC FLOAT_CONST_DECIMAL64 OFF, STDC FP_CONTRACT",
    ),
    (Treatment::Warned, "GCC pch_preprocess, GCC target, STDC FLOAT_CONST_DECIMAL64 ON"),
    (Treatment::Refused, "scalar_storage_order big"),
];

pub(super) fn treatment(words: &[&str]) -> Option<Treatment> {
    let matches = |pragma: &str| {
        pragma.split(' ').enumerate().all(|(index, word)| words.get(index) == Some(&word))
    };
    TABLE.iter().find(|(_, pragmas)| pragmas.split(", ").any(matches)).map(|row| row.0)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_manual_lists_the_same_pragmas() {
        let manual = include_str!("../../../../../docs/attributes.md");
        let (_, section) = manual.split_once("\n## Pragmas\n").unwrap();
        let rows: Vec<&str> = section.lines().filter(|it| it.starts_with('|')).skip(2).collect();
        for (row, (_, pragmas)) in rows.iter().zip(TABLE) {
            let listed: Vec<&str> = row.split('`').skip(1).step_by(2).collect();
            assert_eq!(listed.join(", "), pragmas);
        }
        assert!(rows.len() >= TABLE.len());
    }
}
