//! The options of the preprocessor.

use std::ffi::OsString;
use std::os::unix::ffi::{OsStrExt, OsStringExt};
use std::path::{Path, PathBuf};

use vsdgc_frontend::{MacroOption, SourceOptions};

use super::Product;
use super::parser::Parser;
use crate::dependencies;

impl Parser {
    /// Applies the switch `name`, if it is the preprocessor's, and says whether it is.
    pub(super) fn preprocessor_switch(&mut self, name: &str) -> bool {
        let options = &mut self.options;
        let source = &mut options.frontend.source;
        match name {
            "-M" | "-MM" | "-MD" | "-MMD" => {
                options.rules.wanted = true;
                options.rules.user_headers_only = name.starts_with("-MM");
                if !name.ends_with('D') {
                    options.product = Product::Rules;
                    source.warnings.silent = true;
                }
            }
            "-MP" => options.rules.phony_headers = true,
            "-MG" => source.missing_headers_are_generated = true,
            "-P" => options.text.no_line_markers = true,
            "-C" => options.text.keep_comments = true,
            "-dD" => options.text.keep_definitions = true,
            "-dM" => options.text.only_definitions = true,
            "-H" => source.trace_includes = true,
            "-trigraphs" => source.trigraphs = true,
            "-nostdinc" => source.standard_includes = false,
            "-undef" => source.target_macros = false,
            "-posix" => source.option_macros.push("_POSIX_SOURCE 1".to_owned()),
            _ => return false,
        }
        true
    }

    /// Applies the option `name`, if it is the preprocessor's, and says whether it is.
    pub(super) fn preprocessor_value(&mut self, name: &str, value: OsString) -> bool {
        let options = &mut self.options;
        let source = &mut options.frontend.source;
        let text = value.to_string_lossy().into_owned();
        let prefixed = PathBuf::from(OsString::from_iter([&*self.include_prefix, &*value]));
        match name {
            "-D" => source.macros.push(MacroOption::Define(text)),
            "-U" => source.macros.push(MacroOption::Undefine(text)),
            "-I" if value == "-" => {
                source.quote_directories.append(&mut source.include_directories);
                source.search_beside = false;
            }
            "-I" => source.include_directories.push(value.into()),
            "-iquote" => source.quote_directories.push(value.into()),
            "-isystem" => source.system_directories.push(value.into()),
            "-idirafter" => source.after_directories.push(value.into()),
            "-iprefix" => self.include_prefix = value,
            "-iwithprefix" => source.system_directories.push(prefixed),
            "-iwithprefixbefore" => source.include_directories.push(prefixed),
            "-isysroot" => source.sysroot = Some(value.into()),
            "-include" => source.forced_includes.push(value.into()),
            "-imacros" => source.macro_includes.push(value.into()),
            "-MF" => options.rules.file = Some(value.into()),
            "-MT" => options.rules.targets.push(value.into_vec()),
            "-MQ" => options.rules.targets.push(dependencies::quote(value.as_ref())),
            "-Wp," => text.split(',').for_each(|argument| self.defer(argument)),
            "-Xpreprocessor" => self.defer(&text),
            _ => return false,
        }
        true
    }

    /// The preprocessor's own `-MD` and `-MMD` are followed by the name of the file.
    fn defer(&mut self, argument: &str) {
        self.preprocessor_arguments.push(argument.into());
        if matches!(argument, "-MD" | "-MMD") {
            self.preprocessor_arguments.push("-MF".into());
        }
    }
}

/// Puts the system root in place of the `=` or `$SYSROOT` with which a directory starts.
pub(super) fn resolve_sysroot(source: &mut SourceOptions) {
    let root = source.sysroot.as_deref().unwrap_or(Path::new("")).as_os_str().as_bytes();
    let lists = [
        &mut source.quote_directories,
        &mut source.include_directories,
        &mut source.system_directories,
        &mut source.after_directories,
    ];
    for directory in lists.into_iter().flatten() {
        let name = directory.as_os_str().as_bytes();
        if let Some(rest) = name.strip_prefix(b"=").or(name.strip_prefix(b"$SYSROOT")) {
            *directory = OsString::from_vec([root, rest].concat()).into();
        }
    }
}
