/* Linkage, sections, constructors and thread-local storage. */
// flags: -pthread

#include "../check.h"
#include <pthread.h>

static int order;
__attribute__((constructor)) static void third(void) { order = 10 * order + 3; }
__attribute__((constructor(300))) static void second(void) { order = 10 * order + 2; }
__attribute__((constructor(200))) static void first(void) { order = 10 * order + 1; }

extern int absent_object __attribute__((weak));
void absent_function(void) __attribute__((weak));

int original = 7;
extern int other_name __attribute__((alias("original")));
int answer(void) { return 42; }
int other_answer(void) __attribute__((weak, alias("answer")));

__attribute__((section("registry"), used)) static int one = 1;
__attribute__((section("registry"), used)) static int two = 2;
extern int __start_registry[], __stop_registry[];
__attribute__((section("elsewhere"), noinline)) static int remote(void) { return 9; }

static _Thread_local long initialized = 5, zeroed;
static long shared;

static void *work(void *result) {
    for (int i = 0; i < 10000; i++) {
        zeroed++;
        __atomic_fetch_add(&shared, 1, __ATOMIC_SEQ_CST);
    }
    *(long *)result = initialized++ + zeroed;
    return 0;
}

int main(void) {
    CHECK(123, order);
    CHECK(0, &absent_object || absent_function);
    CHECK(49, other_name + other_answer());
    CHECK(2, __stop_registry - __start_registry);
    CHECK(9, remote());

    pthread_t thread;
    long theirs, ours;
    pthread_create(&thread, 0, work, &theirs);
    work(&ours);
    pthread_join(thread, 0);
    CHECK(20010, theirs + ours);
    CHECK(20000, shared);
}
