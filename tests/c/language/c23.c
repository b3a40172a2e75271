// flags: -std=c23
// What C23 adds.
#include "../check.h"

#include <stdarg.h>
#include <stdckdint.h>
#include <stddef.h>

constexpr int size = 3;
constexpr struct { int width; } shape = {size * 2};
static int table[shape.width];
enum byte : unsigned char { LAST = 255 };
static_assert(sizeof(enum byte) == 1 && sizeof LAST == 1);

[[nodiscard]] static int first(...) {
    va_list list;
    va_start(list);
    return va_arg(list, int);
}

static int unnamed(int, [[maybe_unused]] int second) { return second; }

int main() {
    CHECK(24, sizeof table);
    auto real = 1.5f;
    CHECK(4, sizeof real);
    const int fixed = 1;
    typeof_unqual(fixed) changing = fixed;
    CHECK(2, ++changing);
    bool truth = true;
    CHECK(1, sizeof truth);
    nullptr_t nothing = nullptr;
    int *pointer = nothing;
    CHECK(1, pointer == nullptr && !nothing);
    CHECK(1, _Generic(nullptr, nullptr_t: 1, void *: 2));
    int cleared[changing] = {};
    CHECK(0, cleared[1]);
    CHECK(1005, 1'000 + 0b101);
    CHECK(7, first(7));
    CHECK(2, unnamed(1, 2));
    CHECK(1, ckd_add(&changing, 2147483647, 1));
    constexpr double half = 0.5;
    static double whole = half * 2;
    CHECK(1, whole);
    switch (size) {
    case size: [[fallthrough]];
    default: int declared = 0; CHECK(0, declared);
    }
}
