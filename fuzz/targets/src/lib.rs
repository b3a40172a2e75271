//! What the fuzz targets share: a translation unit made from arbitrary bytes.

use std::collections::BTreeMap;
use std::path::PathBuf;
use vsdgc_syntax::{Input, Options, Session, Standard, Version};

/// A translation unit whose files are all in memory, so that no input can read a real one.
pub struct Case {
    pub session: Session,
    pub input: Input,
    pub files: BTreeMap<PathBuf, Vec<u8>>,
}

impl Case {
    /// The bytes are the main file and, after a form feed, the header `"h"`. Their count picks the
    /// dialect, which leaves the seeds and the findings plain C.
    pub fn new(bytes: &[u8]) -> Case {
        let mut parts = bytes.splitn(2, |&byte| byte == b'\x0c').map(<[u8]>::to_vec);
        let (main, header) = (parts.next().unwrap_or_default(), parts.next().unwrap_or_default());
        let variant = bytes.len() % 8;
        let standard = match variant {
            0 => Standard { version: Version::C89, gnu: false },
            1..4 => Standard { version: Version::C23, gnu: true },
            _ => Standard::default(),
        };
        let mut options = Options { standard, timestamp: Some(0), ..Options::default() };
        options.warnings.flags = vec!["all".into(), "undef".into()];
        Case {
            session: Session::new(options),
            input: Input {
                path: "a.c".into(),
                bytes: main,
                preprocessed: variant == 6,
                assembly: variant == 7,
            },
            files: BTreeMap::from([("h".into(), header)]),
        }
    }
}
