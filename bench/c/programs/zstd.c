/* Zstandard at levels that use its fast, double-fast, lazy and optimal parsers. */

#include "compressor.h"
#include "zstd.h"

static size_t pack(void *output, size_t room, void *input, size_t size, int level) {
    size = ZSTD_compress(output, room, input, size, level);
    require(!ZSTD_isError(size), "pack");
    return size;
}

static size_t unpack(void *output, size_t room, void *input, size_t size, int level) {
    return ZSTD_decompress(output, room, input, size);
}

int main(int argc, char **argv) {
    round_trip(argv[2], scaled(argc, argv, 9000000), pack, 1, unpack, 3);
    round_trip(argv[2], scaled(argc, argv, 9000000), pack, 3, unpack, 3);
    round_trip(argv[2], scaled(argc, argv, 4000000), pack, 7, unpack, 3);
    round_trip(argv[2], scaled(argc, argv, 400000), pack, 16, unpack, 3);
}
