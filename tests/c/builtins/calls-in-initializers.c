/* Calls of the library on constants are constants. */
#include <math.h>
#include <string.h>

#include "../check.h"

static const char word[8] = "level";
static char *const changing = (char[]){"ab"};

int order[] = {memcmp("a\0b", "a\0c", 3), strncmp("abx", "aby", 2), strcmp(word, "lever")};
size_t lengths[] = {strlen(word), strspn("aab", "a"), strcspn("aab", "c")};
const char *places[] = {strchr(word, 'e'),  strrchr(word, 'e'),  strchr(word, 0),
                        strstr(word, "el"), strpbrk(word, "xv"), memchr("abc", 'c', 2)};
double numbers[] = {nan(""), floor(-INFINITY), logb(-INFINITY), __builtin_powi(2, -3)};
int digits[] = {__builtin_isdigit('9'), __builtin_isdigit('/')};

int main(void) {
    CHECK(1, order[0] < 0 && order[1] == 0 && order[2] < 0);
    CHECK(523, lengths[0] * 100 + lengths[1] * 10 + lengths[2]);
    int offsets[] = {1, 3, 5, 3, 2};
    for (int i = 0; i < 5; i++) CHECK(offsets[i], places[i] - word);
    CHECK(0, places[5]);
    CHECK(1, isnan(numbers[0]) && numbers[1] == -INFINITY && numbers[2] == INFINITY);
    CHECK(1, numbers[3] == 0.125);
    CHECK(1, digits[0] && !digits[1]);
    CHECK(1, __builtin_constant_p(1i));

    changing[1] = 0;
    CHECK(1, strlen(changing));
    return 0;
}
