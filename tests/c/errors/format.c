// flags: -Wall
#include <stdio.h>

void report(int level, const char *format, ...) __attribute__((format(printf, 2, 3)));

void formats(long number, size_t size, const char *text, float real, int *count) {
    printf("%ld %zu %-*.*s %5.2f %p %% %n %hhx %m", number, size, 1, 2, text, real, count, count, 1);
    printf("%2$s %1$ld", number, text);
    printf("%d", number);       // warning: format '%d' expects 'int', but argument 2 has type 'long'
    printf("%s", count);        // warning: format '%s' expects 'char *'
    printf("%Lf", real);        // warning: format '%Lf' expects 'long double'
    fprintf(stderr, "%s %s", text); // warning: format '%s' has no argument
    report(1, "plain", number); // warning: too many arguments for the format
    report(1, "%y", number);    // warning: unknown conversion '%y'
}
