//! The way of one source file through the stages.
//!
//! Several units may be in progress at once, so a unit prints nothing: it keeps its messages for the
//! driver to print in the order of the command line.

use vsdgc_backend::{CodeGenerator, CompiledFunction, Source};
use vsdgc_flow::{Function, Globals, Linkage, Locate, Location, Module};
use vsdgc_frontend::{Disk, Input, SourceMap, Translation};
use vsdgc_midend::{Context, prepare};

use crate::cli::{Midend, Options, Product};
use crate::complaints::{self, Calls};
use crate::error::contain_panic;
use crate::input::{Language, SourceFile};
use crate::optimize::optimize_function;
use crate::prefix_map::Remapped;
use crate::trace::{Phase, Stage, Trace};
use crate::workers::Workers;
use crate::{Error, Result, dependencies, library, link, temporaries};

/// The number of instructions that repays starting threads.
const INSTRUCTIONS_WORTH_SHARING: usize = 2000;

/// The work on one source file.
pub(crate) struct Unit<'a> {
    options: &'a Options,
    workers: &'a Workers,
    /// Diagnostics and remarks.
    pub(crate) messages: String,
    /// What the stages recorded.
    pub(crate) trace: Trace<'a>,
    /// The code calls the runtime's library.
    pub(crate) needs_library: bool,
}

