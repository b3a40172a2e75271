// flags: -mcx16
#include "../check.h"

unsigned __int128 word = ~0ul;

int main(void) {
    CHECK(~0ul, __sync_fetch_and_add(&word, 1));
    CHECK(1, word >> 64);
    CHECK(0, __sync_bool_compare_and_swap(&word, 0, 5));
    CHECK(1, __sync_val_compare_and_swap(&word, word, 5) >> 64);
    CHECK(5, __sync_lock_test_and_set(&word, 6));
    __sync_lock_release(&word);
    CHECK(1, word == 0);
}
