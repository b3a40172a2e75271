//! The functions of the C library that the compiler knows: their types, and what a call may do.

use std::sync::LazyLock;

use rustc_hash::FxHashMap;
use vsdgc_flow::Effects;

use self::Behaviour::*;
use self::Operand::*;
use super::floating::SUFFIXES;
use crate::types::Floating;

/// The type of a parameter or result.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Operand {
    Void,
    Int,
    Long,
    LongLong,
    Size,
    /// `void *`, which also stands for pointers to the library's own types.
    Memory,
    /// `const void *`
    ConstMemory,
    /// `char *`
    Text,
    /// `const char *`
    ConstText,
    /// The floating type that the name's suffix selects.
    Real,
    Complex,
    /// `...`
    Rest,
}

/// What a call may do.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Behaviour {
    Known(Effects),
    /// Nothing but compute its result and perhaps set `errno`.
    SetsErrno,
    NoReturn,
}

/// What a call becomes.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(in crate::check) enum Expansion {
    Call,
    Absolute,
    Alloca,
    CompareStrings,
    ComplexPart(usize),
    Conjugate,
    CopySign,
    MemCopy,
    MemMove,
    MemSet,
    SquareRoot,
    StringLength,
}

/// Functions that are alike.
pub(super) struct Group {
    /// Separated by spaces. With a `Real` or `Complex` operand, each also takes the suffixes.
    names: &'static str,
    pub(super) result: Operand,
    pub(super) params: &'static [Operand],
    pub(super) behaviour: Behaviour,
    pub(super) expansion: Expansion,
}

const fn group(
    names: &'static str,
    result: Operand,
    params: &'static [Operand],
    behaviour: Behaviour,
) -> Group {
    Group { names, result, params, behaviour, expansion: Expansion::Call }
}

impl Group {
    const fn becomes(self, expansion: Expansion) -> Group {
        Group { expansion, ..self }
    }

    fn is_mathematical(&self) -> bool {
        self.params.iter().chain([&self.result]).any(|operand| matches!(operand, Real | Complex))
    }
}

const TOTAL: Behaviour = Known(Effects::Total);
const READS: Behaviour = Known(Effects::Reads);
const ANY: Behaviour = Known(Effects::Any);
const ALLOCATES: Behaviour = Known(Effects::Allocates);