impl<'a> Unit<'a> {
    pub(crate) fn new(options: &'a Options, workers: &'a Workers) -> Unit<'a> {
        let trace = Trace::new(options);
        Unit { options, workers, messages: String::new(), trace, needs_library: false }
    }

    /// Makes the contents of the product that the options ask for; for a link, those of an object.
    pub(crate) fn process(&mut self, file: &SourceFile) -> Result<Vec<u8>> {
        let options = self.options;
        let input = file.read(options)?;
        let product = match file.language {
            Language::Assembly => self.assemble(file, input.bytes)?,
            _ if options.product <= Product::Text => self.preprocess(file, input)?,
            Language::AssemblyWithMacros => {
                let text = self.preprocess(file, input)?;
                temporaries::keep(file, "s", &text, options)?;
                self.assemble(file, text)?
            }
            Language::Header => return self.check_header(file, input),
            Language::C | Language::PreprocessedC => {
                self.keep_text(file, &input)?;
                self.compile(file, input)?
            }
        };
        match options.product {
            Product::Object if self.needs_library => return link::with_library(&product),
            Product::Program => temporaries::keep(file, "o", &product, options)?,
            _ => {}
        }
        Ok(product)
    }

    /// Diagnoses a header, and gives the stand-in for its precompiled form.
    fn check_header(&mut self, file: &SourceFile, input: Input) -> Result<Vec<u8>> {
        let mut frontend = self.options.frontend.clone();
        // What a header defines is for others to use.
        let flags = ["no-unused-function", "no-unused-variable"];
        frontend.source.warnings.flags.extend(flags.map(Into::into));
        let (_, sources) =
            self.run_frontend(|| vsdgc_frontend::translate(input, &Disk, &frontend))?;
        dependencies::write_rule(file, sources.dependencies(), self.options)?;
        let path =
            std::path::absolute(&file.path).map_err(|it| Error::file("read", &file.path, it))?;
        Ok(vsdgc_syntax::precompiled_header(&path))
    }

    /// Keeps the preprocessed text for `-save-temps`. Its diagnostics come with the compilation.
    fn keep_text(&self, file: &SourceFile, input: &Input) -> Result<()> {
        let options = self.options;
        if options.temporaries.is_none() || input.preprocessed {
            return Ok(());
        }
        let text =
            vsdgc_frontend::preprocess(input.clone(), &Disk, &options.frontend, options.text);
        text.output.map_or(Ok(()), |text| temporaries::keep(file, "i", &text, options))
    }

    fn preprocess(&mut self, file: &SourceFile, input: Input) -> Result<Vec<u8>> {
        let options = self.options;
        let (text, sources) = self.run_frontend(|| {
            vsdgc_frontend::preprocess(input, &Disk, &options.frontend, options.text)
        })?;
        if options.product == Product::Rules {
            return Ok(dependencies::rule(file, sources.dependencies(), options));
        }
        dependencies::write_rule(file, sources.dependencies(), options)?;
        Ok(text)
    }

    fn assemble(&mut self, file: &SourceFile, text: Vec<u8>) -> Result<Vec<u8>> {
        let options = self.options;
        if options.product < Product::Object {
            return Ok(text);
        }
        self.needs_library = library::symbols_in(&text).next().is_some();
        let mut arguments = Vec::new();
        if options.frontend.debug {
            let renamings = options.debug_prefix_map.0.iter();
            arguments.push("--gdwarf-2".to_owned());
            arguments.extend(renamings.map(|(old, new)| format!("--debug-prefix-map={old}={new}")));
        }
        arguments.extend_from_slice(&options.assembler_arguments);
        // The line marker gives the assembler a name to use in its messages.
        let marked = [format!("# 1 {:?}\n", file.path).into_bytes(), text].concat();
        Ok(vsdgc_backend::assemble(&marked, &arguments)?)
    }

    /// Compiles `input`, the contents of `file`.
    pub(crate) fn compile(&mut self, file: &SourceFile, input: Input) -> Result<Vec<u8>> {
        let options = self.options;
        let name = input.path.to_string_lossy().into_owned();
        let (mut module, sources) =
            self.run_frontend(|| vsdgc_frontend::translate(input, &Disk, &options.frontend))?;
        dependencies::write_rule(file, sources.dependencies(), options)?;
        self.record(&module, Stage::Flow, "instructions lowered");
        if options.product == Product::Nothing {
            return Ok(Vec::new());
        }
        self.needs_library =
            module.globals.symbols.values().any(|it| vsdgc_runtime::is_library_symbol(&it.name));

        let prepare = match options.midend {
            Midend::Vsdg => prepare::prepare_module,
            Midend::None | Midend::Baseline => prepare::prepare_unoptimized,
        };
        let mut report = vsdgc_midend::Report::new(options.settings.remarks);
        self.trace.time(Phase::Prepare, || prepare(&mut module, &options.settings, &mut report));
        self.trace.report.absorb(report);
        self.record(&module, Stage::Prepared, "instructions prepared");

        let product =
            self.generate(file, module, sources.original_name().unwrap_or(&name), &sources);
        self.list_remarks(&sources);
        product
    }

    fn run_frontend<T>(&mut self, run: impl FnOnce() -> Translation<T>) -> Result<(T, SourceMap)> {
        let translation = self.trace.time(Phase::Frontend, run);
        self.trace.frontend_times.add(translation.phases);
        self.messages += translation.sources.include_tree();
        self.messages += &translation.report.text;
        Ok((translation.output.ok_or(Error::Diagnosed)?, translation.sources))
    }

    /// Traces and verifies a whole module.
    fn record(&mut self, module: &Module, stage: Stage, counter: &'static str) {
        self.trace.emit(stage, || module.to_string());
        self.trace.count(counter, || module.functions.iter().map(instruction_count).sum());
        if self.options.settings.verify {
            insist(vsdgc_flow::verify_module(module), stage);
        }
    }

    /// Compiles each function, freeing it when it is done, and gathers the code into the product.
    fn generate(
        &mut self,
        file: &SourceFile,
        module: Module,
        name: &str,
        sources: &SourceMap,
    ) -> Result<Vec<u8>> {
        let options = self.options;
        let Module { globals, mut functions } = module;
        functions.retain(|it| globals.symbols[it.symbol].linkage != Linkage::InlineOnly);
        let generator = CodeGenerator::new(options.codegen.clone());
        let work = |function: Function| {
            let mut trace = Trace::new(options);
            let symbol = &globals.symbols[function.symbol];
            let compiled = contain_panic(
                || format!(" in function '{}' of '{name}'", symbol.name),
                || Ok(compile_function(function, &globals, &generator, options, &mut trace)),
            );
            (compiled, trace)
        };
        let results =
            self.workers.map(functions, instruction_count, INSTRUCTIONS_WORTH_SHARING, work);
        let (results, traces): (Vec<_>, Vec<_>) = results.into_iter().unzip();
        traces.into_iter().for_each(|trace| self.trace.absorb(trace));

        let diagnose = |result: Result<_>| self.diagnose(result?, sources);
        let (compiled, calls): (Vec<_>, Vec<_>) =
            results.into_iter().map(diagnose).collect::<Result<_>>()?;
        self.complain(calls.concat(), &globals, sources)?;

        let map = &options.debug_prefix_map;
        let positions = &Remapped::new(name, sources, map);
        let directory = std::env::current_dir().unwrap_or_default();
        let directory = &map.apply(&directory.to_string_lossy());
        let source = Source { file: &map.apply(name), directory, positions };
        let product = self.trace.time(Phase::Object, || match options.product {
            Product::Listing => generator.listing(&globals, &compiled, source).map(Vec::from),
            _ => generator.object(&globals, &compiled, source),
        });
        if options.temporaries.is_some() && options.product > Product::Listing {
            let listing = self.diagnose(generator.listing(&globals, &compiled, source), sources)?;
            temporaries::keep(file, "s", listing.as_bytes(), options)?;
        }
        self.diagnose(product, sources)
    }

    /// Reports the `calls` that remain of functions with an `error` or `warning` attribute.
    fn complain(&mut self, calls: Calls, globals: &Globals, sources: &SourceMap) -> Result<()> {
        let frontend = &self.options.frontend;
        let diagnostics = complaints::diagnose(calls, globals);
        let report = diagnostics.report(sources, &frontend.source.warnings, frontend.colour);
        self.messages += &report.text;
        if report.errors == 0 { Ok(()) } else { Err(Error::Diagnosed) }
    }

    /// Gives an error of the backend its position, if it has one.
    fn diagnose<T>(&mut self, result: BackendResult<T>, sources: &SourceMap) -> Result<T> {
        result.map_err(|error| match sources.locate(error.pos) {
            Some(Location { file, line, column }) => {
                self.messages += &format!("{file}:{line}:{column}: error: {}\n", error.message);
                Error::Diagnosed
            }
            None => error.into(),
        })
    }

    /// Adds the remarks to the messages, in source order and without repeats.
    fn list_remarks(&mut self, sources: &SourceMap) {
        let place = |pos| sources.locate(pos).map(|it: Location| (it.file, it.line, it.column));
        let remarks = self.trace.report.remarks().iter();
        let mut remarks: Vec<_> = remarks.map(|it| (place(it.pos), it.pass, &it.message)).collect();
        remarks.sort();
        remarks.dedup();
        for (place, pass, message) in remarks {
            let place = place.map(|(file, line, column)| format!("{file}:{line}:{column}"));
            let place = place.as_deref().unwrap_or("vsdgc");
            self.messages += &format!("{place}: remark: {message} [{}]\n", pass.name());
        }
    }
}

