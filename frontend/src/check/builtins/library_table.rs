//! The functions of the C library that the compiler knows: their types, and what a call may do.

use std::sync::LazyLock;

use rustc_hash::FxHashMap;
use vsdgc_flow::Effects;
use vsdgc_syntax::{Standard, Version};

use self::Behaviour::*;
use self::Operand::*;
use super::floating::SUFFIXES;
use crate::types::Floating;

/// The type of a parameter or result.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Operand {
    Void,
    Int,
    Unsigned,
    Long,
    LongLong,
    LongDouble,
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
    /// It depends on the floating environment, and has at most these effects under the default
    /// options. All that it reads is the rounding mode, and all that it writes is `errno`.
    Mathematical(Effects),
    NoReturn,
}

/// What a call becomes.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(in crate::check) enum Expansion {
    Call,
    Absolute,
    Alloca,
    ComplexPart(usize),
    Conjugate,
    CopySign,
    /// A constant, if the arguments are. It has the name of the function for `double`.
    Evaluate(&'static str),
    /// A constant, if the strings are. It has the name of the function.
    Inspect(&'static str),
    IsAscii,
    IsDigit,
    MemCopy,
    MemMove,
    MemSet,
    SquareRoot,
    ToAscii,
}

/// Functions that are alike.
pub(super) struct Group {
    /// Separated by spaces. With a `Real` or `Complex` operand, each also takes the suffixes.
    names: &'static str,
    pub(super) result: Operand,
    pub(super) params: &'static [Operand],
    pub(super) behaviour: Behaviour,
    pub(super) expansion: Expansion,
    /// The arguments whose product is the size of the object that it gives.
    pub(super) size_arguments: &'static [usize],
}

const fn group(
    names: &'static str,
    result: Operand,
    params: &'static [Operand],
    behaviour: Behaviour,
) -> Group {
    Group { names, result, params, behaviour, expansion: Expansion::Call, size_arguments: &[] }
}

impl Group {
    const fn becomes(self, expansion: Expansion) -> Group {
        Group { expansion, ..self }
    }

    const fn sized_by(self, size_arguments: &'static [usize]) -> Group {
        Group { size_arguments, ..self }
    }

    pub(super) fn is_mathematical(&self) -> bool {
        self.params.iter().chain([&self.result]).any(|operand| matches!(operand, Real | Complex))
    }
}

/// The name is filled in when a function is recognized.
const INSPECTION: Expansion = Expansion::Inspect("");

const TOTAL: Behaviour = Known(Effects::Total);
const READS: Behaviour = Known(Effects::Reads);
const ANY: Behaviour = Known(Effects::Any);
const ALLOCATES: Behaviour = Known(Effects::Allocates);
/// It may raise exceptions. Which functions are taken to leave `errno` alone follows gcc.
const RAISES: Behaviour = Mathematical(Effects::Raises);
/// It is there to obey the rounding mode, so under any options it stays after a call that sets that.
const ROUNDS: Behaviour = Mathematical(Effects::Reads);
const SETS_ERRNO: Behaviour = Mathematical(Effects::Any);

#[rustfmt::skip]
const C89: &[Group] = &[
    group("memcpy", Memory, &[Memory, ConstMemory, Size], ANY).becomes(Expansion::MemCopy),
    group("memmove", Memory, &[Memory, ConstMemory, Size], ANY).becomes(Expansion::MemMove),
    group("memset", Memory, &[Memory, Int, Size], ANY).becomes(Expansion::MemSet),
    group("memcmp", Int, &[ConstMemory, ConstMemory, Size], READS).becomes(INSPECTION),
    group("memchr", Memory, &[ConstMemory, Int, Size], READS).becomes(INSPECTION),
    group("strlen", Size, &[ConstText], READS).becomes(INSPECTION),
    group("strcmp", Int, &[ConstText, ConstText], READS).becomes(INSPECTION),
    group("strncmp", Int, &[ConstText, ConstText, Size], READS).becomes(INSPECTION),
    group("strchr strrchr", Text, &[ConstText, Int], READS).becomes(INSPECTION),
    group("strstr strpbrk", Text, &[ConstText, ConstText], READS).becomes(INSPECTION),
    group("strspn strcspn", Size, &[ConstText, ConstText], READS).becomes(INSPECTION),
    group("strcpy strcat", Text, &[Text, ConstText], ANY),
    group("strncpy strncat", Text, &[Text, ConstText, Size], ANY),
    group("strftime", Size, &[Text, Size, ConstText, ConstMemory], ANY),
    group("malloc", Memory, &[Size], ALLOCATES).sized_by(&[0]),
    group("calloc", Memory, &[Size, Size], ALLOCATES).sized_by(&[0, 1]),
    group("realloc", Memory, &[Memory, Size], ANY).sized_by(&[1]),
    group("free", Void, &[Memory], ANY),
    group("abort", Void, &[], NoReturn),
    group("exit _exit _Exit", Void, &[Int], NoReturn),
    group("abs", Int, &[Int], TOTAL).becomes(Expansion::Absolute),
    group("labs", Long, &[Long], TOTAL).becomes(Expansion::Absolute),
    group("isdigit", Int, &[Int], TOTAL).becomes(Expansion::IsDigit),
    // These read the locale.
    group("isalnum isalpha iscntrl isgraph islower", Int, &[Int], READS),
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
    group("vprintf", Int, &[ConstText, Memory], ANY),
    group("vfprintf vsprintf", Int, &[Memory, ConstText, Memory], ANY),
    group("fabs", Real, &[Real], TOTAL).becomes(Expansion::Absolute),
    group("sqrt", Real, &[Real], SETS_ERRNO).becomes(Expansion::SquareRoot),
    group("floor ceil sin cos tan atan tanh", Real, &[Real], RAISES),
    group("acos asin cosh sinh exp log log10", Real, &[Real], SETS_ERRNO),
    group("atan2 pow fmod", Real, &[Real, Real], SETS_ERRNO),
    group("ldexp", Real, &[Real, Int], SETS_ERRNO),
    group("frexp modf", Real, &[Real, Memory], ANY),
    // glibc's own, whose names every edition reserves.
    group("__errno_location __ctype_b_loc", Memory, &[], TOTAL),
    group("__ctype_tolower_loc __ctype_toupper_loc", Memory, &[], TOTAL),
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
    group("__printf_chk", Int, &[Int, ConstText, Rest], ANY),
    group("__fprintf_chk", Int, &[Memory, Int, ConstText, Rest], ANY),
    group("__vprintf_chk", Int, &[Int, ConstText, Memory], ANY),
    group("__vfprintf_chk", Int, &[Memory, Int, ConstText, Memory], ANY),
];

#[rustfmt::skip]
const C99: &[Group] = &[
    group("imaxabs", Long, &[Long], TOTAL).becomes(Expansion::Absolute),
    group("llabs", LongLong, &[LongLong], TOTAL).becomes(Expansion::Absolute),
    group("isblank", Int, &[Int], READS),
    group("iswalnum iswalpha iswblank iswcntrl iswdigit iswgraph", Int, &[Unsigned], READS),
    group("iswlower iswprint iswpunct iswspace iswupper iswxdigit", Int, &[Unsigned], READS),
    group("towlower towupper", Unsigned, &[Unsigned], READS),
    group("snprintf", Int, &[Text, Size, ConstText, Rest], ANY),
    group("vsnprintf", Int, &[Text, Size, ConstText, Memory], ANY),
    group("vscanf", Int, &[ConstText, Memory], ANY),
    group("vfscanf", Int, &[Memory, ConstText, Memory], ANY),
    group("vsscanf", Int, &[ConstText, ConstText, Memory], ANY),
    group("feclearexcept feraiseexcept fetestexcept fesetround", Int, &[Int], ANY),
    group("fegetround", Int, &[], ANY),
    group("fegetenv feholdexcept", Int, &[Memory], ANY),
    group("fesetenv feupdateenv", Int, &[ConstMemory], ANY),
    group("fegetexceptflag", Int, &[Memory, Int], ANY),
    group("fesetexceptflag", Int, &[ConstMemory, Int], ANY),
    group("copysign", Real, &[Real, Real], TOTAL).becomes(Expansion::CopySign),
    group("fmin fmax", Real, &[Real, Real], TOTAL),
    group("round trunc asinh cbrt erf", Real, &[Real], RAISES),
    group("fma", Real, &[Real, Real, Real], RAISES),
    group("rint nearbyint", Real, &[Real], ROUNDS),
    group("lrint", Long, &[Real], ROUNDS),
    group("llrint", LongLong, &[Real], ROUNDS),
    group("acosh atanh exp2 expm1 log2 log1p logb erfc tgamma", Real, &[Real], SETS_ERRNO),
    group("hypot fdim remainder nextafter", Real, &[Real, Real], SETS_ERRNO),
    group("nexttoward", Real, &[Real, LongDouble], SETS_ERRNO),
    group("scalbn", Real, &[Real, Int], SETS_ERRNO),
    group("scalbln", Real, &[Real, Long], SETS_ERRNO),
    group("ilogb", Int, &[Real], SETS_ERRNO),
    group("lround", Long, &[Real], SETS_ERRNO),
    group("llround", LongLong, &[Real], SETS_ERRNO),
    group("lgamma", Real, &[Real], ANY),
    group("nan", Real, &[ConstText], ANY),
    group("remquo", Real, &[Real, Real, Memory], ANY),
    group("creal", Real, &[Complex], TOTAL).becomes(Expansion::ComplexPart(0)),
    group("cimag", Real, &[Complex], TOTAL).becomes(Expansion::ComplexPart(1)),
    group("conj", Complex, &[Complex], TOTAL).becomes(Expansion::Conjugate),
    group("cabs carg", Real, &[Complex], SETS_ERRNO),
    group("csqrt cexp clog cproj csin ccos ctan csinh ccosh", Complex, &[Complex], SETS_ERRNO),
    group("ctanh casin cacos catan casinh cacosh catanh", Complex, &[Complex], SETS_ERRNO),
    group("cpow", Complex, &[Complex, Complex], SETS_ERRNO),
];

const C11: &[Group] = &[
    group("aligned_alloc", Memory, &[Size, Size], ALLOCATES).sized_by(&[1]),
    group("quick_exit", Void, &[Int], NoReturn),
];

const C23: &[Group] = &[
    group("strdup", Text, &[ConstText], ALLOCATES),
    group("strndup", Text, &[ConstText, Size], ALLOCATES),
    group("roundeven", Real, &[Real], RAISES),
    group("exp10", Real, &[Real], SETS_ERRNO),
];

/// From POSIX, BSD and GNU.
#[rustfmt::skip]
const EXTENSIONS: &[Group] = &[
    group("alloca", Memory, &[Size], ANY).becomes(Expansion::Alloca),
    group("posix_memalign", Int, &[Memory, Size, Size], ANY),
    group("mempcpy", Memory, &[Memory, ConstMemory, Size], ANY),
    group("bcopy", Void, &[ConstMemory, Memory, Size], ANY),
    group("bzero", Void, &[Memory, Size], ANY),
    group("bcmp", Int, &[ConstMemory, ConstMemory, Size], READS),
    group("memrchr", Memory, &[ConstMemory, Int, Size], READS),
    group("strnlen", Size, &[ConstText, Size], READS),
    group("strcasecmp", Int, &[ConstText, ConstText], READS),
    group("strncasecmp", Int, &[ConstText, ConstText, Size], READS),
    group("index rindex", Text, &[ConstText, Int], READS),
    group("stpcpy", Text, &[Text, ConstText], ANY),
    group("stpncpy", Text, &[Text, ConstText, Size], ANY),
    group("strfmon", Long, &[Text, Size, ConstText, Rest], ANY),
    group("isascii", Int, &[Int], TOTAL).becomes(Expansion::IsAscii),
    group("toascii", Int, &[Int], TOTAL).becomes(Expansion::ToAscii),
    group("gettext", Text, &[ConstText], ANY),
    group("dgettext", Text, &[ConstText, ConstText], ANY),
    group("dcgettext", Text, &[ConstText, ConstText, Int], ANY),
    group("putchar_unlocked", Int, &[Int], ANY),
    group("putc_unlocked fputc_unlocked", Int, &[Int, Memory], ANY),
    group("fputs_unlocked", Int, &[ConstText, Memory], ANY),
    group("fwrite_unlocked", Size, &[ConstMemory, Size, Size, Memory], ANY),
    group("fork", Int, &[], ANY),
    group("execl execle execlp", Int, &[ConstText, ConstText, Rest], ANY),
    group("execv execvp", Int, &[ConstText, ConstMemory], ANY),
    group("execve", Int, &[ConstText, ConstMemory, ConstMemory], ANY),
    group("j0 j1 y0 y1 significand", Real, &[Real], SETS_ERRNO),
    group("jn yn", Real, &[Int, Real], SETS_ERRNO),
    group("drem scalb", Real, &[Real, Real], SETS_ERRNO),
    group("gamma", Real, &[Real], ANY),
    group("lgamma_r", Real, &[Real, Memory], ANY),
    group("sincos", Void, &[Real, Memory, Memory], ANY),
    group("clog10", Complex, &[Complex], SETS_ERRNO),
];

/// Each part of the table, with the edition of C that first reserves its names.
const PARTS: [(&[Group], Option<Version>); 5] = [
    (C89, Some(Version::C89)),
    (C99, Some(Version::C99)),
    (C11, Some(Version::C11)),
    (C23, Some(Version::C23)),
    (EXTENSIONS, None),
];

/// One function of the table.
#[derive(Clone, Copy)]
pub(super) struct Entry {
    pub(super) group: &'static Group,
    /// Its name without the suffix.
    pub(super) stem: &'static str,
    /// The type that `Real` stands for.
    pub(super) real: Floating,
    since: Option<Version>,
}

impl Entry {
    /// Whether a program in the dialect `standard` may not use the name for something else.
    pub(super) fn is_reserved_in(self, standard: Standard) -> bool {
        let suffix_since = match self.real {
            Floating::Double => Some(Version::C89),
            Floating::Float | Floating::LongDouble => Some(Version::C99),
            _ => None,
        };
        let has_come = |since: Option<Version>| since.is_some_and(|it| it <= standard.version);
        standard.gnu || has_come(self.since) && has_come(suffix_since)
    }
}

static BY_STEM: LazyLock<FxHashMap<&str, Entry>> = LazyLock::new(|| {
    let groups = PARTS.iter().flat_map(|&(groups, since)| groups.iter().map(move |it| (it, since)));
    let entries = groups.flat_map(|(group, since)| {
        group.names.split(' ').map(move |stem| Entry { group, stem, real: Floating::Double, since })
    });
    entries.map(|entry| (entry.stem, entry)).collect()
});

pub(super) fn find(name: &str) -> Option<Entry> {
    // The suffix of a reentrant function is not at its end.
    if let "lgammaf_r" | "lgammal_r" = name {
        let real = if name == "lgammaf_r" { Floating::Float } else { Floating::LongDouble };
        return Some(Entry { real, ..*BY_STEM.get("lgamma_r")? });
    }
    SUFFIXES.into_iter().find_map(|(suffix, real)| {
        let entry = *BY_STEM.get(name.strip_suffix(suffix)?)?;
        let exists = match suffix {
            "" => true,
            // The C library has no functions with these, so only what needs no call exists.
            "f16" | "q" => matches!(entry.stem, "fabs" | "copysign"),
            _ => entry.group.is_mathematical() && entry.stem != "lgamma_r",
        };
        exists.then_some(Entry { real, ..entry })
    })
}

/// How the functions that save and restore a thread's state behave, whatever their declared types
/// and whatever the options. It does no harm to expect a second return that never comes.
pub(super) fn control_transfer(name: &str, standard: Standard) -> Option<Behaviour> {
    match name.trim_start_matches('_') {
        "setjmp" | "sigsetjmp" | "savectx" | "vfork" | "getcontext" | "swapcontext" => {
            Some(Known(Effects::ReturnsTwice))
        }
        "longjmp" => Some(NoReturn),
        "siglongjmp" if standard.gnu => Some(NoReturn),
        _ => None,
    }
}
