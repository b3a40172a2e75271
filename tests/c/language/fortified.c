// flags: -D_FORTIFY_SOURCE=2
// glibc's checking wrappers, which are inline definitions that forward their arguments.
#include <fcntl.h>
#include <stdio.h>
#include <string.h>
#include <unistd.h>

#include "../check.h"

int main(void) {
    char buffer[16];
    CHECK(4, snprintf(buffer, sizeof buffer, "%d%s", 12, "ab"));
    strcat(buffer, "c");
    memmove(buffer + 1, buffer, 6);
    CHECK(0, strcmp(buffer, "112abc"));
    int file = open("/dev/null", O_RDONLY);
    CHECK(0, read(file, buffer, sizeof buffer));
}
