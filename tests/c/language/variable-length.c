// Variable length arrays and variably modified types.
#include "../check.h"

static int trace(int rows, int columns, int matrix[rows][columns]) {
    CHECK(columns * sizeof(int), sizeof *matrix);
    int total = 0;
    for (int i = 0; i < rows; i++) total += matrix[i][i];
    return total;
}

int main(void) {
    int n = 3;
    typedef int row[n++];
    row matrix[n];
    n = 100;
    CHECK(12, sizeof(row));
    CHECK(48, sizeof matrix);
    for (int i = 0; i < 3; i++) matrix[i][i] = i + 1;
    CHECK(6, trace(3, 3, matrix));

    row *cursor = matrix;
    cursor += 2;
    CHECK(2, cursor - matrix);
    CHECK(12, sizeof *cursor++);
    CHECK(3, cursor - matrix);
    CHECK(2, ((int (*)[n / 25])matrix)[1][0]);
    CHECK(200, sizeof(char[2][n]));
    __typeof__(matrix) twin;
    CHECK(48, sizeof twin);

    _Alignas(64) char aligned[n];
    CHECK(0, (unsigned long)aligned % 64);

    // Each way out of the scope gives the memory back.
    int rounds = 0;
again:
    for (int i = 0; i < 3; i++) {
        volatile char block[n * 1000];
        block[0] = 1;
        if (i == 0) continue;
        if (++rounds < 1000) goto again;
    }
    CHECK(1001, rounds);
}
