//! gcc's long spellings of options, such as `--output` for `-o`.

use std::ffi::OsString;

use super::table;

/// Those without a value.
const SWITCHES: &[(&str, &str)] = &[
    ("all-warnings", "-Wall"),
    ("ansi", "-ansi"),
    ("assemble", "-S"),
    ("comments", "-C"),
    ("comments-in-macros", "-CC"),
    ("compile", "-c"),
    ("coverage", "-coverage"),
    ("debug", "-g"),
    ("dependencies", "-M"),
    ("extra-warnings", "-Wextra"),
    ("include-barrier", "-I-"),
    ("no-canonical-prefixes", "-no-canonical-prefixes"),
    ("no-integrated-cpp", "-no-integrated-cpp"),
    ("no-line-commands", "-P"),
    ("no-standard-includes", "-nostdinc"),
    ("no-standard-libraries", "-nostdlib"),
    ("no-warnings", "-w"),
    ("optimize", "-O"),
    ("pass-exit-codes", "-pass-exit-codes"),
    ("pedantic", "-pedantic"),
    ("pedantic-errors", "-pedantic-errors"),
    ("pie", "-pie"),
    ("pipe", "-pipe"),
    ("preprocess", "-E"),
    ("print-missing-file-dependencies", "-MG"),
    ("profile", "-p"),
    ("save-temps", "-save-temps"),
    ("shared", "-shared"),
    ("static", "-static"),
    ("static-pie", "-static-pie"),
    ("symbolic", "-symbolic"),
    ("trace-includes", "-H"),
    ("traditional", "-traditional"),
    ("traditional-cpp", "-traditional-cpp"),
    ("trigraphs", "-trigraphs"),
    ("user-dependencies", "-MM"),
    ("verbose", "-v"),
    ("write-dependencies", "-MD"),
    ("write-user-dependencies", "-MMD"),
];

/// Those whose value follows `=`, or else is the next argument.
const VALUED: &[(&str, &str)] = &[
    ("assert", "-A"),
    ("define-macro", "-D"),
    ("entry", "-e"),
    ("for-assembler", "-Xassembler"),
    ("for-linker", "-Xlinker"),
    ("force-link", "-u"),
    ("imacros", "-imacros"),
    ("include", "-include"),
    ("include-directory", "-I"),
    ("include-directory-after", "-idirafter"),
    ("include-prefix", "-iprefix"),
    ("include-with-prefix", "-iwithprefix"),
    ("include-with-prefix-after", "-iwithprefix"),
    ("include-with-prefix-before", "-iwithprefixbefore"),
    ("language", "-x"),
    ("library-directory", "-L"),
    ("output", "-o"),
    ("prefix", "-B"),
    ("specs", "-specs"),
    ("std", "-std"),
    ("undefine-macro", "-U"),
];

/// The beginnings that stand for others. The last makes `--wrapv` mean `-fwrapv`.
const FAMILIES: &[(&str, &str)] = &[
    ("debug=", "-g"),
    ("dump=", "-d"),
    ("machine-", "-m"),
    ("machine=", "-m"),
    ("optimize=", "-O"),
    ("print-", "-print-"),
    ("warn-", "-W"),
    ("", "-f"),
];

/// The short option that `argument` stands for, and the value that was joined to it.
pub(super) fn shorten(argument: &str) -> Option<(OsString, Option<OsString>)> {
    let long = argument.strip_prefix("--")?;
    let (name, value) = long.split_once('=').map_or((long, None), |it| (it.0, Some(it.1)));
    let find =
        |forms: &[(&str, &'static str)], name| forms.iter().find(|it| it.0 == name).map(|it| it.1);
    if let Some(short) = find(SWITCHES, long).or(find(VALUED, name)) {
        return Some((short.into(), value.map(Into::into)));
    }
    let short =
        FAMILIES.iter().find_map(|it| Some(format!("{}{}", it.1, long.strip_prefix(it.0)?)))?;
    let is_ours =
        table::treatment(argument).or(table::treatment(&format!("{argument}="))).is_some();
    (!is_ours && table::treatment(&short).is_some()).then(|| (short.into(), None))
}
