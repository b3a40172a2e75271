// After inlining, the functions on constant strings leave no test behind.
#include "../check.h"
#include <string.h>

#ifdef __OPTIMIZE__
void not_folded(void);
#else
#define not_folded() exit(1)
#endif
#define FOLDS(...) if (!(__VA_ARGS__)) not_folded()

static const char padded[8] = "ab";

static inline __attribute__((always_inline)) void examine(const char *text, const char *zeros) {
    FOLDS(strlen(text) == 6 && strnlen(text, 4) == 4);
    FOLDS(strcmp(text, "banana") == 0 && strcmp(text, "band") < 0 && strcmp(text, "\377") < 0);
    FOLDS(strncmp(text, "band", 3) == 0 && strncmp(text, "ban", 9) > 0);
    FOLDS(memcmp(zeros, "ab\0\0\0", 6) == 0 && memcmp(zeros, "ab\0\1", 4) < 0);
    FOLDS(strchr(text, 'n') == text + 2 && strrchr(text, 'n') == text + 4);
    FOLDS(strchr(text, 0) == text + 6 && !strchr(text, 'x'));
    FOLDS(memchr(text, 'a', 6) == text + 1 && !memchr(text, 'n', 2) && memchr(zeros + 4, 0, 2) == zeros + 4);
    FOLDS(strstr(text, "nan") == text + 2 && strstr(text, "") == text && !strstr(text, "nab"));
    FOLDS(strspn(text, "ab") == 2 && strcspn(text, "n") == 2 && strpbrk(text, "xa") == text + 1);
}

int main(void) {
    examine("banana", padded);
    CHECK(0x41, __builtin_toascii(0xc1));
    CHECK(0, __builtin_isascii(0xc1));
}
