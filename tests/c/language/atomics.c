// flags: -pthread -latomic
// _Atomic objects and the atomic builtins, alone and under contention.
#include "../check.h"

#include <pthread.h>
#include <stdatomic.h>

enum { ROUNDS = 20000 };

static atomic_int counter;
static _Atomic double real;
static _Thread_local int own;

static void *work(void *unused) {
    for (int i = 0; i < ROUNDS; i++) counter++, real += 1, own++;
    CHECK(ROUNDS, own);
    return unused;
}

int main(void) {
    pthread_t thread;
    pthread_create(&thread, 0, work, 0);
    work(0);
    pthread_join(thread, 0);
    CHECK(2 * ROUNDS, counter);
    CHECK(2 * ROUNDS, real);

    _Atomic signed char small = 100;
    CHECK(-56, small += 100);
    CHECK(-28, small /= 2);
    int numbers[3];
    int *_Atomic pointer = numbers;
    CHECK(1, ++pointer - numbers);

    int expected = 1;
    atomic_store_explicit(&counter, 2, memory_order_release);
    CHECK(0, atomic_compare_exchange_strong(&counter, &expected, 3));
    CHECK(2, expected);
    CHECK(1, atomic_compare_exchange_strong(&counter, &expected, 3));
    CHECK(3, atomic_exchange(&counter, 6));

    struct triple { long a, b, c; } value = {1, 2, 3};
    _Atomic struct triple large;
    large = value;
    value = atomic_exchange(&large, ((struct triple){4, 5, 6}));
    CHECK(9, value.c + ((struct triple)large).c);

    long word = 12;
    CHECK(~4, __atomic_nand_fetch(&word, 6, __ATOMIC_RELAXED));
    CHECK(~4, __sync_val_compare_and_swap(&word, ~4, 1));
    CHECK(1, __sync_fetch_and_or(&word, 2));
    CHECK(0, __sync_bool_compare_and_swap(&word, 1, 0));
    __sync_lock_release(&word);
    CHECK(0, word);
    atomic_flag flag = ATOMIC_FLAG_INIT;
    CHECK(0, atomic_flag_test_and_set(&flag));
    CHECK(1, atomic_flag_test_and_set(&flag));
}
