typedef struct __attribute__((packed)) s { int a : 3, *const b[2]; union { float c; }; } T;
enum e : long { A, B = sizeof(T) };
[[gnu::cold]] extern void (*f(T, int (*)[*], ...))(void) __asm__("g");
static _Alignas(8) typeof(A) x[] = { [0 ... 2] = 0x1p3f, { .a = u8"é" "\x41" } };
_Static_assert(_Generic(1, int: 1, default: 0), "");
old(a) char a; { return __builtin_offsetof(T, b[1]); }
