//! Macro replacement.

use crate::unit::unit;

#[track_caller]
fn check(source: &str, expected: &str) {
    unit(source).expands_to(expected);
}

/// `S(...)` is the spelling of its arguments once they are expanded.
const SPELL: &str = "#define Q(...) #__VA_ARGS__\n#define S(...) Q(__VA_ARGS__)\n#define NIL\n";

#[test]
fn a_macro_is_not_expanded_within_itself() {
    check("#define a a + b\n#define b a * b\na; b", "a + a * b; a + b * b");
    check("#define id(x) x\n#define z z[0]\nid(id(z))", "z[0]");
}

#[test]
fn rescanning_takes_arguments_from_the_text_that_follows() {
    check("#define f(a) a*g\n#define g(a) f(a)\nf(2)(9)", "2*9*g");
    check("#define open f(\n#define f(x) [x]\nopen 1)", "[1]");
}

#[test]
fn a_function_like_name_needs_its_parenthesis() {
    check("#define f(x) 1\nf + f\n(0) f\n#define g\n(0)", "f + 1 f (0)");
    check("#define NIL\n#define one() 1\n#define id(x) x\none NIL () id(one NIL ())", "one () 1");
}

#[test]
fn arguments_are_expanded_once_and_only_if_used() {
    check(
        "#define twice(x) x x\n#define drop(x)\ndrop(__COUNTER__) twice(__COUNTER__) __COUNTER__",
        "0 0 1",
    );
}

#[test]
fn directives_may_stand_among_arguments() {
    check("#define f(x) [x]\nf(\n#ifdef f\n1\n#undef f\n#else\n2\n#endif\n) f(3)", "[1] f(3)");
}

#[test]
fn pasting_skips_empty_operands() {
    check(
        "#define j(a,b,c) <a##b##c;\nj(1,2,3) j(,2,3) j(1,,3) j(1,2,) j(,,)",
        "<123; <23; <13; <12; <;",
    );
    check(
        "#define j(a,b) a##b\n#define xy 1\n#define x 2\nj(x,y) j(<,<=) j(L,'a') j(a b,c d)",
        "1 <<= L'a' a bc d",
    );
}

#[test]
fn stringifying_escapes_literals_and_keeps_single_spaces() {
    check(&format!("{SPELL}Q( a  /**/ \"b\\n\"\n'\"' \\n <: )"), r#""a \"b\\n\" '\"' \n <:""#);
    check(
        &format!("{SPELL}#define p(a,b) S(x a##b|a b|)\np(,) p(,1) S(a NIL-b)"),
        r#""x | |" "x 1| 1|" "a -b""#,
    );
}

#[test]
fn the_gnu_comma_goes_only_when_the_arguments_are_absent() {
    check("#define e(f,rest...) g(f,##rest)\ne(1) e(1,) e(1,2,3)", "g(1) g(1,) g(1,2,3)");
    let only_variadic = "#define e(...) g(0,##__VA_ARGS__)\ne()";
    check(only_variadic, "g(0)");
    unit(only_variadic).standard("c11").expands_to("g(0,)");
}

#[test]
fn va_opt_looks_at_the_expanded_arguments() {
    check(
        &format!("{SPELL}#define f(...) g(0 __VA_OPT__(,)__VA_ARGS__)\nf(a) f() f(NIL)"),
        "g(0 ,a) g(0 ) g(0 )",
    );
    check("#define f(x,...) #__VA_OPT__(x##x x)\nf(a) f(a,1)", r#""" "aa a""#);
}

#[test]
fn va_opt_keeps_the_placemarkers_at_its_ends() {
    check(
        "#define f(x,...) a ## __VA_OPT__(x b x) ## c\nf(,1); f(1,1); f(1)",
        "a b c; a1 b 1c; ac",
    );
}

#[test]
fn positions_are_those_of_the_outermost_use() {
    check("#define here __FILE__:__LINE__\n#define f(x) here x\n\nf(\n__LINE__)", r#""a.c":4 5"#);
}

#[test]
fn the_date_follows_the_timestamp() {
    let mut unit = unit("__DATE__ __TIME__ __TIMESTAMP__");
    unit.options.timestamp = Some(1_709_210_096);
    unit.expands_to(r#""Feb 29 2024" "12:34:56" "Thu Feb 29 12:34:56 2024""#);
}

#[test]
fn malformed_definitions_and_calls_are_errors() {
    unit("#define f(x) #y").reports("1:14: error: '#' is not followed by a macro parameter");
    unit("#define f ## x").reports("'##' cannot appear at either end");
    unit("#define f(x,x)").reports("duplicate macro parameter 'x'");
    unit("#define f(...,x)").reports("expected ')', found ','");
    unit("#define defined").reports("'defined' cannot be used");
    assert_eq!(
        unit("#define f(x)\nint f(1").messages()[0],
        "a.c:2:5: error: unterminated call of macro 'f'"
    );
    unit("#define f(a,b,...)\nint f(1);").reports("takes at least 2 arguments, but 1 was given");
    unit("#define f(a,b) a##b\nint f(*,p);")
        .reports("pasting '*' and 'p' does not give a valid token");
}

#[test]
fn only_a_different_redefinition_is_diagnosed() {
    check("#define f(x) x  + 1\n#define f( x ) x /**/ + 1 // same\nf(2)", "2 + 1");
    unit("#define a 1+1\n#define a 1 + 1").reports("2:9: warning: 'a' redefined");
}
