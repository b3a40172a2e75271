/* Functions whose caller and callee are built by different compilers. */

#include <stdarg.h>

typedef struct { char c[3]; } odd;
typedef struct { char c[15]; } almost_two_words;
typedef struct { float x, y, z; } floats;
typedef struct { double d; int i; } mixed;
typedef struct { long a, b; } pair;
typedef struct { long a[40]; } large;
typedef struct { long double x; } boxed;
typedef struct __attribute__((packed)) { char c; int i; } packed;
typedef struct { _Alignas(64) int i; } aligned;
typedef union { float f; int i; } either;
typedef struct { _Float16 a, b, c; } halves;
typedef struct { _Float128 q; } quad;
typedef struct { char c; struct { char d; int : 0; } e[2]; } padded;
typedef union { __int128 w; union { long double x; int i; } u; } nested;
typedef union { long double x; double d; char c[16]; } ordered;
typedef struct { struct __attribute__((packed)) { int i; char c; } e[2]; } uneven;
typedef struct { short s; union __attribute__((packed)) { int bits : 24; } u; } askew;
typedef struct __attribute__((packed)) { char c; struct { int bits : 16; } s; } whole;
typedef float vector __attribute__((vector_size(16)));

/* Each type, a value of it, and a number that depends on all of a value `v`. */
#define TYPES(X) \
    X(odd, odd, ((odd){{1, 2, 3}}), v.c[0] + 10 * v.c[1] + 100 * v.c[2]) \
    X(almost, almost_two_words, ((almost_two_words){{1, [7] = 2, 3, [14] = 4}}), \
      v.c[0] + 10 * v.c[7] + 100 * v.c[8] + 1000 * v.c[14]) \
    X(floats, floats, ((floats){1, 2, 3}), v.x + 10 * v.y + 100 * v.z) \
    X(mixed, mixed, ((mixed){1, 2}), v.d + 10 * v.i) \
    X(pair, pair, ((pair){1, 2}), v.a + 10 * v.b) \
    X(large, large, ((large){{1, [39] = 2}}), v.a[0] + 10 * v.a[39]) \
    X(boxed, boxed, ((boxed){7}), v.x) \
    X(packed, packed, ((packed){1, 2}), v.c + 10 * v.i) \
    X(aligned, aligned, ((aligned){7}), v.i) \
    X(either, either, ((either){.i = 7}), v.i) \
    X(halves, halves, ((halves){1, 2, 3}), v.a + 10 * v.b + 100 * v.c) \
    X(padded, padded, ((padded){1, {{2}, {3}}}), v.c + 10 * v.e[0].d + 100 * v.e[1].d) \
    X(nested, nested, ((nested){7}), v.w) \
    X(ordered, ordered, ((ordered){7}), v.x) \
    X(uneven, uneven, ((uneven){{{1}, {2}}}), v.e[0].i + 10 * v.e[1].i) \
    X(askew, askew, ((askew){1, {2}}), v.s + 10 * v.u.bits) \
    X(whole, whole, ((whole){1, {2}}), v.c + 10 * v.s.bits) \
    X(quad, quad, ((quad){7}), v.q) \
    X(vector, vector, ((vector){1, 2, 3, 4}), v[0] + 10 * v[1] + 100 * v[2] + 1000 * v[3]) \
    X(wide, __int128, (((__int128)1 << 64) + 2), (long)(v >> 64) + 10 * (long)v) \
    X(extended, long double, 7.0L, v) \
    X(real, double, 7.0, v) \
    X(complex_float, _Complex float, (1.0f + 2.0if), __real__ v + 10 * __imag__ v) \
    X(complex_extended, _Complex long double, (1.0L + 2.0iL), __real__ v + 10 * __imag__ v)

/* Leaves one register of each bank. */
#define CROWD long, long, long, long, long, double, double, double, double, double, double, double

#define DECLARE(name, type, value, digest) \
    static inline long digest_##name(type v) { return digest; } \
    type echo_##name(type); \
    long crowded_##name(CROWD, type, type, int, double); \
    long unnamed_##name(int count, ...);
TYPES(DECLARE)

extern _Thread_local int per_thread;
extern int exported;

signed char narrow(signed char, unsigned short);
int frames_above(void);
