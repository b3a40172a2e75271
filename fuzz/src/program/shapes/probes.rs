//! The shapes of floating code whose exception flags and `errno` are traced.
//!
//! gcc's default promises two things: nothing is raised on a path where the source raises nothing,
//! and an operation whose result is used raises what it should. So on every path here, each result
//! is shown or goes into one that is, and a test that may raise a flag decides what is shown.
//!
//! In scope are `x`, `y`, `z` and `row[4]`, which hold edge values; `n`, from 0 to 3; `mask`, an
//! input; and `zero`, `one` and `huge`, whose values the optimizer can see.

use super::Shape;
use super::Types::{All, Only};
use crate::c::Scalar;

/// Values of type `T` that may raise a flag or set `errno`.
#[rustfmt::skip]
pub(in crate::program) const OPERATIONS: &[Shape] = &[
    (6, All, "x / y"),
    (3, All, "1 / y"),
    (5, All, "x %ARITHMETIC y"),
    (2, All, "x * %HUGE"),
    (3, All, "$operation %ARITHMETIC z"),
    (1, All, "z / $operation"),
    (2, All, "$quiet ? $operation : z"),

    // Conversions, which must raise nothing where the value fits.
    (2, All, "(%T)(f32)x"),
    (1, All, "(%T)(f64)((f80)x * y)"),
    (2, All, "__builtin_isgreater(x, -1) && __builtin_isless(x, 1.8e19) ? (%T)(u64)x : z"),
    (1, All, "__builtin_isgreater(x, -1) && __builtin_isless(x, 4e9) ? (%T)(u32)x : z"),
    (1, All, "__builtin_isless(fabs%F(x), 2e9) ? (%T)(i32)x : z"),
    (1, Only(Scalar::Float(32)), "(f32)((u128)mask << 64 | mask) * x"),

    // Comparisons that signal on a NaN, and quiet ones.
    (3, All, "(%T)(x %COMPARE y)"),
    (1, All, "(%T)!(x %ORDER 1)"),
    (1, All, "x %ORDER y ? x : y"),
    (1, All, "(%T)($quiet %LOGICAL x %ORDER z)"),
    (2, All, "(%T)$quiet"),

    // The library.
    (3, All, "sqrt%F(x)"),
    (6, All, "%LIBM%F(x)"),
    (2, All, "pow%F(x, y)"),
    (1, All, "fmod%F(x, y)"),

    // Constants that must be left to run time, and near misses.
    (2, All, "one / zero"),
    (1, All, "zero / zero"),
    (1, All, "1 / (%T)0"),
    (2, All, "huge %ARITHMETIC huge"),
    (1, All, "%HUGE * 16"),
    (2, All, "one / (one + 2)"),
    (1, All, "x * zero"),
    (1, All, "x - x"),
    (1, All, "x / x"),
    (1, All, "sqrt%F(-one)"),
    (1, All, "log%F(zero)"),
    (1, All, "exp%F(huge)"),
];

/// Tests that raise nothing.
#[rustfmt::skip]
pub(in crate::program) const QUIET_TESTS: &[Shape] = &[
    (4, All, "n %COMPARE 2"),
    (3, All, "y != 0"),
    (1, All, "x == x"),
    (2, All, "__builtin_isless(x, y)"),
    (1, All, "__builtin_isgreaterequal(x, 0)"),
    (1, All, "!__builtin_islessgreater(x, z)"),
    (1, All, "!__builtin_isunordered(x, y)"),
    (1, All, "!!__builtin_isfinite(x)"),
    (1, All, "!__builtin_isinf(y)"),
];

/// Bodies for a probe under gcc's default.
#[rustfmt::skip]
pub(in crate::program) const PROBES: &[Shape] = &[
    (4, All, "show($operation);"),

    // Branches that invite a conditional move.
    (4, All, "%T result = z; if ($quiet) result = $operation; show(result);"),
    (3, All, "show($quiet ? $operation : $operation2);"),
    (2, All, "if (n & 1) show($operation); if (n & 2) show($operation);"),
    (2, All, "if ($quiet) return; show($operation);"),
    (2, All, "%T result = 0; switch (n) { case 0: result = $operation; break; case 1: result = z;
              case 2: result += $operation2; } show(result);"),
    (2, All, "if (x %ORDER y %LOGICAL y %ORDER2 z) show(1);"),
    (1, All, "if (x %ORDER y) show(1); else if (__builtin_isless(x, y)) show(2);"),

    // Loops with an invariant operation, which may never be reached.
    (4, All, "%T sum = 0; for (int k = 0; k < n; k++) sum += $operation; show(sum);"),
    (5, All, "%T sum = 0; for (int k = 0; k <= n; k++) { if (mask >> k & 1) sum += $operation; }
              show(sum);"),
    (2, All, "for (int k = 0; k < 4; k++) { if ($quiet) show($operation); }"),
    (2, All, "for (int k = 0; k < 4; k++) { if (mask >> k & 1) break; show($operation); }"),
    (2, All, "for (int k = 0; k < n; k++) show(row[k] != 0 ? x / row[k] : $operation);"),

    // The library's stores to `errno`.
    (1, All, "errno = 0; %T result = sqrt%F(x); show(errno); show(result);"),
    (1, All, "for (int k = 0; k < n; k++) { errno = 0; show(log%F(x)); show(errno); }"),
    (1, All, "%T result = pow%F(x, y); int saved = errno; errno = 0; show(result); show(saved);"),
];

/// Bodies for a probe under `#pragma STDC FENV_ACCESS ON`, where each operation happens in its
/// place, whether or not its result is used.
#[rustfmt::skip]
pub(in crate::program) const STRICT_PROBES: &[Shape] = &[
    (3, All, "%T result = $operation; show(fetestexcept(FLAGS)); if (n & 1) show(result);"),
    (2, All, "%T result = $operation; feclearexcept(FLAGS); show(result);"),
    (2, All, "show($operation); feclearexcept(FLAGS); show($operation);"),
    (1, All, "%T unused = $operation;"),
    (2, All, "for (int k = 0; k < n; k++) { feclearexcept(FLAGS); %T result = $operation;
              show(fetestexcept(FLAGS)); show(result); }"),
    (3, All, "fesetround(DIRECTION(n)); %T result = $operation; fesetround(DIRECTION(mask));
              show($operation); show(result);"),
    (2, All, "for (int k = 0; k < 4; k++) { fesetround(DIRECTION(k)); show($operation); }"),
];
