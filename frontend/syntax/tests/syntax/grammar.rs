//! The shape of the tree, where the grammar leaves room for doubt.

use crate::outline::{expression, last_item, statements};
use crate::unit::unit;

#[track_caller]
fn declares(source: &str, expected: &str) {
    assert_eq!(last_item(&unit(format!("typedef int T; {source}"))), expected);
}

#[test]
fn operators_group_by_precedence() {
    assert_eq!(
        expression("a || b && c | d ^ e & f == g < h << i + j * k"),
        "(a || (b && (c | (d ^ (e & (f == (g < (h << (i + (j * k))))))))))"
    );
    assert_eq!(expression("a * b + c - d >> e"), "((((a * b) + c) - d) >> e)");
    assert_eq!(
        expression("a = b += c ? d, e : f ?: g, h"),
        "((a = (b += (c ? (d, e) : (f ?  : g)))), h)"
    );
    assert_eq!(
        expression("-*p++->m[1](x, y)"),
        "Negate(Dereference(PostIncrement(p)->m[1](x, y)))"
    );
}

#[test]
fn parentheses_hold_a_type_or_an_expression() {
    assert_eq!(expression("(T)*a + (b)*c"), "((Dereference(a) as <T>) + (b * c))");
    assert_eq!(
        expression("sizeof(T) * sizeof(a)[0] * sizeof(T){1}.m"),
        "((sizeof<T> * sizeof(a[0])) * sizeof(<T>{ 1}.m))"
    );
    assert_eq!(expression("(T[]){1}[0] + ({ 1; })"), "(<[Unspecified] T>{ 1}[0] + {1;})");
    assert_eq!(expression("__builtin_offsetof(T, a.b[1].c->d)"), "offsetof<T>.a.b[1].c[0].d");
}

#[test]
fn declarators_are_turned_inside_out() {
    declares("int *a[3], (*b)[3][4];", "a: [3] * Int, b: * [3] [4] Int");
    declares(
        "void (*const *signal(int, void (*)(int)))(T, ...);",
        "signal: fn(Int, * fn(Int) Void) * Const* fn(T...) Void",
    );
    declares(
        "int f(int (x), int (T), int (), int [*], int a[static const 2]);",
        "f: fn(x: Int, fn(T) Int, old() Int, [Star] Int, a: [2] Int) Int",
    );
}

#[test]
fn typedef_names_are_hidden_and_uncovered() {
    assert_eq!(
        statements("T * a; { long T; T * a; } T * b;"),
        "a: * T; {T: Long; (T * a);} b: * T;"
    );
    assert_eq!(statements("T T = sizeof(T), a[sizeof(T)];"), "T: T = sizeof(T), a: [sizeof(T)] T;");
    assert_eq!(statements("for (int T;;) T * a; T * b;"), "for<T: Int; (T * a);> b: * T;");
    assert_eq!(
        statements("if (sizeof(enum { T })) T * a; T: T * b;"),
        "if<sizeof<Enum> => (T * a);> Named: b: * T;"
    );
    assert_eq!(
        statements("int g(int T); struct { int T; } s; T * a;"),
        "g: fn(T: Int) Int; s: Record; a: * T;"
    );
    declares("int (*f(int T))(int) { T * a; }", "f: fn(T: Int) * fn(Int) Int {(T * a);}");
}

#[test]
fn old_style_definitions_need_no_types() {
    declares("f(a, b) char *b; register a; {}", "f: old(a, b) b: * Char; a: Storage; {}");
    declares("*p, q = 1;", "p: *, q: = 1");
}

#[test]
fn else_goes_with_the_nearest_if() {
    assert_eq!(statements("if (a) if (b) x; else y;"), "if<a => if<b => x; | y;>>");
    assert_eq!(statements("if (a) x; else if (b) y; else z;"), "if<a => x; | b => y; | z;>");
}

#[test]
fn labels_may_precede_a_declaration_or_the_end() {
    assert_eq!(
        statements("case 1 ... 2: default: a: int x; b:"),
        "Case|Default|Named: x: Int; Named: Empty"
    );
}

#[test]
fn initializers_take_every_form_of_designator() {
    declares(
        "T a = { [1].m = 1, [2 ... 3] = {}, m: 4, [5] 6, 7, };",
        "a: T = {[1].m 1,[2..3] {},.m 4,[5] 6, 7}",
    );
}

#[test]
fn attributes_stand_anywhere() {
    declares(
        "[[gnu::cold, other::x(!), packed, nodiscard]] int __attribute__((, __const__)) (__attribute__((a(T, 1 + 1))) *f)(void)
         __asm__(\"g\") __attribute__((b));",
        "f: @a(T, (1 + 1)) @b() * fn(Void) @cold() @nodiscard() Int @const()",
    );
    assert_eq!(
        statements("[[fallthrough]]; __attribute__((fallthrough)); [[likely]] a; __extension__ b;"),
        "Empty Empty a; b;"
    );
}

#[test]
fn a_colon_after_an_enum_may_start_its_type() {
    assert_eq!(
        statements("enum e : T { A } a; struct { enum e : 2; } b; _Generic(a, enum e: 1);"),
        "a: Enum; b: Record; Generic;"
    );
}

#[test]
fn asm_sections_may_be_empty_or_missing() {
    let source = r#"asm(""); asm volatile("" ::: "cc", "memory"); asm goto("" : [o] "=r"(a) : "r"(b), "i"(1) :: l);"#;
    assert_eq!(statements(source), "asm[0, 0, 0, 0] asm[0, 0, 2, 0] asm[1, 2, 0, 1]");
}

#[test]
fn keywords_depend_on_the_dialect() {
    assert_eq!(
        last_item(&unit("int inline, restrict, asm;").standard("c89")),
        "inline: Int, restrict: Int, asm: Int"
    );
    assert_eq!(last_item(&unit("int bool = true;")), "bool: Int = true");
    assert_eq!(statements("bool b = true; int g() {}"), "b: Bool = Bool; NestedFunction");
}
