//! `vsdgc graph`: pictures of the functions of one file.

use std::path::Path;

use vsdgc_flow::{Function, Globals, Module, Pos};
use vsdgc_frontend::{Disk, Input, SourceMap};
use vsdgc_midend::{Report, prepare};
use vsdgc_viewer::{History, Stage};

use crate::cli::{Midend, Options, Product};
use crate::input::{Language, Operand, SourceFile};
use crate::output::{self, print_messages};
use crate::{Error, Result};

/// The most instructions for which a page shows every function of a file.
const WHOLE_FILE_LIMIT: usize = 3000;
/// How many functions a message names.
const NAMES_SHOWN: usize = 12;

/// What to draw.
#[derive(Debug, Default)]
pub(crate) struct GraphOptions {
    /// `--function`
    pub(crate) function: Option<String>,
    /// `--stage`
    pub(crate) stage: Option<Stage>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Format {
    Page,
    Svg,
    Dot,
}

impl Format {
    fn of(path: &Path) -> Result<Format> {
        match path.extension().and_then(|extension| extension.to_str()) {
            Some("html" | "htm") => Ok(Format::Page),
            Some("svg") => Ok(Format::Svg),
            Some("dot" | "gv") => Ok(Format::Dot),
            _ => Err(Error::new(format!("'{}' must end in .html, .svg or .dot", path.display()))),
        }
    }
}

/// Writes the picture that `options` ask for.
pub(crate) fn draw(options: &Options) -> Result<()> {
    let file = only_file(options)?;
    let path = options.output.clone().unwrap_or_else(|| file.renamed("html"));
    let format = Format::of(&path)?;
    check_options(options, format)?;

    let input = file.read(options)?;
    let title = input.path.to_string_lossy().into_owned();
    let described = described(input.clone(), options);
    let translation = vsdgc_frontend::translate(input, &Disk, &options.frontend);
    print_messages(&translation.report.text);
    let (module, sources) = (translation.output.ok_or(Error::Diagnosed)?, translation.sources);
    let names = choose(&module, &sources, options, format)?;
    let histories = record(module, &names, &described, options)?;

    let stage = options.graph.stage.unwrap_or_default();
    let text = match format {
        Format::Page => vsdgc_viewer::page(&title, &histories, &sources),
        Format::Dot => vsdgc_viewer::dot(&histories[0], stage),
        Format::Svg => vsdgc_viewer::svg(&histories[0], stage)
            .map_err(|refusal| Error::new(format!("cannot draw '{}': {refusal}", names[0])))?,
    };
    output::write(&path, text.as_bytes())
}

fn only_file(options: &Options) -> Result<&SourceFile> {
    use Language::{C, Header, PreprocessedC};
    match &options.operands[..] {
        [Operand::Source(file)] if matches!(file.language, C | Header | PreprocessedC) => Ok(file),
        _ => Err(Error::new("`graph` takes one C file")),
    }
}

fn check_options(options: &Options, format: Format) -> Result<()> {
    let reports = options.statistics || options.settings.remarks || !options.emit.is_empty();
    if options.product != Product::Program || reports {
        Err(Error::new(
            "`graph` only draws; use `build` with -c, -S, -E, --emit, --remarks or --stats",
        ))
    } else if options.midend != Midend::Vsdg {
        Err(Error::new("-O0 and --midend=cfg build no VSDG, so there is nothing to draw"))
    } else if format == Format::Page && options.graph.stage.is_some() {
        Err(Error::new("a page shows every stage; --stage is for .svg and .dot"))
    } else {
        Ok(())
    }
}

/// The file's symbols as `-g -O0` describes them, for the names of parameters. That changes the flow
/// graph, so it is a translation of its own.
fn described(input: Input, options: &Options) -> Globals {
    let mut frontend = options.frontend.clone();
    (frontend.debug, frontend.source.optimize) = (true, false);
    vsdgc_frontend::translate(input, &Disk, &frontend).output.unwrap_or_default().globals
}

/// The names of the functions to draw, of which there is at least one.
fn choose(
    module: &Module,
    sources: &SourceMap,
    options: &Options,
    format: Format,
) -> Result<Vec<String>> {
    let name = |function: &Function| module.globals.symbols[function.symbol].name.clone();
    let mut own: Vec<_> =
        module.functions.iter().filter(|it| sources.in_main_file(it.pos)).collect();
    own.sort_by_key(|function| sources.file_text(function.pos).map(|(_, offset)| offset));
    let names: Vec<_> = own.iter().map(|function| name(function)).collect();
    let rest = if names.len() > NAMES_SHOWN { ", ..." } else { "" };
    let choices = names[..names.len().min(NAMES_SHOWN)].join(", ") + rest;
    let size: usize = own.iter().map(|function| function.insts().count()).sum();
    match (&options.graph.function, &names[..]) {
        (Some(wanted), _) if module.functions.iter().any(|it| name(it) == *wanted) => {
            Ok(vec![wanted.clone()])
        }
        (_, []) => Err(Error::new("the file has no function to draw, or only unused static ones")),
        (Some(wanted), _) => Err(Error::new(format!(
            "no function '{wanted}' is compiled; the choices are {choices}"
        ))),
        (None, [first, _, ..]) if format != Format::Page => {
            let note = format!("drawing '{first}'; --function picks from {choices}");
            print_messages(&format!("vsdgc: note: {note}\n"));
            Ok(vec![first.clone()])
        }
        (None, [_, _, ..]) if size > WHOLE_FILE_LIMIT => {
            Err(Error::new(format!("too much for one page; pick with --function from {choices}")))
        }
        (None, _) => Ok(names),
    }
}

/// Compiles the functions called `names`. They count as used, so that one that is inlined
/// everywhere is still there to be drawn, with the parameters that it has in the source.
fn record(
    mut module: Module,
    names: &[String],
    described: &Globals,
    options: &Options,
) -> Result<Vec<History>> {
    for symbol in module.globals.symbols.values_mut() {
        symbol.used |= names.contains(&symbol.name);
    }
    prepare::prepare_module(&mut module, &options.settings, &mut Report::new(false));
    let Module { globals, functions } = &module;
    let history = |name: &String| {
        let function = functions.iter().find(|it| globals.symbols[it.symbol].name == *name)?;
        let params = parameters(name, function, described);
        Some(History::record(function.clone(), &params, globals, &options.settings))
    };
    let histories: Vec<_> = names.iter().filter_map(history).collect();
    if histories.is_empty() {
        let name = &names[0];
        return Err(Error::new(format!(
            "'{name}' is only ever inlined; draw a function that calls it"
        )));
    }
    Ok(histories)
}

/// The name and position of each parameter of `function`, which is called `name`.
fn parameters<'a>(name: &str, function: &Function, described: &'a Globals) -> Vec<(&'a str, Pos)> {
    let mut subprograms = described.debug.functions.iter();
    let Some((_, subprogram)) = subprograms.find(|it| described.symbols[*it.0].name == name) else {
        return Vec::new();
    };
    let named = subprogram.params.iter().map(|param| (param.name.as_str(), param.pos));
    match function.params.len().checked_sub(named.len()) {
        Some(0) => named.collect(),
        // The address for an aggregate result comes first.
        Some(1) => [("&result", function.pos)].into_iter().chain(named).collect(),
        _ => Vec::new(),
    }
}
