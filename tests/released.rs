//! What version 0.1.0 offered, used as an outside program would use it. Every later version has to
//! pass these tests as they stand.

use std::fs;
use std::path::Path;
use std::process::Command;

use vsdgc_backend::{CodeGenerator, Listing, Source, sequentialize};
use vsdgc_flow::{Function, Linkage, Module, verify_module};
use vsdgc_frontend::{Disk, Input, TextOptions};
use vsdgc_midend::prepare::{prepare_module, prepare_unoptimized};
use vsdgc_midend::{Context, Goal, Pass, Report, Settings, optimize, vsdg};

const PROGRAM: &str = r#"
    #include <stdio.h>
    struct point { double x; long y; };
    static struct point step(struct point p) { return (struct point){p.x * 1.5, p.y + 1}; }
    int main(int count, char **words) {
        struct point p = {2, count};
        for (int i = 0; i < 3; i++) {
            char text[32];
            p = step(p);
            snprintf(text, __builtin_object_size(text, 0), "%g %ld", p.x, p.y);
            puts(text);
        }
        return __builtin_constant_p(count);
    }
"#;
const OUTPUT: &str = "3 2\n4.5 3\n6.75 4\n";

const PASSES: &str = "unused-functions simplify-flow scalars memory-calls tail-recursion inline \
    early-exits constant-arguments specialize dead-arguments purity thread-jumps switch-tables \
    merge-tests rotate unswitch unroll dead-nodes cse fold invariants branches loop-variables \
    implied-tests distribute merge if-conversion forward dead-stores promote widen carry strength \
    reassociate expand normalize lazy sink pressure gamma-order tail-sharing recolour spill";
const STAGES: [&str; 7] =
    ["flow", "prepared", "vsdg", "optimized", "schedule", "sequential", "clif"];

/// What a command prints, if it succeeds.
#[track_caller]
fn output_of(command: &mut Command) -> String {
    let output = command.output().unwrap();
    assert!(output.status.success(), "{command:?}: {}", String::from_utf8_lossy(&output.stderr));
    String::from_utf8(output.stdout).unwrap()
}

fn input() -> Input {
    Input { path: "a.c".into(), bytes: PROGRAM.into(), preprocessed: false, assembly: false }
}

fn through_the_graph(function: Function, context: &mut Context) -> Function {
    let graph = optimize(vsdg::construct(function, context), context, &mut |_, _| {});
    assert_eq!(vsdg::verify(&graph, context.globals), Ok(()));
    assert!(!Listing::of(&graph, context.globals, context.settings).to_string().is_empty());
    sequentialize(&graph, context)
}

/// Takes the program through the stages, and gives what it prints.
fn build_and_run(prepare: fn(&mut Module, &Settings, &mut Report), optimized: bool) -> String {
    let mut options = vsdgc_frontend::Options::default();
    options.source.optimize = optimized;
    let translation = vsdgc_frontend::translate(input(), &Disk, &options);
    let mut module = translation.output.expect("the program is valid");
    let settings = Settings { goal: Goal::Speed, verify: true, ..Settings::default() };
    prepare(&mut module, &settings, &mut Report::new(false));
    assert_eq!(verify_module(&module), Ok(()));

    let Module { globals, mut functions } = module;
    functions.retain(|it| globals.symbols[it.symbol].linkage != Linkage::InlineOnly);
    let generator = CodeGenerator::new(vsdgc_backend::Options { optimized, ..Default::default() });
    let compile = |mut function: Function| {
        let mut context = Context::new(&globals, &settings, function.symbol);
        if optimized {
            function = through_the_graph(function, &mut context);
        }
        generator.compile(&function, &globals).unwrap()
    };
    let compiled: Vec<_> = functions.into_iter().map(compile).collect();
    let source = Source { file: "a.c", directory: ".", positions: &translation.sources };
    let listing = generator.listing(&globals, &compiled, source).unwrap();
    assert!(vsdgc_backend::assemble(listing.as_bytes(), &[]).unwrap().starts_with(b"\x7fELF"));

    let directory = tempfile::tempdir().unwrap();
    let [object, program] = ["a.o", "a"].map(|name| directory.path().join(name));
    fs::write(&object, generator.object(&globals, &compiled, source).unwrap()).unwrap();
    vsdgc_backend::link(&[object.as_path(), Path::new("-o"), &program]).unwrap();
    output_of(&mut Command::new(program))
}

#[test]
fn the_crates_take_a_program_through_every_stage() {
    assert_eq!(build_and_run(prepare_module, true), OUTPUT);
    assert_eq!(build_and_run(prepare_unoptimized, false), OUTPUT);
    assert_eq!(build_and_run(|_, _, _| {}, true), OUTPUT);
    assert_eq!(build_and_run(|_, _, _| {}, false), OUTPUT);
}

#[test]
fn the_frontend_preprocesses() {
    let options = vsdgc_frontend::Options::default();
    let text = vsdgc_frontend::preprocess(input(), &Disk, &options, TextOptions::default()).output;
    assert!(String::from_utf8(text.unwrap()).unwrap().contains("extern int puts"));
}

#[test]
fn every_pass_and_stage_keeps_its_name() {
    let directory = tempfile::tempdir().unwrap();
    fs::write(directory.path().join("a.c"), PROGRAM).unwrap();
    let vsdgc = |arguments: &[&str]| {
        let mut command = Command::new(env!("CARGO_BIN_EXE_vsdgc"));
        output_of(command.args(arguments).current_dir(directory.path()))
    };
    for pass in PASSES.split(' ') {
        assert_eq!(Pass::named(pass).map(Pass::name), Some(pass));
        assert_eq!(
            vsdgc(&["run", "a.c", "--verify", &format!("--disable={pass}")]),
            OUTPUT,
            "{pass}"
        );
    }
    for stage in STAGES {
        let text = vsdgc(&["-O2", "-c", "a.c", &format!("--emit={stage}")]);
        assert!(text.starts_with(&format!(";; {stage}")), "{text}");
    }
    for option in ["-O0", "-O1", "-Os", "--midend=cfg", "--fuel=9", "--threads=1", "--remarks"] {
        assert_eq!(vsdgc(&["run", "a.c", option]), OUTPUT, "{option}");
    }
}
