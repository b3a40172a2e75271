void exit(int) __attribute__((noreturn));
static void run_remaining_rounds(void) __attribute__((noreturn));

enum { ROUNDS = 32 };
static volatile unsigned rounds_started;

/* Keeps a value alive without being a call, which would order the memory accesses around it. */
#define USE(value) (hash = hash * 31 + (u64)(value))

/* A value that no compiler can foresee. It is often small or at a boundary. */
__attribute__((noinline)) static u64 input(int site) {
    u64 bits = (rounds_started % ROUNDS + ROUNDS * site + 1) * 0x9e3779b97f4a7c15;
    bits = (bits ^ bits >> 29) * 0xbf58476d1ce4e5b9;
    bits ^= bits >> 32;
    switch (bits >> 61) {
    case 0: return 0;
    case 1: case 2: return bits & 7;
    case 3: return -(bits & 7);
    case 4: return (1ul << ((8 << (bits & 3)) - 1)) - (bits >> 2 & 1);
    case 5: return bits & 255;
    default: return bits * 0x94d049bb133111eb;
    }
}

/* Never returns, yet the rounds after this one still run. */
__attribute__((noinline, noreturn)) static void stop(int site) {
    trace(site, 0);
    run_remaining_rounds();
}

/* May not return, and does not say so. */
__attribute__((noinline)) static void require(int site, int condition) {
    if (!condition)
        stop(site);
}

/* PROGRAMS */

static void run_remaining_rounds(void) {
    while (rounds_started < ROUNDS * (sizeof programs / sizeof *programs))
        programs[rounds_started++ / ROUNDS]();
    exit(0);
}

int main(void) {
    run_remaining_rounds();
}
