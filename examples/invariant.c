/* `scale * scale + 1` depends on nothing that the loop changes, so in the graph
   it is not part of the loop, and it is computed once.

   vsdgc run --remarks examples/invariant.c */

#include <stdio.h>

int weighted_sum(const int *values, int count, int scale) {
    int sum = 0;
    for (int i = 0; i < count; i++)
        sum += values[i] * (scale * scale + 1);
    return sum;
}

int main(void) {
    int values[] = {1, 2, 3, 4, 5};
    printf("%d\n", weighted_sum(values, 5, 3));
}
