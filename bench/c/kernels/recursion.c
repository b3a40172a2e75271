/* Backtracking and plain recursion: queens, partitions and the towers of Hanoi. */

#include "../workload.h"

static int safe(const int *columns, int row, int column) {
    for (int earlier = 0; earlier < row; earlier++)
        if (columns[earlier] == column || abs(columns[earlier] - column) == row - earlier)
            return 0;
    return 1;
}

static int queens(int *columns, int size, int row) {
    if (row == size)
        return 1;
    int solutions = 0;
    for (int column = 0; column < size; column++)
        if (safe(columns, row, column)) {
            columns[row] = column;
            solutions += queens(columns, size, row + 1);
        }
    return solutions;
}

static long partitions(int sum, int largest) {
    if (sum == 0)
        return 1;
    if (sum < 0 || largest == 0)
        return 0;
    return partitions(sum - largest, largest) + partitions(sum, largest - 1);
}

static long moves[3][3];

static void hanoi(int discs, int from, int to, int spare) {
    if (discs == 0)
        return;
    hanoi(discs - 1, from, spare, to);
    moves[from][to]++;
    hanoi(discs - 1, spare, to, from);
}

int main(int argc, char **argv) {
    int columns[16];
    long total = 0;
    for (long round = scaled(argc, argv, 400); round > 0; round--) {
        total += queens(columns, 8 + round % 2, 0);
        total += partitions(32 + round % 8, 30);
        hanoi(17 + round % 3, 0, 2, 1);
    }
    printf("%ld %ld\n", total, moves[0][2]);
}
