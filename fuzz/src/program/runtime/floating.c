int feclearexcept(int), fetestexcept(int), fesetround(int);
int *__errno_location(void) __attribute__((const));
#define errno (*__errno_location())

#define UNARY(name) f32 name##f(f32); f64 name(f64); f80 name##l(f80);
#define BINARY(name) f32 name##f(f32, f32); f64 name(f64, f64); f80 name##l(f80, f80);
UNARY(sqrt) UNARY(log) UNARY(exp) UNARY(sin) UNARY(cos) UNARY(acos) UNARY(floor) UNARY(fabs)
BINARY(pow) BINARY(fmod)

/* Invalid, divide-by-zero and overflow. Folding may lose inexact and underflow. */
enum { FLAGS = 1 | 4 | 8, TO_NEAREST = 0 };
#define DIRECTION(n) (((n) & 3) << 10)

/* gcc ignores the pragma, but does what it asks in a function that is not optimized. */
#define FENV_ACCESS _Pragma("STDC FENV_ACCESS ON")
#ifdef __vsdgc__
#define STRICT
#else
#define STRICT __attribute__((optimize("O0", "rounding-math")))
#endif

/* gcc now and then breaks its own default, which must not pass for a complaint of a sanitizer. */
#ifdef __SANITIZE_ADDRESS__
#define LENIENT STRICT
#else
#define LENIENT
#endif

/* Operands at the edges of each type. `input` reaches the first few most often. */
#define EDGES(largest, least) {0, __builtin_nan(""), -1, largest, __builtin_inf(), 3, 0.125, 1e19, \
                               least, -0.0, -largest, 1, -__builtin_inf(), 3e9, -7.25, 1e30, 800}
static const volatile f32 edges_f32[] = EDGES(__FLT_MAX__, __FLT_MIN__);
static const volatile f64 edges_f64[] = EDGES(__DBL_MAX__, __DBL_MIN__);
static const volatile f80 edges_f80[] = EDGES(__LDBL_MAX__, __LDBL_MIN__);
#define EDGE(edges, site) edges[input(site) % (sizeof edges / sizeof *edges)]

static u64 shown;

/* Uses a result, and neither raises a flag nor sets errno. All NaNs count as one. */
__attribute__((noinline)) static void show(f80 value) {
    union { f80 value; struct { u64 significand; u16 exponent; }; } pun = {value};
    int is_nan = (pun.exponent & 0x7fff) == 0x7fff && pun.significand << 1;
    shown = shown * 31 + (is_nan ? 1 : pun.significand % 0xfffffffb + pun.exponent);
}

/* Traces what a probe shows, the flags it raises and whether it sets errno. The call is opaque, so
   no operation of the rest of the program can be moved between the clearing and the test. */
__attribute__((noinline)) static void watch(int site, void (*volatile probe)(void)) {
#ifdef ANY_ROUNDING
    fesetround(DIRECTION(rounds_started));
#endif
    feclearexcept(FLAGS);
    shown = errno = 0;
    probe();
    int raised = fetestexcept(FLAGS) << 4 | (errno != 0);
    fesetround(TO_NEAREST);
    trace(site, shown << 8 | raised);
}
