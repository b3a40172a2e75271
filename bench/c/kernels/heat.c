/* Heat flow in a plate, by a five-point stencil. */

#include "../workload.h"

typedef struct {
    int width, height;
    float *cells;
} Grid;

static Grid new_grid(int width, int height) {
    Grid grid = {width, height, calloc(width * height, sizeof(float))};
    for (int i = 0; i < width * height; i++)
        grid.cells[i] = i < width ? 100 : 20;
    return grid;
}

static void step(const Grid *from, Grid *to, float rate) {
    int width = from->width;
    for (int y = 1; y < from->height - 1; y++)
        for (int x = 1; x < width - 1; x++) {
            const float *cell = &from->cells[y * width + x];
            float around = cell[-1] + cell[1] + cell[-width] + cell[width];
            to->cells[y * width + x] = *cell + rate * (around - 4 * *cell);
        }
}

int main(int argc, char **argv) {
    Grid a = new_grid(250, 200), b = new_grid(250, 200);
    for (long round = scaled(argc, argv, 3000); round > 0; round--) {
        step(&a, &b, 0.2f);
        step(&b, &a, 0.2f);
    }
    double total = 0;
    for (int i = 0; i < a.width * a.height; i++)
        total += a.cells[i];
    printf("%.9g\n", total);
}
