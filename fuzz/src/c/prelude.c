typedef _Bool u1;
typedef signed char i8;
typedef unsigned char u8;
typedef short i16;
typedef unsigned short u16;
typedef int i32;
typedef unsigned u32;
typedef long i64;
typedef unsigned long u64;
typedef __int128 i128;
typedef unsigned __int128 u128;
typedef float f32;
typedef double f64;
typedef long double f80;

int printf(const char *, ...);

__attribute__((noinline)) static int trace(int site, u64 value) {
    printf("%d %lx\n", site, value);
    return value & 1;
}

/* The sign and payload of a NaN are the compiler's choice, so all count as one. */
static inline u64 float_bits(f64 value) {
    union { f64 value; u64 bits; } pun = {value};
    return value == value ? pun.bits ^ pun.bits >> 32 : 1;
}

static inline u64 extended_bits(f80 value) {
    return float_bits(value) * 3 + float_bits(value - (f64)value);
}

static inline u64 wide_bits(u128 value) {
    return (u64)(value >> 64) * 3 + (u64)value;
}
