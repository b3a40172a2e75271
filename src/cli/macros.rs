//! The predefined macros by which a program can tell the options that it is compiled with.

use vsdgc_frontend::StackProtector;

use super::Options;

/// The macros that `options` define or change, each as `NAME body`.
pub(super) fn announcing(options: &Options) -> Vec<String> {
    let Options { frontend, codegen, .. } = options;
    let rules = frontend.floating;
    let is_fast =
        !(rules.trapping || rules.non_finite || rules.signed_zeros || frontend.math_errno);
    let is_iec_559 =
        rules.non_finite && rules.signed_zeros && rules.grouping && rules.exact_division;
    let protector = frontend.stack_protector;
    let macros = [
        (is_fast, "__FAST_MATH__ 1"),
        (!frontend.math_errno, "__NO_MATH_ERRNO__ 1"),
        (!rules.trapping, "__NO_TRAPPING_MATH__ 1"),
        (!rules.non_finite, "__FINITE_MATH_ONLY__ 1"),
        (!rules.signed_zeros, "__NO_SIGNED_ZEROS__ 1"),
        (!rules.grouping, "__ASSOCIATIVE_MATH__ 1"),
        (!rules.exact_division, "__RECIPROCAL_MATH__ 1"),
        (rules.rounding, "__ROUNDING_MATH__ 1"),
        (!is_iec_559, "__GCC_IEC_559 0"),
        (!is_iec_559 || frontend.limited_range, "__GCC_IEC_559_COMPLEX 0"),
        (protector == StackProtector::Buffers, "__SSP__ 1"),
        (protector == StackProtector::All, "__SSP_ALL__ 2"),
        (protector == StackProtector::Strong, "__SSP_STRONG__ 3"),
        (protector == StackProtector::Explicit, "__SSP_EXPLICIT__ 4"),
        (frontend.exceptions, "__EXCEPTIONS 1"),
        (!frontend.inline, "__NO_INLINE__ 1"),
        (frontend.wide_exchange, "__GCC_HAVE_SYNC_COMPARE_AND_SWAP_16 1"),
    ];
    let protection = u8::from(codegen.branch_protection) + 2 * u8::from(codegen.return_protection);
    let defined = macros.iter().filter(|it| it.0).map(|it| it.1.to_owned());
    defined.chain((protection != 0).then(|| format!("__CET__ {protection}"))).collect()
}
