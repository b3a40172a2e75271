/* A three-by-three blur unrolled six times, which reads all its inputs before it computes. */

#include "../workload.h"

enum { WIDTH = 122, HEIGHT = 100 };

#define READ(n) double up##n = in[y - 1][x + n], at##n = in[y][x + n], down##n = in[y + 1][x + n]
#define BLUR(left, n, right) \
    out[y][x + n] = 0.25 * at##n + 0.125 * (at##left + at##right + up##n + down##n) + \
                    0.0625 * (up##left + up##right + down##left + down##right)

__attribute__((noinline)) void kernel(double (*restrict out)[WIDTH], double (*restrict in)[WIDTH]) {
    for (int y = 1; y < HEIGHT - 1; y++)
        for (int x = 0; x + 7 < WIDTH; x += 6) {
            READ(0); READ(1); READ(2); READ(3); READ(4); READ(5); READ(6); READ(7);
            BLUR(0, 1, 2); BLUR(1, 2, 3); BLUR(2, 3, 4);
            BLUR(3, 4, 5); BLUR(4, 5, 6); BLUR(5, 6, 7);
        }
}

int main(int argc, char **argv) {
    static double a[HEIGHT][WIDTH], b[HEIGHT][WIDTH];
    for (int y = 0; y < HEIGHT; y++)
        for (int x = 0; x < WIDTH; x++)
            a[y][x] = b[y][x] = next_fraction();
    for (long round = scaled(argc, argv, 10000); round > 0; round--) {
        kernel(b, a);
        kernel(a, b);
    }
    printf("%.9g\n", a[HEIGHT / 2][WIDTH / 2]);
}
