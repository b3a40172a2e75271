//! The rules for `make` that `-M` and its kin write.

use std::os::unix::ffi::OsStrExt;
use std::path::{Path, PathBuf};

use vsdgc_frontend::Dependency;

use crate::Result;
use crate::cli::{Options, Product};
use crate::input::SourceFile;
use crate::output::{self, STANDARD_STREAM};

/// What the command line says about dependency rules.
#[derive(Debug, Default)]
pub(crate) struct RuleOptions {
    /// Write a rule at all.
    pub(crate) wanted: bool,
    /// `-MM`, `-MMD`: leave system headers out.
    pub(crate) user_headers_only: bool,
    /// `-MF`
    pub(crate) file: Option<PathBuf>,
    /// `-MT`, `-MQ`: the targets, as they are to be written.
    pub(crate) targets: Vec<Vec<u8>>,
    /// `-MP`: add an empty rule for each header, so that deleting one does not stop `make`.
    pub(crate) phony_headers: bool,
    /// Add the rule to what the file holds, as the variables of the environment ask.
    pub(crate) appended: bool,
    /// Name only the headers.
    pub(crate) without_source: bool,
}

/// The rule that makes the product of `source` depend on it and on `headers`.
pub(crate) fn rule(source: &SourceFile, headers: &[Dependency], options: &Options) -> Vec<u8> {
    let rules = &options.rules;
    let mut text = match &options.output {
        _ if !rules.targets.is_empty() => rules.targets.join(&b' '),
        Some(output) if options.product > Product::Text && !rules.appended => quote(output),
        _ => quote(&source.renamed("o")),
    };
    text.push(b':');
    if source.path != Path::new(STANDARD_STREAM) && !rules.without_source {
        text.push(b' ');
        text.extend(quote(&source.path));
    }
    let headers = headers.iter().filter(|header| !(header.system && rules.user_headers_only));
    for header in headers.clone() {
        text.extend(b" \\\n ");
        text.extend(quote(&header.path));
    }
    text.push(b'\n');
    for header in headers.filter(|_| rules.phony_headers) {
        text.extend(quote(&header.path));
        text.extend(b":\n");
    }
    text
}

/// Writes the rule as a by-product of compiling, if `-MD` or `-MMD` asks for it.
pub(crate) fn write_rule(
    source: &SourceFile,
    headers: &[Dependency],
    options: &Options,
) -> Result<()> {
    if !options.rules.wanted {
        return Ok(());
    }
    let beside_output = || options.output.as_ref().map(|output| output.with_extension("d"));
    let file = options.rules.file.clone().or_else(beside_output);
    let write = if options.rules.appended { output::append } else { output::write };
    write(&file.unwrap_or_else(|| source.renamed("d")), &rule(source, headers, options))
}

/// `path` as one word of a makefile.
pub(crate) fn quote(path: &Path) -> Vec<u8> {
    let mut word = Vec::new();
    for &byte in path.strip_prefix(".").unwrap_or(path).as_os_str().as_bytes() {
        match byte {
            b' ' | b'\t' => {
                // Backslashes are special only before a blank, where they are doubled.
                let backslashes = word.iter().rev().take_while(|&&byte| byte == b'\\').count();
                word.resize(word.len() + backslashes + 1, b'\\');
            }
            b'#' => word.push(b'\\'),
            b'$' => word.push(b'$'),
            _ => {}
        }
        word.push(byte);
    }
    word
}
