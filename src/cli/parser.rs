//! What each option means.

use std::ffi::OsString;
use std::path::PathBuf;
use std::str::FromStr;

use vsdgc_frontend::{Standard, Version};
use vsdgc_midend::{Goal, Pass};

use super::machine::{self, Machine};
use super::table::{self, Treatment};
use super::words::{self, Word};
use super::{Mode, Options, Product, environment, response};
use crate::input::{Language, Operand, SourceFile};
use crate::query::Query;
use crate::temporaries::Temporaries;
use crate::trace::Stage;
use crate::{Error, Result};

/// The beginnings of the options that draw only a warning when they are unknown.
const OPEN_FAMILIES: &[&str] = &["-f", "-W", "-g", "--param", "-mavx512", "-mno-avx512"];

/// The switches that only the linker needs to understand, besides `-static` and its kin.
const LINKER_SWITCHES: &[&str] = &[
    "-pie",
    "-no-pie",
    "-r",
    "-s",
    "-n",
    "-N",
    "-t",
    "-Z",
    "-rdynamic",
    "-export-dynamic",
    "-symbolic",
    "-nostdlib",
    "-nostartfiles",
    "-nodefaultlibs",
    "-nolibc",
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
    options.frontend.colour = environment::terminal_has_colour();

    let running = options.mode == Mode::Run;
    let ours = arguments.by_ref().take_while(|argument| !(running && argument == "--")).collect();
    options.program_arguments = arguments.collect();
    parser.read(response::expand(ours)?)?;
    parser.finish()
}

/// The options so far, and the choices that are settled only when all have been seen.
#[derive(Default)]
pub(super) struct Parser {
    pub(super) options: Options,
    /// `-O`; none at `-O0`.
    pub(super) goal: Option<Goal>,
    /// The last level was `-Ofast`.
    pub(super) fast: bool,
    /// The `-f` switches that outrank the level, wherever they stand.
    pub(super) switches: Vec<(String, bool)>,
    pub(super) baseline: bool,
    pub(super) shared: bool,
    /// `-fpic` or `-fpie`, which differ from `-fPIC` and `-fPIE` only in their macros.
    pub(super) small_tables: bool,
    /// `-fno-semantic-interposition`
    pub(super) no_interposition: bool,
    /// `-ftoplevel-reorder`, which otherwise goes with the level.
    pub(super) reorder: Option<bool>,
    /// `-fstack-check`
    pub(super) stack_check: bool,
    /// The last standard named was C89 with its amendment of 1994.
    pub(super) amended: bool,
    /// `-gtoggle`
    pub(super) toggle_debug: bool,
    /// `--sysroot`, which for headers yields to `-isysroot`.
    pub(super) sysroot: Option<PathBuf>,
    /// `-iprefix`
    pub(super) include_prefix: OsString,
    /// `-x`
    language: Option<Language>,
    pub(super) machine: Machine,
    /// `-Wp,` and `-Xpreprocessor`
    pub(super) preprocessor_arguments: Vec<OsString>,
    /// What is said of ignored options, unless `-w` is given.
    pub(super) ignored: Vec<String>,
    /// The last `-specs=`.
    pub(super) specs: Option<OsString>,
}

impl Parser {
    pub(super) fn read(&mut self, arguments: Vec<OsString>) -> Result<()> {
        let mut arguments = arguments.into_iter();
        while let Some(word) = words::next(&mut arguments)? {
            match word {
                Word::Operand(path) => self.operand(path.into())?,
                _ if !self.is_implemented(&word.spelling())? => {}
                Word::Switch(name) => self.switch(&name)?,
                Word::Valued(name, value) => self.valued(name, value)?,
            }
        }
        Ok(())
    }

