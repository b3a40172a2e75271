/* CHECK(expected, expression) compares two integers. A mismatch is printed with
   its position and ends the test with status 1. */

#ifndef CHECK_H
#define CHECK_H

int printf(const char *format, ...);
void exit(int status);

static __attribute__((noinline, unused)) void
check_equal(long long expected, long long actual, const char *text, const char *file, int line) {
    if (expected != actual) {
        printf("%s:%d: %s is %lld, not %lld\n", file, line, text, actual, expected);
        exit(1);
    }
}

#define CHECK(expected, ...) \
    check_equal((long long)(expected), (long long)(__VA_ARGS__), #__VA_ARGS__, __FILE__, __LINE__)

#endif
