//! The reserved words of each dialect, and the names of attributes.

use crate::{Options, Version};

/// A reserved word, whichever of its spellings was used.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[rustfmt::skip]
pub(crate) enum Keyword {
    Typedef, Extern, Static, Auto, Register, ThreadLocal, Constexpr, Inline, Noreturn, Alignas,
    Const, Volatile, Restrict, Atomic,
    Void, Bool, Char, Short, Int, Long, Int128, Signed, Unsigned, Complex, BitInt,
    Float, Double, Float16, Float32, Float64, Float80, Float128, Float32x, Float64x, Decimal,
    Struct, Union, Enum, Typeof, TypeofUnqual, AutoType,
    If, Else, Switch, Case, Default, While, Do, For, Goto, Continue, Break, Return, Label,
    Sizeof, Alignof, Generic, True, False, Nullptr, Real, Imag,
    VaArg, Offsetof, TypesCompatible, ConvertVector,
    StaticAssert, Asm, Attribute, Extension,
}

use Keyword::*;

#[rustfmt::skip]
const IN_EVERY_DIALECT: &[(&str, Keyword)] = &[
    ("typedef", Typedef), ("extern", Extern), ("static", Static), ("auto", Auto), ("register", Register),
    ("_Thread_local", ThreadLocal), ("__thread", ThreadLocal), ("__inline", Inline), ("__inline__", Inline),
    ("_Noreturn", Noreturn), ("_Alignas", Alignas), ("_Atomic", Atomic),
    ("const", Const), ("__const", Const), ("__const__", Const),
    ("volatile", Volatile), ("__volatile", Volatile), ("__volatile__", Volatile),
    ("__restrict", Restrict), ("__restrict__", Restrict),
    ("void", Void), ("_Bool", Bool), ("char", Char), ("short", Short), ("int", Int), ("long", Long),
    ("__int128", Int128), ("__int128__", Int128), ("_BitInt", BitInt),
    ("signed", Signed), ("__signed", Signed), ("__signed__", Signed), ("unsigned", Unsigned),
    ("_Complex", Complex), ("__complex", Complex), ("__complex__", Complex),
    ("float", Float), ("double", Double), ("_Float16", Float16), ("_Float32", Float32), ("_Float64", Float64),
    ("__float80", Float80), ("_Float128", Float128), ("__float128", Float128),
    ("_Float32x", Float32x), ("_Float64x", Float64x),
    ("_Decimal32", Decimal), ("_Decimal64", Decimal), ("_Decimal128", Decimal),
    ("struct", Struct), ("union", Union), ("enum", Enum), ("__typeof", Typeof), ("__typeof__", Typeof),
    ("__typeof_unqual", TypeofUnqual), ("__typeof_unqual__", TypeofUnqual), ("__auto_type", AutoType),
    ("if", If), ("else", Else), ("switch", Switch), ("case", Case), ("default", Default), ("while", While),
    ("do", Do), ("for", For), ("goto", Goto), ("continue", Continue), ("break", Break), ("return", Return),
    ("__label__", Label), ("sizeof", Sizeof), ("_Generic", Generic),
    ("_Alignof", Alignof), ("__alignof", Alignof), ("__alignof__", Alignof),
    ("__real", Real), ("__real__", Real), ("__imag", Imag), ("__imag__", Imag),
    ("__builtin_va_arg", VaArg), ("__builtin_offsetof", Offsetof),
    ("__builtin_types_compatible_p", TypesCompatible), ("__builtin_convertvector", ConvertVector),
    ("_Static_assert", StaticAssert), ("__asm", Asm), ("__asm__", Asm),
    ("__attribute", Attribute), ("__attribute__", Attribute), ("__extension__", Extension),
];

const IN_GNU_C: &[(&str, Keyword)] = &[("asm", Asm), ("inline", Inline), ("typeof", Typeof)];

const SINCE_C99: &[(&str, Keyword)] = &[("inline", Inline), ("restrict", Restrict)];

#[rustfmt::skip]
const SINCE_C23: &[(&str, Keyword)] = &[
    ("alignas", Alignas), ("alignof", Alignof), ("bool", Bool), ("constexpr", Constexpr), ("false", False),
    ("nullptr", Nullptr), ("static_assert", StaticAssert), ("thread_local", ThreadLocal), ("true", True),
    ("typeof", Typeof), ("typeof_unqual", TypeofUnqual),
];

/// The reserved words under `options`, with their spellings.
pub(crate) fn keywords(options: &Options) -> impl Iterator<Item = (&'static str, Keyword)> + use<> {
    let standard = options.standard;
    let groups = [
        (true, IN_EVERY_DIALECT),
        (options.gnu_keywords.unwrap_or(standard.gnu), IN_GNU_C),
        (standard.version >= Version::C99, SINCE_C99),
        (standard.version >= Version::C23, SINCE_C23),
    ];
    groups
        .into_iter()
        .filter(|&(reserved, _)| reserved)
        .flat_map(|(_, words)| words.iter().copied())
}

/// Whether `name` is a builtin function that takes a type, and so is part of the grammar.
pub(crate) fn is_builtin_syntax(name: &str) -> bool {
    name.starts_with("__builtin_") && IN_EVERY_DIALECT.iter().any(|&(spelling, _)| spelling == name)
}

/// An attribute's name without the `__` that may stand on both its sides.
pub(crate) fn attribute_name(written: &str) -> &str {
    written.strip_prefix("__").and_then(|name| name.strip_suffix("__")).unwrap_or(written)
}

/// Whether `name` is one of the attributes of C23 (6.7.13).
pub(crate) fn is_standard_attribute(name: &str) -> bool {
    [
        "deprecated",
        "fallthrough",
        "maybe_unused",
        "nodiscard",
        "noreturn",
        "_Noreturn",
        "reproducible",
        "unsequenced",
    ]
    .contains(&name)
}
