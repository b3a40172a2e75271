//! A whole run: every source file is processed, and then the products are written or linked.

use std::fs;
use std::os::unix::fs::MetadataExt;
use std::path::{Path, PathBuf};

use crate::cli::{Mode, Options, Product};
use crate::error::contain_panic;
use crate::input::{Operand, SourceFile};
use crate::output::{self, STANDARD_STREAM, print_messages};
use crate::trace::Trace;
use crate::unit::Unit;
use crate::workers::Workers;
use crate::{Error, Result, graph, link, statistics};

/// Does what `options` say with the files that they name.
pub(crate) fn drive(options: &Options) -> Result<()> {
    let files: Vec<_> = options.sources().collect();
    check_operands(options)?;
    if options.mode == Mode::Graph {
        return graph::draw(options);
    }
    let workers = Workers::new(options.threads);
    let size = |file: &&SourceFile| fs::metadata(&file.path).map_or(0, |it| it.len() as usize);
    let units = workers.map(files.clone(), size, 1, |file| {
        let mut unit = Unit::new(options, &workers);
        let place = || format!(" in '{}'", file.path.display());
        (contain_panic(place, || unit.process(file)), unit)
    });
    let needs_library = units.iter().any(|(_, unit)| unit.needs_library);
    let (products, units): (Vec<_>, Vec<_>) = units.into_iter().unzip();
    report(units, options)?;

    match options.product {
        Product::Nothing => gather(products).map(drop),
        Product::Rules | Product::Text => {
            let rules_file =
                options.rules.file.as_ref().filter(|_| options.product == Product::Rules);
            let path = rules_file.or(options.output.as_ref()).map(PathBuf::as_path);
            output::write(path.unwrap_or(Path::new(STANDARD_STREAM)), &gather(products)?.concat())
        }
        Product::Listing | Product::Object => {
            let write = |(file, product): (_, Result<Vec<u8>>)| {
                output::write(&destination(file, options), &product?)
            };
            gather(files.into_iter().zip(products).map(write)).map(drop)
        }
        Product::Program => link::link(options, gather(products)?, needs_library),
    }
}

/// Where the listing or object of `file` goes.
fn destination(file: &SourceFile, options: &Options) -> PathBuf {
    let extension = if options.product == Product::Listing { "s" } else { "o" };
    options.output.clone().unwrap_or_else(|| file.renamed(extension))
}

/// Refuses, before any work is done, what could not succeed or would destroy an input.
fn check_operands(options: &Options) -> Result<()> {
    let one_each = matches!(options.product, Product::Listing | Product::Object);
    if one_each && options.output.is_some() && options.sources().count() > 1 {
        return Err(Error::new("-o names one file, but -c or -S is given several"));
    }
    let identity = |path: &Path| {
        fs::metadata(path).ok().filter(fs::Metadata::is_file).map(|it| (it.dev(), it.ino()))
    };
    for operand in &options.operands {
        let (input, output) = match operand {
            Operand::Source(file) if one_each => (&file.path, Some(destination(file, options))),
            Operand::Source(file) => (&file.path, options.output.clone()),
            Operand::Linkable(path) => {
                fs::metadata(path).map_err(|error| Error::file("read", path, error))?;
                if options.product != Product::Program {
                    let path = path.display();
                    print_messages(&format!("vsdgc: warning: '{path}' is unused without a link\n"));
                }
                (path, options.output.clone())
            }
            Operand::Linker(_) => continue,
        };
        if output.as_deref().and_then(identity).is_some_and(|it| Some(it) == identity(input)) {
            return Err(Error::new(format!("the output would overwrite '{}'", input.display())));
        }
    }
    Ok(())
}

/// Prints what the units have to say, whether or not they succeeded.
fn report(units: Vec<Unit>, options: &Options) -> Result<()> {
    let mut total = Trace::new(options);
    for unit in units {
        print_messages(&unit.messages);
        output::print(unit.trace.emitted().as_bytes())?;
        total.absorb(unit.trace);
    }
    if options.statistics {
        print_messages(&statistics::describe(&total));
    }
    if options.settings.fuel.is_some() {
        print_messages(&statistics::describe_fuel(&options.settings));
    }
    Ok(())
}

/// All the values; or else the gravest error, with the others reported.
fn gather<T>(results: impl IntoIterator<Item = Result<T>>) -> Result<Vec<T>> {
    let (mut values, mut errors) = (Vec::new(), Vec::new());
    for result in results {
        match result {
            Ok(value) => values.push(value),
            Err(error) => errors.push(error),
        }
    }
    errors.sort_by_key(|error| matches!(error, Error::Internal(_)));
    let Some(gravest) = errors.pop() else { return Ok(values) };
    for error in errors {
        error.report();
    }
    Err(gravest)
}
