/* Constraints, modifiers and file-scope text. */

#include "../check.h"

__asm__(".text\nforty_two: mov $42, %eax\nret");
int forty_two(void);

static int counter = 5;

int main(void) {
    CHECK(42, forty_two());

    long sum = 1;
    __asm__("add %1, %0\n\tadd %[step], %0" : "+r"(sum) : "r"(10L), [step] "i"(100));
    CHECK(111, sum);

    unsigned long low, high;
    __asm__("mulq %3" : "=a"(low), "=d"(high) : "0"(1UL << 63), "rm"(6UL) : "cc");
    CHECK(3, high + low);

    unsigned short swapped = 0x1234;
    __asm__("xchg %b0, %h0" : "+Q"(swapped));
    CHECK(0x3412, swapped);

    _Bool is_zero;
    __asm__("lock sub{l|} $5, %0" : "+m"(counter), "=@ccz"(is_zero));
    CHECK(1, is_zero && counter == 0);

    double root;
    __asm__("sqrtsd %1, %0" : "=x"(root) : "x"(81.0));
    CHECK(9, root);

    long double extended;
    __asm__("fsqrt" : "=t"(extended) : "0"(49.0L));
    CHECK(7, extended);

    register long fixed __asm__("r10") = 8;
    __asm__("xor %%ebx, %%ebx\n\tjmp .Lskip%=\n\tud2\n.Lskip%=: mov %%r10, %0"
            : "=r"(sum) : "r"(fixed) : "rbx");
    CHECK(8, sum);

    /* Values stay in the registers that the text leaves alone. */
    long a = counter + 1, b = counter + 2, c = counter + 3, least = 100;
    for (long i = 9; i > 4; i--) {
        __asm__("cmp %0, %1; cmovl %1, %0; xor %%edi, %%edi" : "+r"(least) : "r"(i) : "rdi", "cc");
        a += b, b += c, c += least;
    }
    __builtin_prefetch((char *)0 + a);
    CHECK(5, least);
    CHECK(126097038, 1000000 * a + 1000 * b + c);
}
