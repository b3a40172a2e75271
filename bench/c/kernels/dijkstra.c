/* Shortest paths in a sparse graph, with a binary heap. */

#include <limits.h>

#include "../workload.h"

enum { NODES = 10000, DEGREE = 6 };

struct edge {
    int target, length;
};

struct entry {
    int distance, node;
};

struct heap {
    struct entry *entries;
    size_t count;
};

static struct edge edges[NODES][DEGREE];
static int distances[NODES];

static void push(struct heap *heap, struct entry entry) {
    size_t hole = heap->count++;
    while (hole > 0 && heap->entries[(hole - 1) / 2].distance > entry.distance) {
        heap->entries[hole] = heap->entries[(hole - 1) / 2];
        hole = (hole - 1) / 2;
    }
    heap->entries[hole] = entry;
}

static struct entry pop(struct heap *heap) {
    struct entry *entries = heap->entries, least = entries[0], last = entries[--heap->count];
    size_t hole = 0, child;
    while ((child = 2 * hole + 1) < heap->count) {
        if (child + 1 < heap->count && entries[child + 1].distance < entries[child].distance)
            child++;
        if (entries[child].distance >= last.distance)
            break;
        entries[hole] = entries[child];
        hole = child;
    }
    entries[hole] = last;
    return least;
}

static long total_distance(struct heap *heap, int source) {
    long total = 0;
    for (int i = 0; i < NODES; i++)
        distances[i] = INT_MAX;
    distances[source] = 0;
    push(heap, (struct entry){0, source});
    while (heap->count > 0) {
        struct entry nearest = pop(heap);
        if (nearest.distance > distances[nearest.node])
            continue;
        total += nearest.distance;
        for (int i = 0; i < DEGREE; i++) {
            struct edge edge = edges[nearest.node][i];
            if (nearest.distance + edge.length < distances[edge.target]) {
                distances[edge.target] = nearest.distance + edge.length;
                push(heap, (struct entry){distances[edge.target], edge.target});
            }
        }
    }
    return total;
}

int main(int argc, char **argv) {
    struct heap heap = {malloc(NODES * DEGREE * sizeof(struct entry)), 0};
    for (int node = 0; node < NODES; node++)
        for (int i = 0; i < DEGREE; i++) {
            edges[node][i].target = next_random() % NODES;
            edges[node][i].length = 1 + next_random() % 100;
        }
    long total = 0;
    for (long round = scaled(argc, argv, 200); round > 0; round--)
        total += total_distance(&heap, round % NODES);
    printf("%ld\n", total);
}
