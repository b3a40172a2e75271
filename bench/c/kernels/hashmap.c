/* A growing hash table with open addressing. */

#include "../workload.h"

typedef struct {
    uint64_t key; /* 0 marks an empty slot. */
    int count;
} Slot;

typedef struct {
    Slot *slots;
    size_t capacity, used;
} Map;

static size_t hash(uint64_t key) {
    key *= 0x9e3779b97f4a7c15;
    return key ^ key >> 29;
}

static Slot *find(const Map *map, uint64_t key) {
    size_t index = hash(key) & (map->capacity - 1);
    while (map->slots[index].key != 0 && map->slots[index].key != key)
        index = (index + 1) & (map->capacity - 1);
    return &map->slots[index];
}

static void grow(Map *map) {
    Map old = *map;
    map->capacity = old.capacity ? old.capacity * 2 : 16;
    map->slots = calloc(map->capacity, sizeof(Slot));
    for (size_t i = 0; i < old.capacity; i++)
        if (old.slots[i].key != 0)
            *find(map, old.slots[i].key) = old.slots[i];
    free(old.slots);
}

static void increment(Map *map, uint64_t key) {
    if (map->used * 4 >= map->capacity * 3)
        grow(map);
    Slot *slot = find(map, key);
    if (slot->key == 0) {
        slot->key = key;
        map->used++;
    }
    slot->count++;
}

int main(int argc, char **argv) {
    long total = 0;
    for (long round = scaled(argc, argv, 150); round > 0; round--) {
        Map map = {0};
        for (int i = 0; i < 100000; i++)
            increment(&map, 1 + next_random() % 5000);
        for (int i = 0; i < 100000; i++)
            total += find(&map, 1 + next_random() % 8000)->count;
        free(map.slots);
    }
    printf("%ld\n", total);
}
