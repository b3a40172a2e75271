/* The workload of the four compressors: a round trip of the file named by the second argument. */

#include "../workload.h"

/* Turns `size` bytes of `input` into at most `room` bytes of `output`, and returns how many. */
typedef size_t Transform(void *output, size_t room, void *input, size_t size, int level);

static unsigned char *read_start(const char *path, size_t size) {
    FILE *file = fopen(path, "rb");
    unsigned char *bytes = malloc(size);
    require(file && bytes && fread(bytes, 1, size, file) == size, "read the input");
    fclose(file);
    return bytes;
}

/* Compresses the first `size` bytes of a file once, and expands them `expansions` times. */
static void round_trip(const char *path, size_t size, Transform *compress, int level,
                       Transform *expand, int expansions) {
    size_t room = size + size / 8 + 1024;
    unsigned char *original = read_start(path, size), *packed = malloc(room), *copy = malloc(size);
    size_t packed_size = compress(packed, room, original, size, level);
    for (int i = 0; i < expansions; i++)
        require(expand(copy, size, packed, packed_size, level) == size, "expand");
    require(memcmp(original, copy, size) == 0, "get the input back");

    uint32_t hash = 0;
    for (size_t i = 0; i < packed_size; i++)
        hash = hash * 31 + packed[i];
    printf("level %d: %zu to %zu bytes, hash %08x\n", level, size, packed_size, hash);
    free(original);
    free(packed);
    free(copy);
}
