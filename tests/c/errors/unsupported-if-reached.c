// Headers hold these in functions that nobody calls, so they are refused only where they could run.
static inline void unused(int n) { __asm__("int %0" : : "i"(n)); }

int forwards(int n, ...) {
    return __builtin_va_arg_pack_len();     // error: forwarded by a function that is not inlined
}

void jumps(void) {
    __asm__ goto("" : : : : out);           // error: 'asm goto' is not supported
out:;
}

int interrupts(int n) {
    if (__builtin_constant_p(n)) __asm__("int %0" : : "i"(n));
    __asm__("int %0" : : "i"(n));           // error: impossible constraint
    return forwards(n);
}
