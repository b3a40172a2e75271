/* What every workload shares: its size, and repeatable pseudo-random numbers. */

#ifndef WORKLOAD_H
#define WORKLOAD_H

#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

/* `full` scaled by the first argument, a percentage. Never less than 1. */
static inline long scaled(int argc, char **argv, long full) {
    long amount = full * (argc > 1 ? atol(argv[1]) : 100) / 100;
    return amount > 0 ? amount : 1;
}

static inline uint32_t next_random(void) {
    static uint64_t state = 1;
    state = state * 6364136223846793005u + 1442695040888963407u;
    return (uint32_t)(state >> 33);
}

/* A number in [0, 1). */
static inline double next_fraction(void) {
    return next_random() / 2147483648.0;
}

static inline void require(int condition, const char *what) {
    if (!condition) {
        fprintf(stderr, "failed: %s\n", what);
        exit(1);
    }
}

#endif
