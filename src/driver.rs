//! A whole run: every source file is processed, and then the products are written or linked.

use std::fs;
use std::path::{Path, PathBuf};

use crate::cli::{Mode, Options, Product};
use crate::error::contain_panic;
use crate::input::{Language, Operand, SourceFile};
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
        Product::Listing | Product::Object | Product::Program => {
            let deliver = |(file, product): (_, Result<Vec<u8>>)| match destination(file, options) {
                Some(path) => output::write(&path, &product?).map(|()| None),
                None => product.map(Some),
            };
            let objects = gather(files.into_iter().zip(products).map(deliver))?;
            if !links(options) {
                return Ok(());
            }
            link::link(options, objects.into_iter().flatten().collect(), needs_library)
        }
    }
}

/// Headers alone make no program.
fn links(options: &Options) -> bool {
    let is_header = |file: &SourceFile| file.language == Language::Header;
    let is_linked = |operand: &Operand| match operand {
        Operand::Source(file) => !is_header(file),
        Operand::Linkable(_) => true,
        Operand::Linker(_) => !options.sources().any(is_header),
    };
    options.product == Product::Program && options.operands.iter().any(is_linked)
}

/// Where the product of `file` goes, if it has a file of its own.
fn destination(file: &SourceFile, options: &Options) -> Option<PathBuf> {
    let default = match options.product {
        Product::Rules | Product::Text | Product::Nothing => return None,
        _ if file.language == Language::Header => file.path.with_added_extension("gch"),
        Product::Listing => file.renamed("s"),
        Product::Object => file.renamed("o"),
        Product::Program => return None,
    };
    Some(options.output.clone().filter(|_| !links(options)).unwrap_or(default))
}

/// Refuses, before any work is done, what could not succeed or would destroy an input.
fn check_operands(options: &Options) -> Result<()> {
    let one_each = matches!(options.product, Product::Listing | Product::Object);
    if one_each && options.output.is_some() && options.sources().count() > 1 {
        return Err(Error::new("-o names one file, but -c or -S is given several"));
    }
    for operand in &options.operands {
        let (input, output) = match operand {
            Operand::Source(file) => {
                (&file.path, destination(file, options).or_else(|| options.output.clone()))
            }
            Operand::Linkable(path) => {
                fs::metadata(path).map_err(|error| Error::file("read", path, error))?;
                if options.product != Product::Program {
                    output::warn(&format!("'{}' is unused without a link", path.display()));
                }
                (path, options.output.clone())
            }
            Operand::Linker(_) => continue,
        };
        if output.is_some_and(|output| output::is_same_file(input, &output)) {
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
