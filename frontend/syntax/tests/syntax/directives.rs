//! Conditionals, inclusion, `#embed`, `#line` and pragmas.

use crate::unit::unit;
use vsdgc_syntax::TextOptions;
use vsdgc_syntax::ast::{ExternalKind, SpecifierKind, Visibility};

#[track_caller]
fn holds(condition: &str) {
    unit(format!("#define D\n#if {condition}\nyes\n#else\nno\n#endif")).expands_to("yes");
}

#[test]
fn conditions_follow_the_usual_conversions() {
    holds("-1 < 0 && -1 > 0u && (1 ? -1 : 0u) > 0 && 18446744073709551615 > 0");
    holds("-7 / 2 == -3 && -7 % 2 == -1 && -1 >> 70 == -1 && 1 << -1 == 0 && -1u >> 63 == 1");
    holds("(-9223372036854775807 - 1) / -1 < 0");
    holds("1 + 2 * 3 == 7 && (1 | 2 ^ 3 & 4) == 3 && (0 ? 1 : 0 ? 2 : 3) == 3 && (1, 2) == 2");
    holds("'a' == 97 && '\\377' < 0 && U'a' - 98 > 0 && 0b11 + 010 + 0x10 == 27");
    holds("defined D && defined(D) && !defined E && !unknown && !true");
}

#[test]
fn operands_that_are_passed_by_may_divide_by_zero() {
    holds("(1 || 1 / 0) && !(0 && 1 % 0) && (1 ? 1 : 1 / 0)");
    unit("#if 1 / 0\n#endif").reports("1:7: error: division by zero");
}

#[test]
fn skipped_groups_are_not_tokenized() {
    unit("#if 0\ndon't\n#bogus\n#if (\n#else\n#endif\n\"/*\"\n/*\n#else\n*/\n#elif 1\na\n#elif (\nb\n#endif").expands_to("a");
    unit("#ifdef A\n#elifndef A\nb\n#endif").expands_to("b");
}

#[test]
fn unbalanced_conditionals_are_errors() {
    unit("#endif").reports("#endif without #if");
    unit("#if 0\n#else\n#else\n#endif")
        .reports("3:1: error: a conditional directive goes on after its #else");
    unit("#if 1\n#include \"h\"\n#endif")
        .file("h", "#else")
        .reports("h:1:1: error: #else without #if");
    unit("#if 0").reports("unterminated conditional");
    unit("#if AT_LEAST(3)\n#endif").reports("function-like macro 'AT_LEAST' is not defined");
}

#[test]
fn quoted_names_are_sought_beside_the_includer() {
    unit("#include \"d/a.h\"")
        .file("d/a.h", "#include \"b.h\"")
        .file("d/b.h", "near")
        .file("b.h", "far")
        .expands_to("near");
}

#[test]
fn header_names_can_come_from_macros() {
    let source = "#define A <x/y.h>\n#define Q(x) #x\n#include A\n#include Q(z.h)\n\
                  #if __has_include(A) && !__has_include(<z.h>)\nfound\n#endif";
    unit(source).file("/usr/include/x/y.h", "y").file("z.h", "z").expands_to("y z found");
}

#[test]
fn the_space_before_a_macro_is_no_part_of_a_header_name() {
    let source = "#define DIR x/\n#define NONE\n#define SAME(a) a\n#define Q(a) #a\n\
                  #define STR(a) Q(a)\n#define A < DIR NONE SAME(y).h >\n#include A\nSTR(a DIR)";
    unit(source).file("/usr/include/x/y.h", "y").expands_to("y \"a x/\"");
}

#[test]
fn only_a_whole_file_is_guarded() {
    let thrice = "#include \"h\"\n#include \"h\"\n#undef G\n#include \"h\"";
    unit(thrice).file("h", "/**/\n#if !defined(G)\n#define G\na\n#endif // G\n").expands_to("a a");
    unit(thrice).file("h", "#ifndef G\n#define G\na\n#endif\nb").expands_to("a b b a b");
    unit(thrice).file("h", "#ifndef G\n#define G\na\n#else\nb\n#endif").expands_to("a b a");
    unit(thrice).file("h", "#if !defined G || 1\n#define G\na\n#endif").expands_to("a a a");
    unit(thrice).file("h", "#pragma once\na").expands_to("a");
}

