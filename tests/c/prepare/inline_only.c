/* A body that is only for inlining may call the real function under its own symbol. */
#include "../check.h"

unsigned long real_length(const char *text) __asm__("strlen");

extern inline __attribute__((gnu_inline)) unsigned long strlen(const char *text) {
    return *text ? real_length(text) : 0;
}

int main(void) {
    static const char *volatile text = "four";
    CHECK(4, strlen(text));
}
