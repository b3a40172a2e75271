//! From a flow graph to the VSDG and back, every jump is a jump again: the selectors that stand for
//! `goto`, `break` and the entries of irreducible loops cost nothing at run time.

pub mod support;
#[path = "round_trip/tangles.rs"]
mod tangles;

use std::fs;

use rayon::prelude::*;
use support::Work::Branches;
use support::{Argument, Program, translate};
use vsdgc_frontend::{Input, MacroOption, Options};
use vsdgc_midend::prepare::prepare_module;
use vsdgc_midend::{Context, Pass, Report, Settings, optimize, vsdg};

const SEEDS: u64 = 400;

fn inputs() -> impl Iterator<Item = [Argument; 2]> {
    (0..6).map(|round: i32| [round.wrapping_mul(0x3779_b9e1).into(), (round * 77 + 5).into()])
}

/// The guards that stayed tests, and the switches that still pick the entry of a loop.
fn tested_selectors(report: &Report) -> u64 {
    report.exhaustions(Pass::Normalization)
}

#[test]
fn unoptimized_code_takes_no_more_branches_than_its_source() {
    for seed in 0..SEEDS {
        let program = Program::by_vsdg_alone(&tangles::generate(seed), Pass::ALL);
        for arguments in inputs() {
            let before = program.run_as_written(&arguments);
            assert!(before.result().is_ok(), "seed {seed}\n{program}");
            let (before, after) = (before.count(Branches), program.run(&arguments).count(Branches));
            assert!(after <= before, "seed {seed}: {before} branches became {after}\n{program}");
        }
        assert_eq!(tested_selectors(&program.report), 0, "seed {seed}\n{program}");
    }
}

#[test]
fn optimized_code_gives_the_same_results_and_tests_no_selector() {
    for seed in 0..SEEDS {
        let source = tangles::generate(seed);
        for program in [Program::by_vsdg_alone(&source, &[]), Program::optimized(&source)] {
            inputs().for_each(|arguments| assert!(program.run(&arguments).result().is_ok()));
            assert_eq!(tested_selectors(&program.report), 0, "seed {seed}\n{program}");
        }
    }
}

fn frontend_options(program: &vsdgc_bench::Program) -> Options {
    let mut options = Options::default();
    options.source.optimize = true;
    let mut flags = program.flags.iter().map(|flag| flag.to_str().unwrap());
    while let Some(flag) = flags.next() {
        match flag.split_at(2) {
            ("-D", definition) => {
                options.source.macros.push(MacroOption::Define(definition.into()))
            }
            ("-U", name) => options.source.macros.push(MacroOption::Undefine(name.into())),
            ("-I", _) => options.source.include_directories.extend(flags.next().map(Into::into)),
            _ => {}
        }
    }
    options
}

/// Checks every function of a real program at `-O2`, among them its `dispatch_loop`.
fn assert_tests_no_selector(name: &str, dispatch_loop: &str) {
    let program = vsdgc_bench::Program::real(name).unwrap();
    let (options, settings) = (frontend_options(&program), Settings::default());
    let mut functions = Vec::new();
    for path in program.sources {
        let bytes = fs::read(&path).unwrap();
        let mut module = translate(Input { path, bytes, ..Input::default() }, &options);
        prepare_module(&mut module, &settings, &mut Report::new(false));
        functions.par_extend(module.functions.into_par_iter().map(|function| {
            let mut context = Context::new(&module.globals, &settings, function.symbol);
            let graph = vsdg::construct(function, &mut context);
            let graph = optimize(graph, &mut context, &mut |_, _| {});
            vsdgc_backend::sequentialize(&graph, &mut context);
            (context.name().to_owned(), tested_selectors(&context.report))
        }));
    }
    assert!(functions.iter().any(|(name, _)| name.starts_with(dispatch_loop)));
    functions.retain(|&(_, tested)| tested > 0);
    assert_eq!(functions, []);
}

#[test]
fn lua_tests_no_selector() {
    assert_tests_no_selector("lua", "luaV_execute");
}

#[test]
fn sqlite_tests_no_selector() {
    assert_tests_no_selector("sqlite", "sqlite3VdbeExec");
}
