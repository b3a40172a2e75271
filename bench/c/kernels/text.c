/* Scanning text: tokens, wildcard patterns and Base64. */

#include <ctype.h>

#include "../workload.h"

enum { SIZE = 120000 };

static void write_text(char *text) {
    static const char *const words[] = {"the", "Graph", "of", "values", "and", "states,", "42",
                                        "1999", "loop.", "selects\n", "(node)", "\"an edge\""};
    char *end = text;
    while (end < text + SIZE - 16)
        end += sprintf(end, "%s ", words[next_random() % (sizeof words / sizeof *words)]);
}

static unsigned long scan(const char *text) {
    unsigned long digest = 0;
    while (*text) {
        unsigned token = 0;
        if (isalpha((unsigned char)*text)) {
            while (isalnum((unsigned char)*text))
                token = token * 33 + (*text++ | 0x20);
        } else if (*text >= '0' && *text <= '9') {
            while (*text >= '0' && *text <= '9')
                token = token * 10 + (*text++ - '0');
        } else {
            switch (*text++) {
            case '"':
                while (*text && *text++ != '"')
                    token++;
                break;
            case '(':
            case ')': token = 1; break;
            case ',': token = 2; break;
            case '.': token = 3; break;
            case '\n': token = 4; break;
            default: continue;
            }
        }
        digest = digest * 7 + token;
    }
    return digest;
}

/* Whether `text` starts with `pattern`, where ? is any character and * any part of a word. */
static int matches(const char *pattern, const char *text) {
    for (; *pattern; pattern++, text++) {
        if (*pattern == '*')
            return matches(pattern + 1, text) || (*text > ' ' && matches(pattern, text + 1));
        if (!*text || (*pattern != '?' && *pattern != *text))
            return 0;
    }
    return 1;
}

static size_t base64(char *out, const unsigned char *bytes, size_t size) {
    static const char digits[] = "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+/";
    size_t length = 0;
    for (size_t i = 0; i + 3 <= size; i += 3) {
        unsigned group = bytes[i] << 16 | bytes[i + 1] << 8 | bytes[i + 2];
        for (int shift = 18; shift >= 0; shift -= 6)
            out[length++] = digits[group >> shift & 63];
    }
    return length;
}

int main(int argc, char **argv) {
    static char text[SIZE], encoded[SIZE / 3 * 4];
    unsigned long total = 0;
    write_text(text);
    for (long round = scaled(argc, argv, 400); round > 0; round--) {
        total += scan(text + round % 7);
        for (const char *start = text; *start; start++)
            total += matches(round % 2 ? "s*s?" : "?a*e", start);
        size_t length = base64(encoded, (unsigned char *)text + round % 5, SIZE - 8);
        total += encoded[round % length];
    }
    printf("%lu\n", total);
}
