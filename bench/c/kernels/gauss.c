/* Linear systems by Gaussian elimination with partial pivoting. */

#include <math.h>

#include "../workload.h"

enum { N = 200 };

static double matrix[N][N + 1], solution[N];

static void eliminate(void) {
    for (int column = 0; column < N; column++) {
        int pivot = column;
        for (int row = column + 1; row < N; row++)
            if (fabs(matrix[row][column]) > fabs(matrix[pivot][column]))
                pivot = row;
        for (int j = column; j <= N; j++) {
            double saved = matrix[column][j];
            matrix[column][j] = matrix[pivot][j];
            matrix[pivot][j] = saved;
        }
        for (int row = column + 1; row < N; row++) {
            double factor = matrix[row][column] / matrix[column][column];
            for (int j = column; j <= N; j++)
                matrix[row][j] -= factor * matrix[column][j];
        }
    }
}

static void substitute(void) {
    for (int row = N - 1; row >= 0; row--) {
        double rest = matrix[row][N];
        for (int j = row + 1; j < N; j++)
            rest -= matrix[row][j] * solution[j];
        solution[row] = rest / matrix[row][row];
    }
}

int main(int argc, char **argv) {
    double total = 0;
    for (long round = scaled(argc, argv, 150); round > 0; round--) {
        for (int i = 0; i < N; i++)
            for (int j = 0; j <= N; j++)
                matrix[i][j] = next_fraction() - 0.5;
        eliminate();
        substitute();
        total += solution[0];
    }
    printf("%.9g\n", total);
}
