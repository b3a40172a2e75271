/* The functions of the prelude that the C library does not provide.

   This file is compiled whenever a program calls one of them, so it declares
   the little that it needs instead of reading headers. */

int printf(const char *format, ...);
int scanf(const char *format, ...);

/* Every run starts from the same seed, so that programs are repeatable. */
static unsigned long long random_state;

/* SplitMix64: Steele, Lea and Flood, "Fast Splittable Pseudorandom Number
   Generators". */
static unsigned long long random_bits(void) {
    unsigned long long bits = random_state += 0x9e3779b97f4a7c15;
    bits = (bits ^ bits >> 30) * 0xbf58476d1ce4e5b9;
    bits = (bits ^ bits >> 27) * 0x94d049bb133111eb;
    return bits ^ bits >> 31;
}

void __vsdgc_library_seed_random(unsigned seed) {
    random_state = seed;
}

/* A number from 0 to INT_MAX. */
int __vsdgc_library_random(void) {
    return (int)(random_bits() >> 33);
}

/* A number from 0 to limit - 1, or 0 if there is none. */
int __vsdgc_library_random_below(int limit) {
    unsigned long long bits = random_bits();
    return limit > 0 ? (int)(bits % (unsigned)limit) : 0;
}

void __vsdgc_library_print_int(long value) {
    printf("%ld\n", value);
}

void __vsdgc_library_print_double(double value) {
    printf("%.15g\n", value);
}

/* The next number on standard input, or 0 if there is none. */
int __vsdgc_library_read_int(void) {
    int value;
    return scanf("%d", &value) == 1 ? value : 0;
}

double __vsdgc_library_read_double(void) {
    double value;
    return scanf("%lf", &value) == 1 ? value : 0;
}
