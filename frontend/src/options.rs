//! What the command line says about the meaning of C.

use vsdgc_flow::{FloatRules, Visibility};

/// Which functions get a canary.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum StackProtector {
    /// `-fno-stack-protector`
    #[default]
    None,
    /// `-fstack-protector-explicit`: those whose attribute asks for one.
    Explicit,
    /// `-fstack-protector`: also those with a buffer of characters, or `alloca`.
    Buffers,
    /// `-fstack-protector-strong`: also those with any array, or a local whose address is taken.
    Strong,
    /// `-fstack-protector-all`
    All,
}

/// What an automatic variable without an initializer holds (`-ftrivial-auto-var-init=`).
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum AutomaticValue {
    /// Anything.
    #[default]
    Uninitialized,
    /// Zeros.
    Zero,
    /// `0xfe` in every byte but the padding.
    Pattern,
}

/// How to translate a unit. The default is what gcc does when given no options.
#[derive(Clone, Debug)]
pub struct Options {
    /// How to read the text. The frontend supplies the predeclared types and the `__has_*` tests.
    pub source: vsdgc_syntax::Options,
    /// Look up the names that the program never declares in the runtime's prelude.
    pub prelude: bool,
    /// `-fwrapv`
    pub wrapping: bool,
    /// Off under `-fno-strict-aliasing`.
    pub strict_aliasing: bool,
    /// Know what the C library's functions do: off under `-fno-builtin`.
    pub builtins: bool,
    /// The names given to `-fno-builtin-NAME`.
    pub unknown_functions: Vec<String>,
    /// Off under `-fno-math-errno`.
    pub math_errno: bool,
    /// `-fcommon`
    pub common: bool,
    /// `-fshort-enums`
    pub short_enums: bool,
    /// `-fvisibility=`
    pub visibility: Visibility,
    /// `-g`
    pub debug: bool,
    /// Colour the diagnostics.
    pub colour: bool,
    /// `-ftrapping-math`, `-frounding-math` and the parts of `-ffast-math`.
    pub floating: FloatRules,
    /// `-fcx-limited-range`
    pub limited_range: bool,
    /// `-fexceptions`: unwinding runs the cleanups.
    pub exceptions: bool,
    /// `-ftrivial-auto-var-init=`
    pub automatic_value: AutomaticValue,
    /// `-fstack-protector` and its kin.
    pub stack_protector: StackProtector,
    /// `--param=ssp-buffer-size=`: the size from which an array of characters is a buffer.
    pub least_buffer_size: u64,
    /// `-mstackrealign`
    pub realign_stack: bool,
    /// `-fno-omit-frame-pointer`
    pub frame_pointers: bool,
    /// Off under `-fno-optimize-sibling-calls`.
    pub tail_calls: bool,
    /// Off under `-fno-inline`, which leaves only `always_inline`.
    pub inline: bool,
    /// Off under `-fno-toplevel-reorder`.
    pub reorder: bool,
    /// `-fkeep-inline-functions`
    pub keep_inline_functions: bool,
    /// `-fkeep-static-functions`
    pub keep_static_functions: bool,
    /// Off under `-fno-zero-initialized-in-bss`.
    pub zeros_in_bss: bool,
    /// `-mms-bitfields`
    pub microsoft_layout: bool,
    /// `-mcx16`
    pub wide_exchange: bool,
    /// Leave `__builtin_constant_p` and the sizes of objects for the midend's `prepare` to answer.
    /// The module must then go through it.
    pub late_answers: bool,
    /// Whether gcc has the option `-f<name>`, which the `optimize` attribute may then name.
    pub is_flag: fn(name: &str) -> bool,
}

impl Default for Options {
    fn default() -> Options {
        Options {
            source: vsdgc_syntax::Options::default(),
            prelude: false,
            wrapping: false,
            strict_aliasing: true,
            builtins: true,
            unknown_functions: Vec::new(),
            math_errno: true,
            common: false,
            short_enums: false,
            visibility: Visibility::Default,
            debug: false,
            colour: false,
            floating: FloatRules::default(),
            limited_range: false,
            exceptions: false,
            automatic_value: AutomaticValue::default(),
            stack_protector: StackProtector::default(),
            least_buffer_size: 8,
            realign_stack: false,
            frame_pointers: false,
            tail_calls: true,
            inline: true,
            reorder: true,
            keep_inline_functions: false,
            keep_static_functions: false,
            zeros_in_bss: true,
            microsoft_layout: false,
            wide_exchange: false,
            late_answers: false,
            is_flag: |_| true,
        }
    }
}

impl Options {
    /// Turns `-f<name>` on or off, if it is one of those that can differ between functions, and
    /// says whether it is. The command line and the `optimize` attribute and pragma share these.
    pub fn switch(&mut self, name: &str, on: bool) -> bool {
        let protector = |level| if on { level } else { StackProtector::None };
        match name {
            "wrapv" => self.wrapping = on,
            "strict-overflow" => self.wrapping = !on,
            "strict-aliasing" => self.strict_aliasing = on,
            "math-errno" => self.math_errno = on,
            "trapping-math" => self.floating.trapping = on,
            "rounding-math" => self.floating.rounding = on,
            "finite-math-only" => self.floating.non_finite = !on,
            "signed-zeros" => self.floating.signed_zeros = on,
            "associative-math" => self.floating.grouping = !on,
            "reciprocal-math" => self.floating.exact_division = !on,
            "cx-limited-range" => self.limited_range = on,
            "unsafe-math-optimizations" => {
                let rules = &mut self.floating;
                [rules.trapping, rules.signed_zeros, rules.grouping, rules.exact_division] =
                    [!on; 4];
            }
            "fast-math" => {
                self.switch("unsafe-math-optimizations", on);
                (self.math_errno, self.floating.non_finite) = (!on, !on);
                self.limited_range = on;
                self.floating.rounding &= !on;
            }
            "exceptions" => self.exceptions = on,
            "stack-protector" => self.stack_protector = protector(StackProtector::Buffers),
            "stack-protector-explicit" => {
                self.stack_protector = protector(StackProtector::Explicit)
            }
            "stack-protector-strong" => self.stack_protector = protector(StackProtector::Strong),
            "stack-protector-all" => self.stack_protector = protector(StackProtector::All),
            "omit-frame-pointer" => self.frame_pointers = !on,
            "optimize-sibling-calls" => self.tail_calls = on,
            "inline" => self.inline = on,
            _ => return false,
        }
        true
    }
}
