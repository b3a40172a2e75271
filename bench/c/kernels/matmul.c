/* Products of dense matrices. */

#include "../workload.h"

enum { N = 160 };

static void multiply(int n, const double *a, const double *b, double *product) {
    for (int i = 0; i < n; i++)
        for (int j = 0; j < n; j++) {
            double sum = 0;
            for (int k = 0; k < n; k++)
                sum += a[i * n + k] * b[k * n + j];
            product[i * n + j] = sum;
        }
}

int main(int argc, char **argv) {
    double *a = malloc(N * N * sizeof *a), *b = malloc(N * N * sizeof *b);
    double *c = malloc(N * N * sizeof *c);
    for (int i = 0; i < N * N; i++) {
        a[i] = next_fraction() * 2 / N;
        b[i] = next_fraction();
    }
    for (long round = scaled(argc, argv, 60); round > 0; round--) {
        multiply(N, a, b, c);
        multiply(N, a, c, b);
    }
    double trace = 0;
    for (int i = 0; i < N; i++)
        trace += b[i * N + i];
    printf("%.9g\n", trace);
}