    /// Looks `option` up, and deals with it unless it is implemented.
    fn is_implemented(&mut self, option: &str) -> Result<bool> {
        let promoted = ["-Werror=", "-Wno-error="].iter().find_map(|it| option.strip_prefix(it));
        let warning = promoted.map(|name| format!("-W{name}"));
        match table::treatment(warning.as_deref().unwrap_or(option)) {
            Some(Treatment::Implemented) => return Ok(true),
            Some(Treatment::Harmless) => {}
            Some(Treatment::Warned) => {
                self.ignored
                    .push(format!("the option '{option}' is not supported, and is ignored"));
            }
            Some(Treatment::Foreign) => self.ignored.push(format!(
                "command-line option '{option}' is valid for C++/ObjC++ but not for C"
            )),
            Some(Treatment::Refused) => {
                return Err(Error::new(format!("the option '{option}' is not supported")));
            }
            None if option.starts_with("-Wno-") && promoted.is_none() => {}
            None => self.unrecognized(option)?,
        }
        Ok(false)
    }

    /// Build systems look for these words of gcc's to learn whether an option exists.
    pub(super) fn unrecognized(&mut self, option: &str) -> Result<()> {
        let message = format!("unrecognized command-line option '{option}'");
        if !OPEN_FAMILIES.iter().any(|start| option.starts_with(start)) {
            return Err(Error::new(message));
        }
        self.options.warnings.push(message);
        Ok(())
    }

    fn operand(&mut self, path: PathBuf) -> Result<()> {
        let options = &mut self.options;
        let language =
            self.language.map_or_else(|| Language::of(&path, options.mode), |it| Ok(Some(it)))?;
        options.operands.push(match language {
            Some(language) => Operand::Source(SourceFile { path, language }),
            None => Operand::Linkable(path),
        });
        Ok(())
    }

    fn switch(&mut self, name: &str) -> Result<()> {
        if self.preprocessor_switch(name) {
            return Ok(());
        }
        let options = &mut self.options;
        let source = &mut options.frontend.source;
        match name {
            "-c" => options.product = options.product.min(Product::Object),
            "-S" => options.product = options.product.min(Product::Listing),
            "-E" => options.product = options.product.min(Product::Text),
            "-save-temps" => _ = options.temporaries.get_or_insert(Temporaries::BesideOutput),
            "-save-temps=obj" => options.temporaries = Some(Temporaries::BesideOutput),
            "-save-temps=cwd" => options.temporaries = Some(Temporaries::InWorkingDirectory),

            "-ansi" => source.standard = Standard { version: Version::C89, gnu: false },
            "-w" => source.warnings.silent = true,
            "-pedantic" | "-pedantic-errors" => {
                source.warnings.flags.push("pedantic".to_owned());
                source.warnings.pedantic_errors |= name.ends_with("errors");
            }

            "-pthread" | "-shared" | "-v" => {
                source.pthread |= name == "-pthread";
                self.shared |= name == "-shared";
                options.verbose |= name == "-v";
                options.linker_options.push(name.into());
            }
            _ if LINKER_SWITCHES.contains(&name) || name.starts_with("-static") => {
                options.linker_options.push(name.into());
            }

            "--stats" => options.statistics = true,
            "--remarks" => options.settings.remarks = true,
            "--verify" => options.settings.verify = true,

            "--help" | "-h" => options.query = Some(Query::Help),
            "--help=passes" => options.query = Some(Query::Passes),
            "--help=options" => options.query = Some(Query::Options),
            "--version" => options.query = Some(Query::Version),
            "-dumpversion" | "-dumpfullversion" => options.query = Some(Query::GnuVersion),
            "-dumpmachine" => options.query = Some(Query::Machine),
            _ => return Err(meaningless(name)),
        }
        Ok(())
    }

