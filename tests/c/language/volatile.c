// Each volatile access reaches memory, even if nothing uses what it reads or it is overwritten.
#include <setjmp.h>
#include <signal.h>
#include <sys/mman.h>
#include "../check.h"

static sigjmp_buf back;
static void caught(int signal) { siglongjmp(back, 1); }
static void *page;

#define TOUCHES(type, statement)                    \
    do {                                            \
        type *p = page;                             \
        if (!sigsetjmp(back, 1)) {                  \
            statement;                              \
            CHECK(0, #statement);                   \
        }                                           \
    } while (0)

struct pair { int a, b; };
struct large { char bytes[1000]; };
struct mixed { int plain; volatile int changing; volatile unsigned bits : 3; volatile char row[2]; };
union either { int i; struct { unsigned low : 1; }; };

int main(void) {
    page = mmap(0, 4096, PROT_NONE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
    signal(SIGSEGV, caught);
    TOUCHES(volatile int, *p);
    TOUCHES(volatile int, (void)(*p * 0));
    TOUCHES(volatile int, (void)(*p && 0));
    TOUCHES(volatile long double, (void)*p);
    TOUCHES(volatile __int128, (void)*p);
    TOUCHES(volatile struct pair, (void)*p);
    TOUCHES(volatile struct pair, (void)p->b);
    TOUCHES(volatile struct pair, struct pair unused = *p);
    TOUCHES(volatile struct pair, *p = *p);
    TOUCHES(volatile struct large, struct large unused = *p);
    TOUCHES(volatile struct large, (void)p->bytes[3]);
    TOUCHES(struct mixed, (void)p->changing);
    TOUCHES(struct mixed, (void)p->bits);
    TOUCHES(struct mixed, p->bits |= 0);
    TOUCHES(struct mixed, (void)p->row[1]);
    TOUCHES(struct mixed, struct mixed unused = *p);
    TOUCHES(volatile union either, (void)p->low);
    TOUCHES(volatile _Complex double, (void)*p);
    TOUCHES(volatile _Complex double, (void)__imag__ *p);
    typedef int four __attribute__((vector_size(16)));
    TOUCHES(volatile four, (void)*p);
    TOUCHES(volatile four, (void)(*p)[1]);
}
