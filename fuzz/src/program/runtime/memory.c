#ifdef _FORTIFY_SOURCE
#include <string.h>
#else
void *memcpy(void *, const void *, u64), *memset(void *, int, u64);
#endif
void *malloc(u64), *calloc(u64, u64);
void free(void *);

/* Gives back its argument, which no compiler can know. */
__attribute__((noinline)) static void *conceal(void *pointer) {
    void *volatile hidden = pointer;
    return hidden;
}

/* The same for an integer, by way of a global. */
__attribute__((noinline)) static u64 relay(u64 word) {
    static volatile u64 mailbox;
    mailbox = word;
    return mailbox;
}

/* Fills an object of under 256 bytes with its size and a pattern, which is another if the object
   is misaligned. Gives a pointer to it that no compiler can follow. */
#define PAINT(object, seed) paint(&(object), sizeof(object), __alignof__(object), seed)
__attribute__((noinline)) static u8 *paint(void *object, u64 size, u64 alignment, u64 seed) {
    u8 *bytes = conceal(object);
    memset(bytes, seed + (u64)bytes % alignment, size);
    bytes[0] = size;
    return bytes;
}

/* Depends on every byte of a painted object. */
__attribute__((noinline)) static u64 checksum(const void *object) {
    const u8 *bytes = object;
    u64 hash = 0;
    for (int k = 0; k < bytes[0]; k++)
        USE(bytes[k]);
    return hash;
}

/* A cleanup function for painted objects. */
static void inspect(void *object) {
    trace(0, checksum(object));
}
