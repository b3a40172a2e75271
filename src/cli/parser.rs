//! What each option means.

use std::ffi::OsString;
use std::num::NonZero;
use std::os::unix::ffi::OsStringExt;
use std::path::PathBuf;
use std::str::FromStr;

use vsdgc_frontend::{MacroOption, Pic, Standard, Version};
use vsdgc_midend::{Goal, Pass};

use super::machine::{self, Machine};
use super::words::{self, Word};
use super::{Midend, Mode, Options, Product, features, response};
use crate::input::{Language, Operand, SourceFile};
use crate::query::Query;
use crate::trace::Stage;
use crate::{Error, Result, dependencies};

/// The switches that only the linker needs to understand.
const LINKER_SWITCHES: &[&str] = &[
    "-static",
    "-static-pie",
    "-pie",
    "-no-pie",
    "-r",
    "-s",
    "-rdynamic",
    "-export-dynamic",
    "-symbolic",
    "-nostdlib",
    "-nostartfiles",
    "-nodefaultlibs",
    "-nolibc",
    "-static-libgcc",
    "-shared-libgcc",
];

/// Reads the arguments that follow the program's name.
pub(crate) fn parse(arguments: impl IntoIterator<Item = OsString>) -> Result<Options> {
    let mut arguments = arguments.into_iter().peekable();
    let mut parser = Parser::default();
    let options = &mut parser.options;
    let modes = [(Mode::Build, "build"), (Mode::Run, "run"), (Mode::Graph, "graph")];
    if let Some((mode, _)) = modes.into_iter().find(|it| arguments.next_if_eq(it.1).is_some()) {
        options.mode = mode;
        options.frontend.prelude = true;
        parser.goal = Some(if mode == Mode::Graph { Goal::Modest } else { Goal::Speed });
    }
    options.frontend.colour = features::terminal_has_colour();

    let running = options.mode == Mode::Run;
    let ours = arguments.by_ref().take_while(|argument| !(running && argument == "--")).collect();
    options.program_arguments = arguments.collect();
    parser.read(response::expand(ours)?)?;
    parser.finish()
}

/// The options so far, and the choices that are settled only when all have been seen.
#[derive(Default)]
struct Parser {
    options: Options,
    /// `-O`; none at `-O0`.
    goal: Option<Goal>,
    baseline: bool,
    shared: bool,
    /// `-x`
    language: Option<Language>,
    machine: Machine,
    /// `-Wp,` and `-Xpreprocessor`
    preprocessor_arguments: Vec<OsString>,
}

impl Parser {
    fn read(&mut self, arguments: Vec<OsString>) -> Result<()> {
        let mut arguments = arguments.into_iter();
        while let Some(word) = words::next(&mut arguments)? {
            match word {
                Word::Operand(path) => self.operand(path.into()),
                Word::Switch(name) => self.switch(&name),
                Word::Valued(name, value) => self.valued(name, value),
            }?;
        }
        Ok(())
    }

    fn operand(&mut self, path: PathBuf) -> Result<()> {
        let language = if self.language.is_some() { self.language } else { Language::of(&path)? };
        self.options.operands.push(match language {
            Some(language) => Operand::Source(SourceFile { path, language }),
            None => Operand::Linkable(path),
        });
        Ok(())
    }

    fn switch(&mut self, name: &str) -> Result<()> {
        let options = &mut self.options;
        let source = &mut options.frontend.source;
        match name {
            "-c" => options.product = options.product.min(Product::Object),
            "-S" => options.product = options.product.min(Product::Listing),
            "-E" => options.product = options.product.min(Product::Text),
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
            "-dD" => options.text.keep_definitions = true,
            "-dM" => options.text.only_definitions = true,

            "-ansi" => source.standard = Standard { version: Version::C89, gnu: false },
            "-trigraphs" => source.trigraphs = true,
            "-nostdinc" => source.standard_includes = false,
            "-w" => source.warnings.silent = true,
            "-pedantic" | "--pedantic" | "-pedantic-errors" | "--pedantic-errors" => {
                source.warnings.flags.push("pedantic".to_owned());
                source.warnings.pedantic_errors |= name.ends_with("errors");
            }

            "-pthread" | "-shared" | "-v" | "--verbose" => {
                source.pthread |= name == "-pthread";
                self.shared |= name == "-shared";
                options.verbose |= matches!(name, "-v" | "--verbose");
                options.linker_options.push(name.into());
            }
            _ if LINKER_SWITCHES.contains(&name) => options.linker_options.push(name.into()),

            "--stats" => options.statistics = true,
            "--remarks" => options.settings.remarks = true,
            "--verify" => options.settings.verify = true,

            "--help" | "-h" => options.query = Some(Query::Help),
            "--help=passes" => options.query = Some(Query::Passes),
            "--version" => options.query = Some(Query::Version),
            "-dumpversion" | "-dumpfullversion" => options.query = Some(Query::GnuVersion),
            "-dumpmachine" => options.query = Some(Query::Machine),

            "-pipe" | "-C" | "-no-canonical-prefixes" => {}
            "-p" | "-pg" | "--coverage" | "-traditional" | "-traditional-cpp" | "-undef" => {
                return Err(unsupported(name));
            }
            _ => return Err(Error::new(format!("unknown option '{name}'"))),
        }
        Ok(())
    }

