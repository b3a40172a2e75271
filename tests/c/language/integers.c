// The types of integer constants, promotions and conversions, folded and at run time.
#include "../check.h"

#define HAS_TYPE(type, expression) _Generic((expression), type: 1, default: 0)

enum small { SMALL = 1 };
enum negative { NEGATIVE = -1 };
enum wide { WIDE = 1L << 40, AFTER_WIDE };
enum __attribute__((packed)) tiny { TINY = 200 };

int main(void) {
    CHECK(1, HAS_TYPE(int, 2147483647));
    CHECK(1, HAS_TYPE(long, 2147483648));
    CHECK(1, HAS_TYPE(unsigned, 0x80000000));
    CHECK(1, HAS_TYPE(unsigned long, 0x8000000000000000));
    CHECK(1, HAS_TYPE(unsigned long long, 1ull));
    CHECK(1, HAS_TYPE(int, 'a'));
    CHECK(1, HAS_TYPE(unsigned short, u'a'));
    CHECK(1, HAS_TYPE(int, (char)1 + (short)1));
    CHECK(1, HAS_TYPE(long, 1u + 1L));
    CHECK(1, HAS_TYPE(unsigned long long, 1ul + 1LL));
    CHECK(1, HAS_TYPE(int, 1 << 1L));
    CHECK(1, HAS_TYPE(unsigned, (enum small)0));
    CHECK(1, HAS_TYPE(int, (enum negative)0));
    CHECK(8, sizeof AFTER_WIDE);
    CHECK(1, sizeof(enum tiny));

    volatile int minus_seven = -7;
    volatile unsigned two = 2;
    CHECK(-3, minus_seven / 2);
    CHECK(-1, minus_seven % 2);
    CHECK(2147483644, minus_seven / two);
    CHECK(-4, minus_seven >> 1);
    CHECK(0, minus_seven < two);
    CHECK(1, minus_seven < (long)two);
    CHECK(249, (unsigned char)minus_seven);
    CHECK(1, (_Bool)(minus_seven * 256));
    CHECK(-3, -7 / 2);
    CHECK(0, -7 < 2u);

    signed char byte = 127;
    CHECK(127, byte++);
    CHECK(-128, byte);
    CHECK(-64, byte /= 2L);
    CHECK(-96, byte *= 1.5);
    _Bool flag = 0;
    CHECK(1, --flag);
    CHECK(1, flag += 2);

    volatile unsigned __int128 big = (unsigned __int128)1 << 100;
    CHECK(1L << 36, big >> 64);
    CHECK(376, big % 1000);
    CHECK(1, -(__int128)big < 0);
    switch (big) {
    case 0: exit(2);
    case (__int128)1 << 100: break;
    default: exit(3);
    }
}
