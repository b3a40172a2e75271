//! Scalar replacement, small copies and read-only data.

use crate::check;

#[test]
fn structures_passed_to_inlined_functions_become_registers() {
    let outcome = check(
        "struct point { double x, y; };
         static struct point add(struct point a, struct point b) { return (struct point){a.x + b.x, a.y + b.y}; }
         static void scale(struct point *p, double by) { p->x *= by; p->y *= by; }
         int main(void) {
             struct point sum = {0}, step = {opaque(1), opaque(2)};
             for (int i = opaque(5); i; i--) sum = add(sum, step);
             scale(&sum, 2);
             return sum.x + sum.y;
         }",
    );
    assert_eq!((outcome.loads(), outcome.stores(), outcome.intrinsics()), (0, 0, 0));
    assert!(!outcome.text("main").unwrap().contains("reinterpret"));
}

#[test]
fn unions_and_unrolled_arrays_become_registers() {
    let outcome = check(
        "int main(void) {
             union { unsigned word; unsigned char bytes[4]; } u = {opaque(0x01020304)};
             int digits[4], sum = 0;
             for (int i = 0; i < 4; i++) digits[i] = u.bytes[i] * i;
             for (int i = 0; i < 4; i++) sum += digits[i];
             return sum;
         }",
    );
    assert_eq!((outcome.loads(), outcome.stores(), outcome.after.branches()), (0, 0, 0));
}

#[test]
fn a_structure_is_written_out_only_for_the_call_that_takes_its_value() {
    let outcome = check(
        "struct triple { long a, b, c; };
         __attribute__((noinline)) long last(struct triple t) { return t.c; }
         int main(void) {
             struct triple t = {1, 2, 3};
             for (int i = opaque(50); i; i--) t.c += t.a;
             return last(t);
         }",
    );
    assert_eq!((outcome.loads(), outcome.stores()), (1, 3));
}

#[test]
fn volatile_slots_stay_in_memory() {
    let outcome = check("int main(void) { volatile int v = 1; v; return v; }");
    assert_eq!((outcome.loads(), outcome.stores()), (2, 1));
}

#[test]
fn small_copies_and_comparisons_become_loads_and_stores() {
    let outcome = check(
        "#include <string.h>
         char a[32] = \"abcdefghijklmnopqrstuvwxyz\", b[32];
         int main(void) { memcpy(b, a, 23); return memcmp(a, b, 4) == 0; }",
    );
    assert_eq!((outcome.loads(), outcome.stores(), outcome.intrinsics()), (4, 2, 0));
    assert_eq!(outcome.after.calls("memcmp"), 0);
}

#[test]
fn private_data_that_is_never_written_folds() {
    let outcome = check(
        "static int verbose, table[] = {1, 2, 3}, counter;
         int main(void) { if (verbose) counter++; return table[1] + table[opaque(2)]; }",
    );
    assert_eq!((outcome.loads(), outcome.after.branches()), (1, 0));
    assert!(!outcome.module.to_string().contains("counter"));
}

#[test]
fn a_buffer_that_is_only_copied_moves_whole() {
    let outcome = check(
        "#include <string.h>
         char text[32] = \"abcdefghijklmnopqrstuvwxyz\";
         int main(void) { char buffer[16]; memcpy(buffer, text, 16); memcpy(text + 1, buffer, 16); return text[16]; }",
    );
    assert_eq!((outcome.loads(), outcome.stores(), outcome.intrinsics()), (2, 1, 0));
}