    /// The options whose value is, or may hold, a file's name, which need not be text.
    fn valued(&mut self, name: &str, value: OsString) -> Result<()> {
        let options = &mut self.options;
        let source = &mut options.frontend.source;
        let joined =
            |separator: &str| OsString::from_iter([name.as_ref(), separator.as_ref(), &*value]);
        match name {
            "-o" => options.output = Some(value.into()),
            "-I" => {
                options.assembler_arguments.push(format!("-I{}", value.display()));
                source.include_directories.push(value.into());
            }
            "-iquote" => source.quote_directories.push(value.into()),
            "-isystem" => source.system_directories.push(value.into()),
            "-idirafter" => source.after_directories.push(value.into()),
            "-include" => source.forced_includes.push(value.into()),
            "-isysroot" => source.sysroot = Some(value.into()),
            "--sysroot" => {
                options.linker_options.push(joined("="));
                source.sysroot = Some(value.into());
            }
            "-MF" => options.rules.file = Some(value.into()),
            "-MT" => options.rules.targets.push(value.into_vec()),
            "-MQ" => options.rules.targets.push(dependencies::quote(value.as_ref())),

            "-l" | "-Wl," => options.operands.push(Operand::Linker(joined(""))),
            "-Xlinker" => options.operands.extend([name.into(), value].map(Operand::Linker)),
            "-L" | "-B" | "-T" | "-z" | "-u" | "-e" => {
                options.linker_options.extend([name.into(), value]);
            }
            "-specs" => options.linker_options.push(joined("=")),
            "-print-" | "--print-" => options.query = Some(Query::Linker(joined(""))),
            _ => return self.textual(name, &value.to_string_lossy()),
        }
        Ok(())
    }

    fn textual(&mut self, name: &str, value: &str) -> Result<()> {
        let options = &mut self.options;
        let source = &mut options.frontend.source;
        match name {
            "-x" => self.language = Language::named(value)?,
            "-D" => source.macros.push(MacroOption::Define(value.to_owned())),
            "-U" => source.macros.push(MacroOption::Undefine(value.to_owned())),
            "-std" | "--std" => {
                let unknown = || Error::new(format!("unknown standard '{value}'"));
                source.standard = Standard::named(value).ok_or_else(unknown)?;
            }
            "-W" => {
                source.warnings.flags.push(if value.is_empty() { "extra" } else { value }.into())
            }
            "-Wa," => options.assembler_arguments.extend(value.split(',').map(Into::into)),
            "-Xassembler" => options.assembler_arguments.push(value.into()),
            "-Wp," => value.split(',').for_each(|argument| self.for_preprocessor(argument)),
            "-Xpreprocessor" => self.for_preprocessor(value),

            "-O" => {
                self.goal = goal(value)?;
                if value == "fast" {
                    options.frontend.switch("fast-math", true);
                }
            }
            "-f" => features::apply(value, options)?,
            "-m" => match value.strip_prefix("no-").map_or((value, true), |name| (name, false)) {
                ("stackrealign", on) => options.frontend.realign_stack = on,
                ("incoming-stack-boundary=3", _) => options.frontend.realign_stack = true,
                ("red-zone", on) => options.codegen.no_red_zone = !on,
                ("ms-bitfields", on) => options.frontend.microsoft_layout = on,
                ("cx16", on) => options.frontend.wide_exchange = on,
                _ => self.machine.apply(value)?,
            },
            "-g" => options.frontend.debug = wants_debug(value).unwrap_or(options.frontend.debug),
            "--target" | "-target" => {
                options.settings.target = machine::target(value, &options.settings.target)?;
            }
            "--param" => {}

            "--emit" => options.emit.extend(choose_each("stage", value, Stage::ALL)?),
            "--disable" => {
                let passes: Vec<_> = Pass::ALL.iter().map(|&pass| (pass, pass.name())).collect();
                options.settings.disabled.extend(choose_each("pass", value, &passes)?);
            }
            "--midend" => {
                self.baseline = choose("midend", value, &[(false, "vsdg"), (true, "cfg")])?
            }
            "--function" | "--stage" if options.mode != Mode::Graph => {
                return Err(Error::new(format!("'{name}' is an option of `vsdgc graph`")));
            }
            "--function" => options.graph.function = Some(value.to_owned()),
            "--stage" => {
                options.graph.stage = Some(choose("stage", value, vsdgc_viewer::Stage::ALL)?);
            }
            "--fuel" => options.settings.fuel = Some(number(name, value)?),
            "--threads" => options.threads = Some(number(name, value)?),
            _ => unreachable!("'{name}' takes a value but has no meaning"),
        }
        Ok(())
    }

