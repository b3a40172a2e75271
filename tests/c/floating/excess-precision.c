/* Arithmetic on _Float16 is done in float, and rounded by an assignment or a cast. */
#include "../check.h"

volatile _Float16 one = 1, three = 3, large = 60000, tiny = 0x1p-20;
static const _Float16 tenth = 0.1f16;

int main(void) {
    CHECK(60000, large + large - large);
    CHECK(-60000, -(large + large) + large);
    CHECK(120000, one ? large + large : one);
    CHECK(1, one / three == 1.0f / 3);
    CHECK(0, (_Float16)(one / three) == 1.0f / 3);
    CHECK(0, !(tiny * tiny));
    CHECK(1, 0.1f16 == 0.1f);
    CHECK(0, tenth == 0.1f16);
    CHECK(1, _Generic(one + 1, _Float16: 1, default: 0));

    _Float16 stored = one / three;
    CHECK(0, stored == one / three);
    stored = large;
    CHECK(-60000, stored -= large * 2);
    return 0;
}
