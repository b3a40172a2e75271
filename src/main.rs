//! The vsdgc driver: it reads the command line, runs the stages and reports.
//!
//! ```text
//! cli -> driver -> unit -> frontend -> prepare -> optimize -> code generator -> output
//!              \-> link                           (each function, on any thread)
//! ```

mod allocator;
mod cli;
mod complaints;
mod dependencies;
mod driver;
mod error;
mod graph;
mod input;
mod library;
mod link;
mod memory_limit;
mod optimize;
mod output;
mod prefix_map;
mod query;
mod scratch;
mod statistics;
mod temporaries;
mod trace;
mod unit;
mod workers;

use std::process::ExitCode;

use error::{Error, Result};

fn main() -> ExitCode {
    error::record_panics();
    let result = workers::on_large_stack(|| error::contain_panic(String::new, run));
    result.map_or_else(|error| error.report(), |()| ExitCode::SUCCESS)
}

fn run() -> Result<()> {
    let mut options = cli::parse(std::env::args_os().skip(1))?;
    options.read_environment();
    options.warnings.iter().for_each(|warning| output::warn(warning));
    memory_limit::set(options.memory_limit, options.sources().count());
    if let Some(query) = &options.query {
        return query::answer(query, &options);
    }
    if options.verbose {
        output::print_messages(&query::version(&options));
        if options.sources().next().is_some() {
            output::print_messages(&query::search_list(&options));
        }
    }
    match (options.operands.is_empty(), options.verbose) {
        (false, _) => driver::drive(&options),
        (true, true) => Ok(()),
        (true, false) => Err(Error::new("no input files; try `vsdgc --help`")),
    }
}
