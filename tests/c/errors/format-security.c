// flags: -Wformat -Wformat-security
#include <stdio.h>

typedef int printer(const char *, ...) __attribute__((format(printf, 1, 2)));
struct sink {
    int (*write)(const char *, ...) __attribute__((format(printf, 1, 2)));
};
int parse(const char *, ...) __attribute__((format(scanf, 1, 2)));

void formats(const char *text, printer *print, struct sink *sink, int *number) {
    printf(({ "literal"; }));
    scanf(text, number);
    scanf(text);        // warning: format not a string literal
    sscanf("1", text);  // warning: format not a string literal
    parse(text);        // warning: format not a string literal
    print(text);        // warning: format not a string literal
    sink->write(text);  // warning: format not a string literal
    print("%s", 1);     // warning: format '%s' expects 'char *'
    print = printf;
}
