/* Recursive calls that become loops, and some that must not. */
#include "../check.h"

struct node { struct node *next; int value; };

int factorial(int n) { return n < 2 ? 1 : n * factorial(n - 1); }
int fibonacci(int n) { return n < 2 ? n : fibonacci(n - 1) + fibonacci(n - 2); }
int divisor(int a, int b) { return b ? divisor(b, a % b) : a; }
int exchange(int a, int b, int n) { return n ? exchange(b, a, n - 1) : a * 10 + b; }
int total(struct node *node) { return node ? total(node->next) + node->value : 0; }
int difference(int n) { return n ? n - difference(n - 1) : 0; }
int doubled(int n) { if (!n) return 1; int half = doubled(n - 1); return half + half; }

int mixed(int n) {
    if (n == 0) return 1;
    return n & 1 ? 3 * mixed(n - 1) : 2 + mixed(n - 1);
}

int read_after_write(int *cell, int n) {
    if (n == 0) { *cell = 5; return 0; }
    int rest = read_after_write(cell, n - 1);
    return rest + *cell;
}

int keeps_frames(int *outer, int n) {
    int here = n;
    return n ? keeps_frames(&here, n - 1) : *outer;
}

int main(void) {
    struct node last = {0, 1}, head = {&last, 2};
    int cell = 0;
    CHECK(3628800, factorial(10));
    CHECK(610, fibonacci(15));
    CHECK(6, divisor(48, 18));
    CHECK(21, exchange(1, 2, 3));
    CHECK(3, total(&head));
    CHECK(3, difference(5));
    CHECK(32, doubled(5));
    CHECK(17, mixed(4));
    CHECK(15, read_after_write(&cell, 3));
    CHECK(1, keeps_frames(&cell, 3));
}
