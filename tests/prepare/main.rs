//! The transformations of flow graphs: each is shown to happen by what the interpreter counts, and
//! to be right by the program's behaviour staying the same.

mod calls;
mod control;
mod frames;
mod interpreter;
mod memory;

use std::path::Path;

use vsdgc_flow::interpret::{Counts, FlowBodies, Machine, Stop};
use vsdgc_flow::{Module, Op};
use vsdgc_frontend::{Disk, Input, Options, translate};
use vsdgc_midend::prepare::{prepare_module, prepare_unoptimized};
use vsdgc_midend::{Goal, Pass, Report, Settings};

fn module_of(path: &Path, source: &[u8]) -> Module {
    let input = Input { path: path.into(), bytes: source.into(), ..Input::default() };
    let translation = translate(input, &Disk, &Options::default());
    translation.output.unwrap_or_else(|| panic!("{:?}", translation.report))
}

fn parse(source: &str) -> Module {
    module_of(Path::new("test.c"), source.as_bytes())
}

fn prepared(mut module: Module, settings: Settings) -> Module {
    prepare_module(&mut module, &Settings { verify: true, ..settings }, &mut Report::new(false));
    module
}

struct Run {
    result: Result<i32, Stop>,
    output: String,
    counts: Counts,
}

/// Runs `main`. The undefined function `opaque` gives its argument back, unknown to the compiler.
fn run(module: &Module) -> Run {
    let bodies = FlowBodies::new(module);
    let mut machine = Machine::new(&module.globals, &bodies).expect("the data fits");
    machine.steps_left = 10_000_000;
    machine.define("opaque", |_, args| Ok(args[0]));
    let result = machine.run_main();
    Run { result, output: String::from_utf8_lossy(&machine.output).into(), counts: machine.counts }
}

/// A program that was prepared and found to behave as before.
struct Outcome {
    module: Module,
    before: Counts,
    after: Counts,
}

fn check(source: &str) -> Outcome {
    check_with(Settings::default(), source)
}

fn check_with(settings: Settings, source: &str) -> Outcome {
    let original =
        parse(&format!("int opaque(int);\n#define KEEP __attribute__((noinline))\n{source}"));
    let module = prepared(original.clone(), settings);
    let (before, after) = (run(&original), run(&module));
    assert!(before.result.is_ok(), "{:?}", before.result);
    assert_eq!((before.result, before.output), (after.result, after.output), "{module}");
    Outcome { module, before: before.counts, after: after.counts }
}

impl Outcome {
    fn text(&self, name: &str) -> Option<String> {
        let globals = &self.module.globals;
        let function =
            self.module.functions.iter().find(|it| globals.symbols[it.symbol].name == name)?;
        Some(function.display(globals).to_string())
    }

    fn loads(&self) -> u64 {
        self.after.operations(|op| matches!(op, Op::Load(_)))
    }

    fn stores(&self) -> u64 {
        self.after.operations(|op| matches!(op, Op::Store(_)))
    }

    fn intrinsics(&self) -> u64 {
        self.after.operations(|op| matches!(op, Op::Intrinsic(_)))
    }
}

#[test]
fn test_programs_pass_for_every_goal_and_without_each_pass() {
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/c/prepare");
    let paths = folder.read_dir().unwrap().map(|entry| entry.unwrap().path());
    for path in paths.filter(|path| path.extension() == Some("c".as_ref())) {
        let original = module_of(&path, &std::fs::read(&path).unwrap());
        let goals = [Goal::Modest, Goal::Speed, Goal::Size].map(|goal| (goal, None));
        let omissions = Pass::ALL
            .iter()
            .take_while(|&&pass| pass <= Pass::Unroll)
            .map(|&pass| (Goal::Speed, Some(pass)));
        for (goal, omitted) in goals.into_iter().chain(omissions) {
            let settings =
                Settings { goal, disabled: omitted.into_iter().collect(), ..Settings::default() };
            let Run { result, output, .. } = run(&prepared(original.clone(), settings));
            assert_eq!(result, Ok(0), "{path:?} for {goal:?} without {omitted:?}: {output}");
        }
    }
}

#[test]
fn without_optimization_only_mandatory_inlining_happens() {
    let mut module = parse(
        "static inline __attribute__((always_inline)) int must(int x) { return x + 1; }
         static inline int may(int x) { return must(x) * 2; }
         int main(void) { return may(must(1)); }",
    );
    prepare_unoptimized(&mut module, &Settings::default(), &mut Report::new(false));
    let Run { result, counts, .. } = run(&module);
    assert_eq!((result, counts.calls("must"), counts.calls("may")), (Ok(6), 0, 1));
    assert_eq!(module.functions.len(), 2);
}
