/* zlib at a fast level and at the default one, in gzip and zlib framing. */

#include "compressor.h"
#include "zlib.h"

static size_t pump(z_stream *stream, int (*step)(z_streamp, int), void *output, size_t room,
                   void *input, size_t size) {
    stream->next_in = input;
    stream->avail_in = size;
    stream->next_out = output;
    stream->avail_out = room;
    require(step(stream, Z_FINISH) == Z_STREAM_END, "finish the stream");
    return stream->total_out;
}

/* gzip framing checks with CRC-32, and zlib framing with Adler-32. */
static int window_bits(int level) {
    return level == 1 ? MAX_WBITS + 16 : MAX_WBITS;
}

static size_t pack(void *output, size_t room, void *input, size_t size, int level) {
    z_stream stream = {0};
    deflateInit2(&stream, level, Z_DEFLATED, window_bits(level), 8, Z_DEFAULT_STRATEGY);
    size = pump(&stream, deflate, output, room, input, size);
    deflateEnd(&stream);
    return size;
}

static size_t unpack(void *output, size_t room, void *input, size_t size, int level) {
    z_stream stream = {0};
    inflateInit2(&stream, window_bits(level));
    size = pump(&stream, inflate, output, room, input, size);
    inflateEnd(&stream);
    return size;
}

int main(int argc, char **argv) {
    round_trip(argv[2], scaled(argc, argv, 5000000), pack, 1, unpack, 2);
    round_trip(argv[2], scaled(argc, argv, 4000000), pack, 6, unpack, 2);
}