    /// The preprocessor's own `-MD` and `-MMD` are followed by the name of the file.
    fn for_preprocessor(&mut self, argument: &str) {
        self.preprocessor_arguments.push(argument.into());
        if matches!(argument, "-MD" | "-MMD") {
            self.preprocessor_arguments.push("-MF".into());
        }
    }

    /// Hands the choices that several stages share to each of them.
    fn finish(mut self) -> Result<Options> {
        let deferred = std::mem::take(&mut self.preprocessor_arguments);
        self.read(deferred)?;
        let mut options = self.options;
        if options.mode == Mode::Run
            && (options.product != Product::Program || options.output.is_some())
        {
            return Err(Error::new("`run` keeps no file; use `build` with -o, -c, -S or -E"));
        }
        options.midend = match self.goal {
            _ if self.baseline => Midend::Baseline,
            Some(_) => Midend::Vsdg,
            None => Midend::None,
        };
        if options.settings.fuel.is_some() {
            options.threads = Some(NonZero::<usize>::MIN);
        }

        let source = &mut options.frontend.source;
        source.optimize = options.midend != Midend::None;
        source.optimize_size = self.goal == Some(Goal::Size);
        if self.shared {
            source.pic = Pic::Library;
        }
        let settings = &mut options.settings;
        settings.goal = self.goal.unwrap_or_default();
        settings.interposable = source.pic == Pic::Library;
        settings.target.features = self.machine.features();
        options.codegen = vsdgc_backend::Options {
            target: settings.target.clone(),
            pic: settings.interposable,
            optimized: source.optimize,
            small: source.optimize_size,
            baseline: self.baseline,
            verify: settings.verify,
            debug: options.frontend.debug,
            frame_pointers: options.frontend.frame_pointers,
            assembler_arguments: options.assembler_arguments.clone(),
            keep_clif: options.emit.contains(&Stage::Clif),
            ..options.codegen
        };
        Ok(options)
    }
}

/// The meaning of `-O<level>`.
fn goal(level: &str) -> Result<Option<Goal>> {
    Ok(match level {
        "" | "g" => Some(Goal::Modest),
        "s" | "z" => Some(Goal::Size),
        "fast" => Some(Goal::Speed),
        _ => match number::<u32>("-O", level)? {
            0 => None,
            1 => Some(Goal::Modest),
            _ => Some(Goal::Speed),
        },
    })
}

/// Whether `-g<text>` turns debug information on or off. Most others only adjust its form.
fn wants_debug(text: &str) -> Option<bool> {
    match text.strip_prefix("gdb").unwrap_or(text) {
        "0" => Some(false),
        "" | "1" | "2" | "3" | "line-tables-only" => Some(true),
        other => other.starts_with("dwarf").then_some(true),
    }
}

fn number<T: FromStr>(option: &str, text: &str) -> Result<T> {
    text.parse().map_err(|_| Error::new(format!("'{text}' is not a valid number for {option}")))
}

/// The choice called `name`. `kind` says in an error what the choices are.
pub(super) fn choose<T: Copy>(kind: &str, name: &str, choices: &[(T, &str)]) -> Result<T> {
    choices.iter().find(|choice| choice.1 == name).map(|choice| choice.0).ok_or_else(|| {
        let names: Vec<_> = choices.iter().map(|choice| choice.1).collect();
        Error::new(format!("unknown {kind} '{name}'; the choices are {}", names.join(", ")))
    })
}

fn choose_each<T: Copy>(kind: &str, names: &str, choices: &[(T, &str)]) -> Result<Vec<T>> {
    names.split_terminator(',').map(|name| choose(kind, name, choices)).collect()
}

/// The refusal of an option that is known, but that it would be wrong to ignore.
pub(super) fn unsupported(option: &str) -> Error {
    Error::new(format!("the option '{option}' is not supported"))
}
