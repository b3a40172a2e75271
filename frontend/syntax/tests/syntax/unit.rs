//! A translation unit under test.

use std::collections::BTreeMap;
use std::path::PathBuf;
use vsdgc_syntax::ast::TranslationUnit;
use vsdgc_syntax::{Arena, Input, Options, Session, Standard, TextOptions};

pub(crate) struct Unit {
    pub(crate) input: Input,
    pub(crate) options: Options,
    files: BTreeMap<PathBuf, Vec<u8>>,
}

/// The file `a.c` with the given contents.
pub(crate) fn unit(source: impl AsRef<[u8]>) -> Unit {
    let input = Input { path: "a.c".into(), bytes: source.as_ref().to_vec(), ..Input::default() };
    Unit { input, options: Options::default(), files: BTreeMap::new() }
}

impl Unit {
    pub(crate) fn file(mut self, path: &str, contents: impl AsRef<[u8]>) -> Unit {
        self.files.insert(path.into(), contents.as_ref().to_vec());
        self
    }

    pub(crate) fn standard(mut self, name: &str) -> Unit {
        self.options.standard = Standard::named(name).unwrap();
        self
    }

    /// With `-W` before each of the words of `flags`.
    pub(crate) fn warnings(mut self, flags: &str) -> Unit {
        self.options.warnings.flags = flags.split_whitespace().map(String::from).collect();
        self
    }

    /// The text of `-E`, which must come with no diagnostic, and the session that made it.
    #[track_caller]
    pub(crate) fn preprocess(&self, options: TextOptions) -> (String, Session) {
        let mut session = Session::new(self.options.clone());
        let text = session.preprocess_to_text(self.input.clone(), &self.files, options);
        assert_eq!(session.report(false).text, "");
        (String::from_utf8(text).unwrap(), session)
    }

    /// Checks the text of `-E -P`, with each run of white space as one space.
    #[track_caller]
    pub(crate) fn expands_to(&self, expected: &str) {
        let (text, _) =
            self.preprocess(TextOptions { no_line_markers: true, ..TextOptions::default() });
        assert_eq!(text.split_whitespace().collect::<Vec<_>>().join(" "), expected);
    }

    /// What `inspect` makes of the tree, if there is one, and the diagnostics.
    fn parse<R>(
        &self,
        inspect: impl FnOnce(TranslationUnit<'_>, &Session) -> R,
    ) -> (Option<R>, String) {
        let (mut session, arena) = (Session::new(self.options.clone()), Arena::new());
        let tokens = session.preprocess(self.input.clone(), &self.files);
        let tree = tokens.as_ref().and_then(|tokens| session.parse(tokens, &arena));
        (tree.map(|tree| inspect(tree, &session)), session.report(false).text)
    }

    /// What `inspect` makes of the tree, which must exist.
    #[track_caller]
    pub(crate) fn tree<R>(&self, inspect: impl FnOnce(TranslationUnit<'_>, &Session) -> R) -> R {
        let (result, report) = self.parse(inspect);
        result.unwrap_or_else(|| panic!("{report}"))
    }

    pub(crate) fn report(&self) -> String {
        self.parse(|_, _| ()).1
    }

    /// The first line of each error and warning.
    pub(crate) fn messages(&self) -> Vec<String> {
        let report = self.report();
        report
            .lines()
            .filter(|line| line.contains("error: ") || line.contains("warning: "))
            .map(String::from)
            .collect()
    }

    /// Checks that there is exactly one error or warning, and that its first line holds `expected`.
    #[track_caller]
    pub(crate) fn reports(&self, expected: &str) {
        let messages = self.messages();
        assert!(
            matches!(&messages[..], [only] if only.contains(expected)),
            "{expected:?} is not {messages:#?}"
        );
    }
}
