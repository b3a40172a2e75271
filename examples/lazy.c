/* Independent redundancy: figure 3.2 of Alan Lawrence, "Optimizing compilation
   with the Value State Dependence Graph".

   Two unrelated conditions each may want `costly(x)`. As written, it is called
   even when neither does; moved into both arms, it would be called twice when
   both do. The graph says only who needs the value, so it can be called exactly
   when it is needed.

   vsdgc run --remarks examples/lazy.c */

#include <stdio.h>

/* The number of steps in which the Collatz sequence takes n to 1. */
__attribute__((const, noinline)) int costly(int n) {
    int steps = 0;
    for (; n > 1; steps++)
        n = n % 2 ? 3 * n + 1 : n / 2;
    return steps;
}

int choose(int p, int q, int x) {
    int t = costly(x);
    return (p ? t + 1 : 2) * (q ? t ^ 5 : 3);
}

int main(void) {
    for (int p = 0; p < 2; p++)
        for (int q = 0; q < 2; q++)
            printf("p=%d q=%d: %d\n", p, q, choose(p, q, 27));
}
