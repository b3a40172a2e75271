/* Edit distances between strings, by dynamic programming. */

#include "../workload.h"

enum { LENGTH = 300 };

static int min(int a, int b) {
    return a < b ? a : b;
}

static int distance(const char *from, const char *to) {
    static int table[LENGTH + 1][LENGTH + 1];
    int rows = strlen(from), columns = strlen(to);
    for (int i = 0; i <= rows; i++)
        table[i][0] = i;
    for (int j = 0; j <= columns; j++)
        table[0][j] = j;
    for (int i = 1; i <= rows; i++)
        for (int j = 1; j <= columns; j++) {
            int replace = table[i - 1][j - 1] + (from[i - 1] != to[j - 1]);
            table[i][j] = min(replace, min(table[i - 1][j], table[i][j - 1]) + 1);
        }
    return table[rows][columns];
}

static void random_gene(char *gene) {
    int length = LENGTH - next_random() % 50;
    for (int i = 0; i < length; i++)
        gene[i] = "ACGT"[next_random() % 4];
    gene[length] = '\0';
}

int main(int argc, char **argv) {
    char from[LENGTH + 1], to[LENGTH + 1];
    long total = 0;
    for (long round = scaled(argc, argv, 3000); round > 0; round--) {
        random_gene(from);
        random_gene(to);
        total += distance(from, to);
    }
    printf("%ld\n", total);
}