#[test]
fn dependencies_are_listed_once_and_marked() {
    let unit = unit("#include \"u.h\"\n#include <s.h>\n#include <stddef.h>\n#include \"u.h\"");
    let (_, session) =
        unit.file("u.h", "").file("/usr/include/s.h", "").preprocess(TextOptions::default());
    let listed: Vec<_> = session
        .sources
        .dependencies()
        .iter()
        .map(|it| (it.path.to_str().unwrap(), it.system))
        .collect();
    assert_eq!(listed, [("u.h", false), ("/usr/include/s.h", true)]);
}

#[test]
fn a_missing_header_ends_translation() {
    unit("#if 1\n#include \"gone.h\"\nnonsense(")
        .reports("a.c:2:10: error: gone.h: No such file or directory");
}

#[test]
fn embed_lists_bytes() {
    let embed = |rest: &str| unit(format!("#embed {rest}")).file("b", [1, 255, 0]).file("e", []);
    embed("\"b\"").expands_to("1,255,0");
    embed("\"b\" __limit__(1 + 1) prefix([) suffix((]))").expands_to("[1,255(])");
    embed("\"e\" prefix(x) if_empty(none)").expands_to("none");
    embed("\"b\" clang::offset(1)").reports("unknown #embed parameter 'clang'");
    embed("\"e\"\n#if __has_embed(\"b\") == 1 && __has_embed(\"b\" limit(0)) == 2 && !__has_embed(\"b\" x)\nok\n#endif")
        .expands_to("ok");
}

#[test]
fn line_renumbers_what_follows() {
    unit("#define N 70\n#line N \"b\\\\c\"\n__LINE__ __FILE__\n# 5\n__LINE__")
        .expands_to(r#"70 "b\\c" 5"#);
}

#[test]
fn macros_can_be_saved_and_poisoned() {
    unit("#define a 1\n#pragma push_macro(\"a\")\n#undef a\na _Pragma(\"pop_macro(\\\"a\\\")\") a")
        .expands_to("a 1");
    unit("#pragma GCC poison gets\nint gets;").reports("attempt to use poisoned 'gets'");
}

#[test]
fn attributes_and_builtins_can_be_asked_for() {
    let mut unit = unit(
        "__has_attribute(__cold__) __has_attribute(warm) __has_c_attribute(cold) __has_c_attribute(gnu::cold)
         __has_c_attribute(nodiscard) __has_builtin(__builtin_offsetof) __has_builtin(x)",
    );
    unit.options.has_attribute = |name| name == "cold";
    unit.expands_to("1 0 0 1 202311 1 0");
}

#[test]
fn pack_and_visibility_reach_the_tree() {
    let source = "struct a {};\n#pragma pack(push, outer, 2)\nstruct b {};\n#pragma pack(push, 1)\n\
                  #pragma GCC visibility push(hidden)\nstruct c {};\n#pragma GCC visibility pop\n\
                  #pragma pack(pop, outer)\nstruct d {}; _Pragma(\"pack(4)\") struct e {};";
    let settings = unit(source).tree(|tree, _| {
        let setting = |item: &vsdgc_syntax::ast::External<'_>| match item.kind {
            ExternalKind::Declaration(declaration)
                if let SpecifierKind::Record(record) = declaration.specifiers.list[0].kind =>
            {
                (record.pack, item.visibility)
            }
            other => panic!("{other:?}"),
        };
        tree.items.iter().map(setting).collect::<Vec<_>>()
    });
    assert_eq!(
        settings,
        [
            (None, None),
            (Some(2), None),
            (Some(1), Some(Visibility::Hidden)),
            (None, None),
            (Some(4), None)
        ]
    );
}
