#include "../check.h"

#define INLINE static inline __attribute__((always_inline))
#define OPAQUE static __attribute__((noipa))

INLINE void *caller(void) { return __builtin_return_address(0); }
INLINE void *frame(int unused, ...) { return __builtin_frame_address(0); }
INLINE char *scratch(int size) { return __builtin_alloca(size); }

OPAQUE int inlined(int size) {
    CHECK(1, caller() == __builtin_return_address(0));
    CHECK(1, frame(1, 2) == __builtin_frame_address(0));
    CHECK(1, ((void **)__builtin_dwarf_cfa())[-1] == __builtin_return_address(0));
    char *first = scratch(size), *second = scratch(size);
    __builtin_memset(first, 1, size);
    __builtin_memset(second, 2, size);
    return first[size - 1] + second[0];
}

OPAQUE void *outer_frame(void) { return __builtin_frame_address(1); }

static void *buffer[5];
OPAQUE void leave(void) { __builtin_longjmp(buffer, 1); }

OPAQUE int jumps(void) {
    volatile int passes = 0;
    if (__builtin_setjmp(buffer)) return passes;
    passes++;
    leave();
    return -1;
}

int main(void) {
    __builtin_unwind_init();
    CHECK(3, inlined(100));
    CHECK(1, outer_frame() == __builtin_frame_address(0));
    CHECK(1, jumps());
    CHECK(7, __builtin_speculation_safe_value(7, 0));
    CHECK(1, *(void **)__builtin_thread_pointer() == __builtin_thread_pointer());
}
