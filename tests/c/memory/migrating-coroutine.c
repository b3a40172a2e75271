/* The address of a thread-local is asked for again after a coroutine has moved to another thread. */
// flags: -pthread

#include <pthread.h>
#include <ucontext.h>

#include "../check.h"

static __thread int id;
static ucontext_t first, second, coroutine;
static char stack[65536];
static int before, after;

__attribute__((noinline)) static int *where(void) { return &id; }
__attribute__((noinline)) static void migrate(void) { swapcontext(&coroutine, &first); }

static void body(void) {
    before = *where();
    id += 10;
    migrate();
    id += 10;
    after = *where();
    setcontext(&second);
}

static void *resume(void *unused) {
    id = 2;
    swapcontext(&second, &coroutine);
    return 0;
}

int main(void) {
    pthread_t thread;
    id = 1;
    getcontext(&coroutine);
    coroutine.uc_stack = (stack_t){.ss_sp = stack, .ss_size = sizeof stack};
    makecontext(&coroutine, body, 0);
    swapcontext(&first, &coroutine);
    pthread_create(&thread, 0, resume, 0);
    pthread_join(thread, 0);
    CHECK(1, before);
    CHECK(12, after);
    CHECK(11, id);
}
