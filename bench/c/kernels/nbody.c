/* Bodies that attract each other, with vectors passed by value. */

#include <math.h>

#include "../workload.h"

enum { COUNT = 32 };

typedef struct {
    double x, y, z;
} Vector;

typedef struct {
    Vector position, velocity;
    double mass;
} Body;

static Vector add(Vector a, Vector b) {
    return (Vector){a.x + b.x, a.y + b.y, a.z + b.z};
}

static Vector times(Vector a, double factor) {
    return (Vector){a.x * factor, a.y * factor, a.z * factor};
}

static double dot(Vector a, Vector b) {
    return a.x * b.x + a.y * b.y + a.z * b.z;
}

static void advance(Body *bodies, int count, double time) {
    for (int i = 0; i < count; i++)
        for (int j = i + 1; j < count; j++) {
            Body *a = &bodies[i], *b = &bodies[j];
            Vector apart = add(b->position, times(a->position, -1));
            double square = dot(apart, apart) + 0.01;
            double pull = time / (square * sqrt(square));
            a->velocity = add(a->velocity, times(apart, pull * b->mass));
            b->velocity = add(b->velocity, times(apart, -pull * a->mass));
        }
    for (int i = 0; i < count; i++)
        bodies[i].position = add(bodies[i].position, times(bodies[i].velocity, time));
}

int main(int argc, char **argv) {
    Body bodies[COUNT] = {0};
    for (int i = 0; i < COUNT; i++) {
        bodies[i].position.x = next_fraction();
        bodies[i].position.y = next_fraction();
        bodies[i].position.z = next_fraction();
        bodies[i].mass = 0.5 + next_fraction();
    }
    for (long round = scaled(argc, argv, 150000); round > 0; round--)
        advance(bodies, COUNT, 1e-5);
    double energy = 0;
    for (int i = 0; i < COUNT; i++)
        energy += bodies[i].mass * dot(bodies[i].velocity, bodies[i].velocity) / 2;
    printf("%.9g\n", energy);
}
