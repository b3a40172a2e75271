/* Inlining, cloning, constant and dead arguments, and inferred effects. */
#include <stdarg.h>
#include "../check.h"

#define OPAQUE static __attribute__((noinline))

struct pair { int first, second; };
struct node { struct node *next; int value; };

int counter;
static int setting = 3, changed = 3;
static int table[] = {5, 6, 7}, written[] = {5, 6, 7};

static int clobber_copy(struct pair pair) { return pair.first += pair.second; }
static struct pair swap(struct pair pair) { return (struct pair){pair.second, pair.first}; }
static int reassign(int n) { return n *= 2; }
static int count_calls(void) { static int calls; return ++calls; }

static int sum(int count, ...) {
    va_list list;
    va_start(list, count);
    int total = 0;
    while (count--) total += va_arg(list, int);
    va_end(list);
    return total;
}

static inline __attribute__((always_inline)) int template(int mode, int x) {
    switch (mode) {
    case 0: return x + 1;
    case 1: return x * x;
    default: return -x;
    }
}

static int plus(int a, int b) { return a + b; }
static int times(int a, int b) { return a * b; }

static int fold(int (*combine)(int, int), int low, int high) {
    if (low == high) return low;
    int middle = (low + high) / 2;
    return combine(fold(combine, low, middle), fold(combine, middle + 1, high));
}

static int is_odd(int n);
static int is_even(int n) { return n == 0 || is_odd(n - 1); }
static int is_odd(int n) { return n != 0 && is_even(n - 1); }

OPAQUE int descend(int depth, int unused, int scale) {
    counter++;
    return depth ? scale ^ descend(depth - 1, unused, scale) : 0;
}

OPAQUE int always_seven(void) { counter++; return 7; }
OPAQUE int read_counter(void) { return counter; }
OPAQUE int first_of(struct pair pair) { return pair.first; }
OPAQUE void write_through(int *items, int index) { items[index] = 9; }

OPAQUE int local_table(int index) {
    int items[3] = {1, 2, 3};
    items[index] = 0;
    return items[0] + items[1] + items[2];
}

static void visit(struct node *node) {
    if (!node) return;
    visit(node->next);
    counter = counter * 10 + node->value;
}

int main(void) {
    struct pair pair = {1, 2};
    CHECK(3, clobber_copy(pair));
    CHECK(1, first_of(pair));
    pair = swap(pair);
    CHECK(21, first_of(pair) * 10 + pair.second);

    int n = 4;
    CHECK(12, reassign(n) + n);
    CHECK(3, count_calls() + count_calls());
    CHECK(6, sum(3, 1, 2, 3));
    CHECK(17, template(0, n) + template(1, n) + template(n, n));
    CHECK(15, fold(plus, 1, 5));
    CHECK(120, fold(times, 1, 5));
    CHECK(1, is_even(10) && is_odd(7));

    CHECK(5, descend(3, 1, 5));
    CHECK(4, read_counter());
    CHECK(7, always_seven());
    CHECK(5, read_counter());
    CHECK(4, local_table(counter - 4));

    changed++;
    write_through(written, counter - 4);
    CHECK(7, setting + changed);
    CHECK(69, table[counter - 4] * 10 + written[1]);

    struct node last = {0, 1}, middle = {&last, 2}, head = {&middle, 3};
    counter = 0;
    visit(&head);
    visit(last.next);
    CHECK(123, counter);
}
