//! A program with a chain of claims about it.

use vsdgc_midend::Pass;

use super::{Argument, Program, Run, Work};

/// The subject of a test. Each claim also checks that every form behaves as the source does, both
/// with the VSDG's transformations alone and with all of `-O2`.
pub struct Example {
    source: String,
    arguments: Vec<Argument>,
    disabled: Vec<Pass>,
    alone: Program,
    whole: Program,
}

impl Example {
    /// Compiles `source`.
    pub fn new(source: &str) -> Example {
        Example {
            source: source.to_owned(),
            arguments: Vec::new(),
            disabled: Vec::new(),
            alone: Program::by_vsdg_alone(source, &[]),
            whole: Program::optimized(source),
        }
    }

    /// Sets the arguments for the claims that follow.
    pub fn given(self, arguments: impl IntoIterator<Item = impl Into<Argument>>) -> Example {
        Example { arguments: arguments.into_iter().map(Into::into).collect(), ..self }
    }

    /// Turns `pass` off for the claims that follow.
    pub fn without(mut self, pass: Pass) -> Example {
        self.disabled.push(pass);
        Example { alone: Program::by_vsdg_alone(&self.source, &self.disabled), ..self }
    }

    /// Calls `f`, and gives the run of the code that the VSDG alone made.
    #[track_caller]
    pub fn run(&self) -> Run {
        self.whole.run(&self.arguments);
        self.alone.run(&self.arguments)
    }

    /// Claims that `f` returns this `int`.
    #[track_caller]
    pub fn returns(self, expected: i32) -> Example {
        assert_eq!(self.run().result().map(|bits| bits as i32), Ok(expected), "{}", self.alone);
        self
    }

    /// Claims that `f` returns this very `double`, sign of zero included.
    #[track_caller]
    pub fn returns_real(self, expected: f64) -> Example {
        assert_eq!(self.run().result(), Ok(expected.to_bits().into()), "{}", self.alone);
        self
    }

    /// Claims how much `work` the source does.
    #[track_caller]
    pub fn as_written(self, work: Work, expected: u64) -> Example {
        let count = self.alone.run_as_written(&self.arguments).count(work);
        assert_eq!(count, expected, "{work:?} as written in\n{}", self.source);
        self
    }

    /// Claims how much `work` the compiled code does. Unrolling and its kin trade one cheap
    /// operation for another, so of `-O2` this claims only the number of calls.
    #[track_caller]
    pub fn does(self, work: Work, expected: u64) -> Example {
        let claim = format!("{work:?} on {:?} without {:?}", self.arguments, self.disabled);
        assert_eq!(self.run().count(work), expected, "{claim}\n{}", self.alone);
        if matches!(work, Work::Calls(name) if name != "f") && self.disabled.is_empty() {
            let count = self.whole.run(&self.arguments).count(work);
            assert_eq!(count, expected, "{claim} at -O2\n{}", self.whole);
        }
        self
    }

    /// Claims how many calls stand in the compiled code, whether or not they run.
    #[track_caller]
    pub fn has_call_sites(self, expected: usize) -> Example {
        let calls = self.alone.code().insts().filter(|it| matches!(it.op, vsdgc_flow::Op::Call(_)));
        assert_eq!(calls.count(), expected, "without {:?}\n{}", self.disabled, self.alone);
        self
    }
}
