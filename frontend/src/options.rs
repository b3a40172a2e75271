//! What the command line says about the meaning of C.

use vsdgc_flow::Visibility;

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
        }
    }
}
