//! One call of `f` on an interpreter: what it did, and how much work that took.

use std::cell::RefCell;

use vsdgc_flow::interpret::{Bodies, Counts, Machine, Memory, Stop, Value};
use vsdgc_flow::{Binary, Convert, Globals, Op, Unary};

/// What stands before every program.
pub(super) const DECLARATIONS: &str = "
    __attribute__((const)) int costly(int), node(int, int, int),
        A(int), B(int), C(int), D(int), E(int), F(int), G(int), H(int);
    int effect(int);
";

/// Each multiplies its argument by ten plus its index here.
const MULTIPLIERS: [&str; 9] = ["costly", "A", "B", "C", "D", "E", "F", "G", "H"];
/// A run that takes more steps counts as one that never ends.
const STEP_LIMIT: u64 = 200_000;

/// An argument of `f`.
#[derive(Clone, Copy, Debug)]
pub enum Argument {
    /// An integer, or a null pointer.
    Int(i64),
    /// A `double`.
    Real(f64),
    /// A pointer to a new array of `int`.
    Array(&'static [i32]),
    /// The same value as the argument before it.
    Again,
}

impl From<i32> for Argument {
    fn from(value: i32) -> Argument {
        Argument::Int(value.into())
    }
}

/// A kind of work to count.
#[derive(Clone, Copy, Debug)]
pub enum Work {
    /// Choices between several ways.
    Branches,
    /// Calls of one function.
    Calls(&'static str),
    /// Unary and binary operations of every kind.
    Arithmetic,
    /// Comparisons.
    Comparisons,
    /// One binary operation.
    Of(Binary),
    /// Reversals of byte order.
    ByteSwaps,
    /// Sign extensions.
    Extensions,
    /// Choices of a value that take no branch.
    Selections,
    /// Reads of memory.
    Loads,
    /// Writes to memory.
    Stores,
}

/// The name of a function that the test supplies, and the first argument that it was given.
pub type ExternalCall = (&'static str, i32);

/// All that a caller can tell of a run.
#[derive(Debug, PartialEq)]
pub(super) struct Behaviour {
    pub(super) result: Result<Value, Stop>,
    effects: Vec<ExternalCall>,
    arrays: Vec<Vec<u8>>,
}

/// A finished call of `f`.
pub struct Run {
    pub(super) behaviour: Behaviour,
    /// The calls of `const` functions, in order.
    pub const_calls: Vec<ExternalCall>,
    counts: Counts,
}

impl Run {
    pub(super) fn new(globals: &Globals, bodies: &dyn Bodies, arguments: &[Argument]) -> Run {
        let (const_calls, effects) = (RefCell::default(), RefCell::default());
        let mut machine = Machine::new(globals, bodies).unwrap();
        machine.steps_left = STEP_LIMIT;
        define_const_functions(&mut machine, &const_calls);
        define_effects(&mut machine, &effects);

        let mut values: Vec<Value> = Vec::new();
        for &argument in arguments {
            values.push(match argument {
                Argument::Int(value) => argument_bits(value),
                Argument::Real(value) => value.to_bits().into(),
                Argument::Array(elements) => allocate(&mut machine.memory, elements).into(),
                Argument::Again => values[values.len() - 1],
            });
        }
        let result = machine.run("f", &values);
        let contents = |(argument, &address): (&Argument, &Value)| {
            let Argument::Array(elements) = argument else { return None };
            Some(machine.memory.bytes(address as u64, size_of_val(*elements) as u64).ok()?.to_vec())
        };
        let arrays = arguments.iter().zip(&values).filter_map(contents).collect();
        let behaviour = Behaviour { result, effects: effects.take(), arrays };
        Run { behaviour, const_calls: const_calls.take(), counts: machine.counts.clone() }
    }

    /// What `f` returned, or why it did not.
    pub fn result(&self) -> Result<Value, Stop> {
        self.behaviour.result.clone()
    }

    /// How much of `work` was done.
    pub fn count(&self, work: Work) -> u64 {
        match work {
            Work::Branches => self.counts.branches(),
            Work::Calls(name) => self.counts.calls(name),
            _ => self.counts.operations(|op| match (work, op) {
                (Work::Of(wanted), Op::Binary(operator, _)) => operator == wanted,
                (Work::Arithmetic, Op::Binary(..) | Op::Unary(_))
                | (Work::Comparisons, Op::Compare(_))
                | (Work::ByteSwaps, Op::Unary(Unary::SwapBytes))
                | (Work::Extensions, Op::Convert(Convert::SignExtend))
                | (Work::Selections, Op::Select)
                | (Work::Loads, Op::Load(_))
                | (Work::Stores, Op::Store(_)) => true,
                _ => false,
            }),
        }
    }
}

/// A value that fits an `int` is taken to be one.
fn argument_bits(value: i64) -> Value {
    i32::try_from(value).map_or(value as u64, |narrow| u64::from(narrow as u32)).into()
}

fn allocate(memory: &mut Memory, elements: &[i32]) -> u64 {
    let bytes: Vec<u8> = elements.iter().flat_map(|element| element.to_le_bytes()).collect();
    let address = memory.allocate(bytes.len() as u64).unwrap();
    memory.write(address, &bytes).unwrap();
    address
}

fn define_const_functions<'a>(machine: &mut Machine<'a>, log: &'a RefCell<Vec<ExternalCall>>) {
    for (factor, name) in (10..).zip(MULTIPLIERS) {
        machine.define(name, move |_, args| {
            log.borrow_mut().push((name, args[0] as i32));
            Ok(args[0] * factor)
        });
    }
    machine.define("node", move |_, args| {
        log.borrow_mut().push(("node", args[0] as i32));
        Ok((args[0] * 7919 + args[1] * 31 + args[2]) % 10007)
    });
}

fn define_effects<'a>(machine: &mut Machine<'a>, log: &'a RefCell<Vec<ExternalCall>>) {
    machine.define("effect", move |_, args| {
        log.borrow_mut().push(("effect", args[0] as i32));
        Ok(args[0])
    });
    for symbol in ["__vsdgc_library_random", "__vsdgc_library_random_below"] {
        machine.define(symbol, move |_, args| {
            let mut log = log.borrow_mut();
            log.push(("random", args.first().map_or(0, |&limit| limit as i32)));
            Ok(log.iter().filter(|(name, _)| *name == "random").count() as Value)
        });
    }
}
