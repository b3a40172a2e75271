//! The one description of the machine that code is compiled for.

use target_lexicon::{Architecture, OperatingSystem, Triple};

/// A machine and its operating system.
#[derive(Clone, Debug)]
pub struct Target {
    /// The target triple.
    pub triple: Triple,
    /// The integer registers available for values.
    pub integer_registers: u32,
    /// How many of those survive a call.
    pub preserved_integer_registers: u32,
    /// The floating registers available for values.
    pub float_registers: u32,
    /// How many of those survive a call.
    pub preserved_float_registers: u32,
    /// The optional instructions that code may use.
    pub features: Features,
}

impl Target {
    /// Describes `triple` with its baseline instruction set, if vsdgc can compile for it.
    pub fn new(triple: Triple) -> Option<Target> {
        let supported = triple.architecture == Architecture::X86_64
            && triple.operating_system == OperatingSystem::Linux;
        supported.then(|| Target { triple, ..Target::default() })
    }
}

impl Default for Target {
    /// x86-64 Linux.
    fn default() -> Target {
        Target {
            triple: "x86_64-unknown-linux-gnu".parse().expect("the triple is well formed"),
            integer_registers: 14,
            preserved_integer_registers: 5,
            float_registers: 16,
            preserved_float_registers: 0,
            features: Features::default(),
        }
    }
}

/// Extensions of the baseline instruction set.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Features {
    /// SSE3 to SSE4.2.
    pub sse4: bool,
    /// `popcnt`.
    pub popcnt: bool,
    /// `lzcnt`.
    pub lzcnt: bool,
    /// BMI1.
    pub bmi1: bool,
    /// BMI2.
    pub bmi2: bool,
    /// AVX.
    pub avx: bool,
    /// AVX2.
    pub avx2: bool,
    /// FMA3.
    pub fma: bool,
}
