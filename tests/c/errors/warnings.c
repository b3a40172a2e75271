// flags: -Wall -Wextra
enum colour { RED, GREEN };
int retired(void) __attribute__((deprecated));
int important(void) __attribute__((warn_unused_result));
int odd __attribute__((no_such_attribute)); // warning: unknown attribute 'no_such_attribute'
static int idle;                    // warning: 'idle' defined but not used
static implicit(void) { return 0; } // warning: type defaults to 'int' // warning: defined but not used

int wrapped = 2147483647 + 1;       // warning: integer overflow in constant expression
void hidden(struct tag *pointer);   // warning: declared inside a parameter list
static int private(void);           // warning: 'private' used but never defined
inline int shared(void) { return private(); } // warning: is static but used in an inline function

void conversions(const char *text, unsigned char *bytes, long *longs, int number) {
    char *pointer = text;           // warning: discards 'const'
    pointer = bytes;                // warning: changes the signedness
    pointer = longs;                // warning: incompatible pointer type
    pointer = number;               // warning: makes a pointer from an integer
    number = pointer;               // warning: makes an integer from a pointer
    number = (int)pointer;          // warning: cast from pointer to integer of different size
    number = pointer == longs;      // warning: comparison of distinct pointer types
    number = pointer == 1;          // warning: comparison between pointer and integer
    *pointer = 1000;                // warning: changes the value
    pointer = (void *)0, longs = 0, *bytes = -1;
}

int habits(int n, unsigned limit, enum colour colour, int ignored) { // warning: unused parameter 'ignored'
    int spare;                      // warning: unused variable 'spare'
    if (n = 1) retired();           // warning: assignment used as truth value // warning: is deprecated
    if ((n = 1)) important();       // warning: ignoring return value of 'important'
    if (n & 1 == 0) n / 0;          // warning: suggest parentheses // warning: division by zero // warning: no effect
    if (n < limit) n <<= 32;        // warning: different signedness // warning: shift count
    n = sizeof n > 4 ? n << 32 : 0;
    switch (colour) {               // warning: 'GREEN' not handled
    case RED: return habit(n);      // warning: implicit declaration of function 'habit'; did you mean 'habits'?
    }
unused:;                            // warning: label 'unused' defined but not used
}                                   // warning: control reaches end of non-void function

int *escaping(void) {
    int local;
    return &local;                  // warning: returns address of local variable
}

int asserts(int n) {
    if (n) return n;
    if (!"unreachable") {} else __builtin_abort();
}