    /// The options whose value is, or may hold, a file's name, which need not be text.
    fn valued(&mut self, name: &str, value: OsString) -> Result<()> {
        if self.preprocessor_value(name, value.clone()) {
            return Ok(());
        }
        let options = &mut self.options;
        let joined =
            |separator: &str| OsString::from_iter([name.as_ref(), separator.as_ref(), &*value]);
        match name {
            "-o" => options.output = Some(value.into()),
            "--sysroot" => {
                options.linker_options.push(joined("="));
                self.sysroot = Some(value.into());
            }
            "-l" | "-Wl," => options.operands.push(Operand::Linker(joined(""))),
            "-Xlinker" => options.operands.extend([name.into(), value].map(Operand::Linker)),
            "-B" => {
                let headers = Some(PathBuf::from(&value).join("include")).filter(|it| it.is_dir());
                options.frontend.source.system_directories.extend(headers);
                options.linker_options.extend([name.into(), value]);
            }
            "-L" | "-T" | "-z" | "-u" | "-e" => options.linker_options.extend([name.into(), value]),
            _ if name.starts_with("-T") => {
                options.linker_options.extend(["-Xlinker".into(), joined("=")]);
            }
            "-specs" => options.linker_options.push(self.specs.insert(joined("=")).clone()),
            "-print-" => options.query = Some(Query::Linker(joined(""))),
            _ => return self.textual(name, &value.to_string_lossy()),
        }
        Ok(())
    }

    fn textual(&mut self, name: &str, value: &str) -> Result<()> {
        let options = &mut self.options;
        let source = &mut options.frontend.source;
        match name {
            "-x" => self.language = Language::named(value)?,
            "-std" => {
                let unknown = || Error::new(format!("unknown standard '{value}'"));
                source.standard = Standard::named(value).ok_or_else(unknown)?;
                self.amended = value == "iso9899:199409";
            }
            "-W" if let (name @ ("write-strings" | "error=write-strings"), on) =
                table::polarity(value) =>
            {
                source.constant_strings = on || source.constant_strings && name != "write-strings";
            }
            "-W" => source.warnings.flags.push(match value {
                "" => "extra".to_owned(),
                _ => value.replace("error-implicit", "error=implicit"),
            }),
            "--param" => match value.strip_prefix("ssp-buffer-size=").map(str::parse) {
                Some(Ok(size)) => options.frontend.least_buffer_size = size,
                _ => self.unrecognized(&format!("--param={value}"))?,
            },
            "-Wa," => options.assembler_arguments.extend(value.split(',').map(Into::into)),
            "-Xassembler" => options.assembler_arguments.push(value.into()),

            "-O" => (self.goal, self.fast) = (goal(value)?, value == "fast"),
            "-f" => self.feature(value)?,
            "-m" => self.machine_option(value)?,
            "-g" if value == "toggle" => self.toggle_debug = true,
            "-g" => options.frontend.debug = !matches!(value, "0" | "gdb0"),
            "--target" | "-target" => {
                options.settings.target = machine::target(value, &options.settings.target)?;
            }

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
            "--memory-limit" => options.memory_limit = Some(number(name, value)?),
            _ => return Err(meaningless(name)),
        }
        Ok(())
    }

    /// Applies `-m<text>`.
    fn machine_option(&mut self, text: &str) -> Result<()> {
        let Options { frontend, codegen, .. } = &mut self.options;
        match table::polarity(text) {
            _ if let Some(processor) = text.strip_prefix("arch=") => {
                self.machine.choose(processor)?
            }
            ("stackrealign", on) => frontend.realign_stack = on,
            ("incoming-stack-boundary=3" | "preferred-stack-boundary=3", _) => {
                frontend.realign_stack = true;
            }
            ("red-zone", on) => codegen.no_red_zone = !on,
            ("ms-bitfields", on) => frontend.microsoft_layout = on,
            (name, on) if self.machine.switch(name, on) => {}
            _ => return Err(meaningless(text)),
        }
        Ok(())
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

/// The table and the parser disagree.
pub(super) fn meaningless(option: &str) -> Error {
    Error::Internal(format!(": the option '{option}' is listed as implemented, but has no meaning"))
}
