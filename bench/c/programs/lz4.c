/* LZ4 frames with checksums, from the fast compressor and from the thorough one. */

#include "compressor.h"
#include "lz4frame.h"

static size_t pack(void *output, size_t room, void *input, size_t size, int level) {
    LZ4F_preferences_t preferences = LZ4F_INIT_PREFERENCES;
    preferences.compressionLevel = level;
    preferences.frameInfo.contentChecksumFlag = LZ4F_contentChecksumEnabled;
    size = LZ4F_compressFrame(output, room, input, size, &preferences);
    require(!LZ4F_isError(size), "pack");
    return size;
}

static size_t unpack(void *output, size_t room, void *input, size_t size, int level) {
    LZ4F_dctx *context;
    LZ4F_createDecompressionContext(&context, LZ4F_VERSION);
    require(LZ4F_decompress(context, output, &room, input, &size, NULL) == 0, "unpack");
    LZ4F_freeDecompressionContext(context);
    return room;
}

int main(int argc, char **argv) {
    for (int i = 0; i < 4; i++)
        round_trip(argv[2], scaled(argc, argv, 9000000 - i * 1000), pack, 0, unpack, 4);
    round_trip(argv[2], scaled(argc, argv, 5000000), pack, 6, unpack, 4);
}
