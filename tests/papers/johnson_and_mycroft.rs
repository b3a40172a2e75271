//! The examples of Johnson and Mycroft.

use super::*;

/// Figure 1.
#[test]
fn the_recursive_call_is_made_only_in_its_arm() {
    Example::new(
        "int f(int n) {
             int result;
             if (n == 1) result = n; else result = n * f(n - 1);
             return result;
         }",
    )
    .given([5])
    .returns(120)
    .does(Calls("f"), 5)
    .does(Branches, 5);
}

/// Figure 2.
#[test]
fn two_gammas_on_one_condition_take_one_test() {
    let schemes = [
        "if (p) { x = A(v); y = B(v); } else { x = C(v); y = D(v); }",
        "if (p) x = A(v); else x = C(v); if (p) y = B(v); else y = D(v);",
    ];
    for scheme in schemes {
        Example::new(&format!("int f(int p, int v) {{ int x, y; {scheme} return x * y; }}"))
            .given([1, 1])
            .returns(11 * 12)
            .does(Branches, 1)
            .given([0, 1])
            .returns(13 * 14)
            .does(Branches, 1);
    }
}

/// §3.3.
#[test]
fn an_address_is_shared_across_a_store_but_a_load_is_not() {
    Example::new("int f(int v[], int i) { int a = v[i+1]; v[7] = 0; return v[i+1] + a; }")
        .given([Array(&[1, 2, 3, 4, 5, 6, 7, 8]), Int(2)])
        .returns(8)
        .given([Array(&[1, 2, 3, 4, 5, 6, 7, 8]), Int(6)])
        .returns(8)
        .does(Loads, 2)
        .does(Extensions, 1)
        .without(Pass::CommonSubexpressions)
        .does(Extensions, 2);
}