type BackendResult<T> = std::result::Result<T, vsdgc_backend::Error>;

fn compile_function(
    mut function: Function,
    globals: &Globals,
    generator: &CodeGenerator,
    options: &Options,
    trace: &mut Trace,
) -> BackendResult<(CompiledFunction, Calls)> {
    trace.count("functions", || 1);
    let mut context = Context::new(globals, &options.settings, function.symbol);
    if options.midend == Midend::Vsdg {
        function = optimize_function(function, &mut context, trace);
        trace.emit(Stage::Sequential, || function.display(globals).to_string());
        trace.count("instructions scheduled", || instruction_count(&function));
        if options.settings.verify {
            insist(vsdgc_flow::verify_function(&function, globals), Stage::Sequential);
        }
    }
    let mut compiled =
        trace.time(Phase::Cranelift, || generator.compile_in(&function, &mut context))?;
    trace.report.absorb(context.report);
    trace.emit(Stage::Clif, || compiled.clif.take().unwrap_or_default());
    trace.count("bytes of code", || compiled.size());
    Ok((compiled, complaints::calls(&function, globals)))
}

fn instruction_count(function: &Function) -> usize {
    function.blocks.values().map(|block| block.insts.len() + 1).sum()
}

/// A verifier's complaint is a bug in vsdgc.
fn insist(verdict: std::result::Result<(), String>, stage: Stage) {
    if let Err(complaint) = verdict {
        panic!("the flow graph is malformed at stage {stage:?}: {complaint}");
    }
}