#[rustfmt::skip]
const GROUPS: &[Group] = &[
    group("memcpy", Memory, &[Memory, ConstMemory, Size], ANY).becomes(Expansion::MemCopy),
    group("memmove", Memory, &[Memory, ConstMemory, Size], ANY).becomes(Expansion::MemMove),
    group("memset", Memory, &[Memory, Int, Size], ANY).becomes(Expansion::MemSet),
    group("mempcpy", Memory, &[Memory, ConstMemory, Size], ANY),
    group("bcopy", Void, &[ConstMemory, Memory, Size], ANY),
    group("bzero", Void, &[Memory, Size], ANY),
    group("memcmp bcmp", Int, &[ConstMemory, ConstMemory, Size], READS),
    group("memchr memrchr", Memory, &[ConstMemory, Int, Size], READS),
    group("strlen", Size, &[ConstText], READS).becomes(Expansion::StringLength),
    group("strnlen", Size, &[ConstText, Size], READS),
    group("strcmp", Int, &[ConstText, ConstText], READS).becomes(Expansion::CompareStrings),
    group("strcasecmp", Int, &[ConstText, ConstText], READS),
    group("strncmp strncasecmp", Int, &[ConstText, ConstText, Size], READS),
    group("strchr strrchr index rindex", Text, &[ConstText, Int], READS),
    group("strstr strpbrk", Text, &[ConstText, ConstText], READS),
    group("strspn strcspn", Size, &[ConstText, ConstText], READS),
    group("strcpy strcat stpcpy", Text, &[Text, ConstText], ANY),
    group("strncpy strncat stpncpy", Text, &[Text, ConstText, Size], ANY),
    group("strdup", Text, &[ConstText], ALLOCATES),
    group("strndup", Text, &[ConstText, Size], ALLOCATES),
    group("alloca", Memory, &[Size], ANY).becomes(Expansion::Alloca),
    group("malloc", Memory, &[Size], ALLOCATES),
    group("calloc aligned_alloc", Memory, &[Size, Size], ALLOCATES),
    group("realloc", Memory, &[Memory, Size], ANY),
    group("posix_memalign", Int, &[Memory, Size, Size], ANY),
    group("free", Void, &[Memory], ANY),
    group("abort", Void, &[], NoReturn),
    group("exit _exit _Exit quick_exit", Void, &[Int], NoReturn),
    group("abs", Int, &[Int], TOTAL).becomes(Expansion::Absolute),
    group("labs imaxabs", Long, &[Long], TOTAL).becomes(Expansion::Absolute),
    group("llabs", LongLong, &[LongLong], TOTAL).becomes(Expansion::Absolute),
    group("__errno_location __ctype_b_loc", Memory, &[], TOTAL),
    group("__ctype_tolower_loc __ctype_toupper_loc", Memory, &[], TOTAL),
    group("isalnum isalpha isblank iscntrl isdigit isgraph islower", Int, &[Int], READS),
    group("isprint ispunct isspace isupper isxdigit tolower toupper", Int, &[Int], READS),
    group("putchar", Int, &[Int], ANY),
    group("putc fputc", Int, &[Int, Memory], ANY),
    group("puts", Int, &[ConstText], ANY),
    group("fputs", Int, &[ConstText, Memory], ANY),
    group("fwrite", Size, &[ConstMemory, Size, Size, Memory], ANY),
    group("printf scanf", Int, &[ConstText, Rest], ANY),
    group("fprintf fscanf", Int, &[Memory, ConstText, Rest], ANY),
    group("sprintf", Int, &[Text, ConstText, Rest], ANY),
    group("sscanf", Int, &[ConstText, ConstText, Rest], ANY),
    group("snprintf", Int, &[Text, Size, ConstText, Rest], ANY),
    group("vprintf", Int, &[ConstText, Memory], ANY),
    group("vfprintf vsprintf", Int, &[Memory, ConstText, Memory], ANY),
    group("vsnprintf", Int, &[Text, Size, ConstText, Memory], ANY),
    // What `_FORTIFY_SOURCE` calls.
    group("__memcpy_chk", Memory, &[Memory, ConstMemory, Size, Size], ANY)
        .becomes(Expansion::MemCopy),
    group("__memmove_chk", Memory, &[Memory, ConstMemory, Size, Size], ANY)
        .becomes(Expansion::MemMove),
    group("__memset_chk", Memory, &[Memory, Int, Size, Size], ANY).becomes(Expansion::MemSet),
    group("__mempcpy_chk", Memory, &[Memory, ConstMemory, Size, Size], ANY),
    group("__strcpy_chk __strcat_chk __stpcpy_chk", Text, &[Text, ConstText, Size], ANY),
    group("__strncpy_chk __strncat_chk __stpncpy_chk", Text, &[Text, ConstText, Size, Size], ANY),
    group("__sprintf_chk", Int, &[Text, Int, Size, ConstText, Rest], ANY),
    group("__snprintf_chk", Int, &[Text, Size, Int, Size, ConstText, Rest], ANY),
    group("__vsprintf_chk", Int, &[Text, Int, Size, ConstText, Memory], ANY),
    group("__vsnprintf_chk", Int, &[Text, Size, Int, Size, ConstText, Memory], ANY),
    // Mathematics. Which functions leave `errno` alone follows gcc.
    group("fabs", Real, &[Real], TOTAL).becomes(Expansion::Absolute),
    group("copysign", Real, &[Real, Real], TOTAL).becomes(Expansion::CopySign),
    group("sqrt", Real, &[Real], SetsErrno).becomes(Expansion::SquareRoot),
    group("floor ceil round roundeven trunc sin cos tan atan", Real, &[Real], TOTAL),
    group("tanh asinh cbrt erf", Real, &[Real], TOTAL),
    group("fmin fmax", Real, &[Real, Real], TOTAL),
    group("fma", Real, &[Real, Real, Real], TOTAL),
    // These depend on the rounding mode, so they must stay after a call that sets it.
    group("rint nearbyint", Real, &[Real], READS),
    group("lrint", Long, &[Real], ANY),
    group("llrint", LongLong, &[Real], ANY),
    group("acos asin acosh atanh cosh sinh exp exp2 exp10 expm1", Real, &[Real], SetsErrno),
    group("log log2 log10 log1p logb erfc tgamma", Real, &[Real], SetsErrno),
    group("atan2 pow hypot fmod fdim remainder nextafter", Real, &[Real, Real], SetsErrno),
    group("ldexp scalbn", Real, &[Real, Int], SetsErrno),
    group("scalbln", Real, &[Real, Long], SetsErrno),
    group("ilogb", Int, &[Real], SetsErrno),
    group("lround", Long, &[Real], SetsErrno),
    group("llround", LongLong, &[Real], SetsErrno),
    group("lgamma", Real, &[Real], ANY),
    group("frexp modf", Real, &[Real, Memory], ANY),
    group("remquo", Real, &[Real, Real, Memory], ANY),
    group("sincos", Void, &[Real, Memory, Memory], ANY),
    group("creal", Real, &[Complex], TOTAL).becomes(Expansion::ComplexPart(0)),
    group("cimag", Real, &[Complex], TOTAL).becomes(Expansion::ComplexPart(1)),
    group("conj", Complex, &[Complex], TOTAL).becomes(Expansion::Conjugate),
    group("cabs carg", Real, &[Complex], SetsErrno),
    group("csqrt cexp clog cproj csin ccos ctan csinh ccosh ctanh", Complex, &[Complex], SetsErrno),
    group("casin cacos catan casinh cacosh catanh", Complex, &[Complex], SetsErrno),
    group("cpow", Complex, &[Complex, Complex], SetsErrno),
];

static BY_NAME: LazyLock<FxHashMap<&str, &Group>> = LazyLock::new(|| {
    GROUPS.iter().flat_map(|group| group.names.split(' ').map(move |name| (name, group))).collect()
});

/// The group of the function `name`, and the type that `Real` stands for in it.
pub(super) fn find(name: &str) -> Option<(&'static Group, Floating)> {
    SUFFIXES.into_iter().find_map(|(suffix, real)| {
        let group = *BY_NAME.get(name.strip_suffix(suffix)?)?;
        (suffix.is_empty() || group.is_mathematical()).then_some((group, real))
    })
}

/// How the functions that save and restore a thread's state behave, whatever their declared types
/// and whatever the options.
pub(super) fn control_transfer(name: &str) -> Option<Behaviour> {
    match name.trim_start_matches('_') {
        "setjmp" | "sigsetjmp" | "savectx" | "vfork" | "getcontext" | "swapcontext" => {
            Some(Known(Effects::ReturnsTwice))
        }
        "longjmp" | "siglongjmp" => Some(NoReturn),
        _ => None,
    }
}
