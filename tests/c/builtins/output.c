// Simple formats may become other calls, which must print the same.
#include <stdio.h>

int main(int count, char **arguments) {
    const char *word = count ? "word" : "other";
    printf("");
    printf("a");
    printf("\n");
    printf("line\n");
    printf("%s\n", word);
    printf("%s", "100%\n");
    printf("%c", 'c');
    printf("%%\n");
    fprintf(stdout, "no end");
    fprintf(stdout, "%s", word);
    fprintf(stdout, "%c", '\n');
    return printf("counted\n") != 8;
}
