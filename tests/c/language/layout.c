// The sizes and offsets of members, under attributes and #pragma pack.
#include "../check.h"

#include <stddef.h>

struct plain { char c; long l; short s; };
struct __attribute__((packed)) packed { char c; long l; };
struct member_packed { char c; int i __attribute__((packed)); short s; };
struct aligned { char c; _Alignas(32) char d; };
struct straddling { char c; int a : 20; int b : 20; };
struct zero_width { char a : 1; long : 0; char b; };
struct unnamed { char c; long : 4; };
struct flexible { short n; long items[]; };
struct anonymous { char c; union { struct { short x, y; }; int both; }; };
struct empty {};
union bits { char c; int i : 17; };
typedef long loose __attribute__((aligned(1)));
struct loosely { char c; loose l; };
typedef short strict __attribute__((aligned(8)));
struct strictly { char a : 1; strict b : 7; };
#pragma pack(push, 2)
struct pragma { char c; long l; int a : 30, b : 30; };
#pragma pack(pop)
struct atomic { char c; _Atomic struct { char bytes[4]; } a; };

int main(void) {
    CHECK(24, sizeof(struct plain));
    CHECK(9, sizeof(struct packed));
    CHECK(6, offsetof(struct member_packed, s));
    CHECK(64, sizeof(struct aligned));
    CHECK(8, sizeof(struct straddling));
    CHECK(9, sizeof(struct zero_width));
    CHECK(2, sizeof(struct unnamed));
    CHECK(8, sizeof(struct flexible));
    CHECK(24, offsetof(struct flexible, items[2]));
    CHECK(6, offsetof(struct anonymous, y));
    CHECK(0, sizeof(struct empty));
    CHECK(4, sizeof(union bits));
    CHECK(9, sizeof(struct loosely));
    CHECK(16, sizeof(struct strictly));
    CHECK(18, sizeof(struct pragma));
    CHECK(4, offsetof(struct atomic, a));
    CHECK(1, __alignof__(((struct packed *)0)->l));
    CHECK(2, sizeof(int __attribute__((mode(HI)))));

    _Alignas(64) char local = 0;
    static char global __attribute__((aligned(128)));
    CHECK(0, (size_t)&local % 64);
    CHECK(0, (size_t)&global % 128);
}
