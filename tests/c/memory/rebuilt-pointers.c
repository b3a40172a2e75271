/* A pointer rebuilt from integers, by any arithmetic, may point to any object whose address was
   seen. */

#include <stdint.h>
#include <stdlib.h>
#include <string.h>

#include "../check.h"

#define OPAQUE __attribute__((noipa))

OPAQUE int aligned(size_t align, size_t i) {
    char *raw = malloc(256);
    char *p = (char *)(((uintptr_t)raw + align - 1) / align * align);
    p[i] = 2;
    memset(raw, 0, 256);
    return p[i];
}

int first, second;

OPAQUE int by_distance(uintptr_t distance) {
    second = 1;
    *(int *)((uintptr_t)&first + distance) = 2;
    return second;
}

OPAQUE int by_scaled_distance(int steps) {
    second = 1;
    *(int *)((intptr_t)&first + (intptr_t)steps * 4) = 2;
    return second;
}

/* The store that names `first` never runs, so it says nothing of the other. */
OPAQUE int beside_a_dead_store(intptr_t distance, int never, int n) {
    second = 0;
    for (int i = 0; i < n; i++) {
        if (i == never) *(int *)((char *)&first + distance) = 0;
        *(int *)((uintptr_t)&first + distance) += 1;
        second += 10;
    }
    return second;
}

OPAQUE void set(uintptr_t address) { *(int *)address = 2; }

OPAQUE int relative_to_nothing(int is_relative, int i) {
    int local[2];
    local[i] = 1;
    set((uintptr_t)&local[i] - (is_relative ? (uintptr_t)local : 0));
    return local[i];
}

union { int *pointer; uintptr_t bits; } cell;

OPAQUE int through_a_union(uintptr_t distance) {
    cell.pointer = &first;
    cell.bits += distance;
    int *p = cell.pointer;
    second = 1;
    *p = 2;
    return second;
}

OPAQUE void store_near_a_local(int *target, uintptr_t zero) {
    int local[2];
    uintptr_t distance = ((uintptr_t)target - (uintptr_t)local) ^ zero;
    *(int *)((uintptr_t)local + distance) = 2;
}

/* Only comparisons ever see the address. */
OPAQUE int by_bisection(void) {
    int local = 1;
    uintptr_t found = 0;
    for (uintptr_t bit = (uintptr_t)1 << 62; bit; bit >>= 1)
        if ((found | bit) <= (uintptr_t)&local) found |= bit;
    local = 1;
    *(int *)found = 2;
    return local;
}

__attribute__((section("entries"), used)) static int entry;
extern int __start_entries[];

OPAQUE int by_the_linker(void) {
    entry = 1;
    __start_entries[0] = 2;
    return entry;
}

int main(void) {
    uintptr_t distance = (uintptr_t)&second - (uintptr_t)&first;
    CHECK(0, aligned(64, 3));
    CHECK(2, by_distance(distance));
    CHECK(2, by_scaled_distance((intptr_t)distance / 4));
    CHECK(2, through_a_union(distance));
    int target = 1;
    store_near_a_local(&target, 0);
    CHECK(2, target);
    CHECK(55, beside_a_dead_store(distance, -1, 5));
    CHECK(2, relative_to_nothing(0, 1));
    CHECK(2, by_bisection());
    CHECK(2, by_the_linker());
}
