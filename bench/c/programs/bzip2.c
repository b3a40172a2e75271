/* bzip2 with its smallest and its largest blocks. */

#include "bzlib.h"
#include "compressor.h"

static size_t pack(void *output, size_t room, void *input, size_t size, int level) {
    unsigned length = room;
    require(BZ2_bzBuffToBuffCompress(output, &length, input, size, level, 0, 0) == BZ_OK, "pack");
    return length;
}

static size_t unpack(void *output, size_t room, void *input, size_t size, int level) {
    unsigned length = room;
    require(BZ2_bzBuffToBuffDecompress(output, &length, input, size, 0, 0) == BZ_OK, "unpack");
    return length;
}

int main(int argc, char **argv) {
    round_trip(argv[2], scaled(argc, argv, 1500000), pack, 1, unpack, 1);
    round_trip(argv[2], scaled(argc, argv, 2500000), pack, 9, unpack, 1);
}
