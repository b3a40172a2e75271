// flags: -Wformat=2 -O2 -D_FORTIFY_SOURCE=2
#include <libintl.h>
#include <stdio.h>

void report(int level, const char *format, ...) __attribute__((format(printf, 2, 3)));
static const char greeting[] = "hello";

void formats(char *text, int which) {
    printf(text);                       // warning: format not a string literal and no format arguments
    sprintf(text, text + 1);            // warning: format not a string literal and no format arguments
    report(1, text);                    // warning: format not a string literal and no format arguments
    printf(gettext(text));              // warning: format not a string literal and no format arguments
    printf(gettext("hello"));
    printf(which ? "yes" : greeting);
    printf(text, which);
}
