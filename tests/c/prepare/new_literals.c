/* A string that the optimizer makes does not take the place of one of the program's own. */
#include "../check.h"

/* Declarations that are never used give the strings below high numbers. */
extern int u0, u1, u2, u3, u4, u5, u6, u7, u8, u9;
const char *volatile letters[] = {"m", "n", "o", "p", "q", "r", "s", "t"};

int main(void) {
    printf("one\n");
    printf("two\n");
    for (int i = 0; i < 8; i++)
        CHECK('m' + i, letters[i][0]);
}
