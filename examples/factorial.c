/* One loop, which becomes a θ node inside a γ node.

   vsdgc run examples/factorial.c -- 10 */

#include <stdio.h>
#include <stdlib.h>

unsigned long factorial(int n) {
    unsigned long product = 1;
    while (n > 1)
        product *= n--;
    return product;
}

int main(int argc, char **argv) {
    int n = argc > 1 ? atoi(argv[1]) : 10;
    printf("%d! = %lu\n", n, factorial(n));
}
