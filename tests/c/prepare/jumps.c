/* Threaded jumps, and switches traded with tables. */
#include "../check.h"

#define OPAQUE __attribute__((noinline))

int steps;

OPAQUE int attempt(int fails) { steps++; return fails; }

OPAQUE int chain(int a, int b, int c) {
    int status = attempt(a);
    if (status == 0) status = attempt(b);
    steps += 10;
    if (status == 0) status = attempt(c);
    return status;
}

OPAQUE int contains(const char *text, int wanted) {
    int found = 0;
    while (!found && *text)
        if (*text++ == wanted) found = 1;
    return found ? *text : -1;
}

OPAQUE int count_words(const char *text) {
    enum { BETWEEN, WORD, QUOTED, DONE } state = BETWEEN;
    for (int words = 0;; text++) {
        switch (state) {
        case BETWEEN:
            if (!*text) state = DONE;
            else if (*text == '"') state = QUOTED, words++;
            else if (*text != ' ') state = WORD, words++;
            break;
        case WORD: state = !*text ? DONE : *text == ' ' ? BETWEEN : WORD; break;
        case QUOTED: if (*text == '"') state = BETWEEN; break;
        case DONE: return words;
        }
    }
}

OPAQUE const char *name(int kind) {
    switch (kind) {
    case 1: return "one";
    case 2: return "two";
    case 4: return "four";
    case 5: return 0;
    default: return "many";
    }
}

OPAQUE int weigh(long kind) {
    int weight;
    double scale;
    switch (kind) {
    case 10: weight = -1, scale = 2; break;
    case 11: weight = 300, scale = 0.5; break;
    case 12: case 13: weight = 7, scale = 1; break;
    default: weight = attempt(0), scale = 0;
    }
    return weight * scale;
}

OPAQUE int classify(unsigned index) {
    static const signed char classes[] = {3, -1, 0, 0, 5, 1, 2, 9};
    switch (classes[index]) {
    case -1: return attempt(10);
    case 0: return 11;
    case 1: return attempt(12);
    case 3: return 13;
    case 5: return attempt(14);
    default: return 15;
    }
}

OPAQUE int run(const unsigned char *code) {
    static void *const handlers[] = {&&stop, &&increment, &&twice, &&negate, &&square, &&increment};
    int value = 0;
    goto *handlers[*code++];
increment: value++; goto *handlers[*code++];
twice: value *= 2; goto *handlers[*code++];
negate: value = -value; goto *handlers[*code++];
square: value *= value; goto *handlers[*code++];
stop: return value;
}

int main(void) {
    CHECK(0, chain(0, 0, 0));
    CHECK(2, chain(0, 2, 3));
    CHECK(1, chain(1, 2, 3));
    CHECK(36, steps);
    CHECK('c', contains("abc", 'b'));
    CHECK(-1, contains("abc", 'x'));
    CHECK(3, count_words(" ab \"c d\" e"));
    CHECK('m' + 'o' + 'm' + 'f' + 'm', *name(0) + *name(1) + *name(3) + *name(4) + *name(-1));
    CHECK(0, name(5));
    CHECK(155, weigh(10) + weigh(11) + weigh(13) + weigh(9) + weigh(10 + (1l << 32)));
    long classes = 0;
    for (unsigned index = 0; index < 8; index++) classes = classes * 10 + classify(index) - 10;
    CHECK(30114255, classes);
    CHECK(-36, run((const unsigned char[]){1, 5, 1, 2, 4, 3, 0}));
}
