struct point { int x, y; };
struct list { int count, items[]; };
int variable, function(void);
_Thread_local int own;

int from_variable = variable;             // error: initializer element is not constant
int from_call = function();               // error: initializer element is not constant
int *from_thread = &own;                  // error: initializer element is not constant
int not_listed[2] = 1;                    // error: a list or a string literal
int narrow[] = "text";                    // error: cannot be initialized by a string of 'char'
int beyond[2] = {[2] = 1};                // error: exceeds the bounds
int reversed[4] = {[2 ... 1] = 1};        // error: the range of indices is empty
int everything[] = {[0 ... 1 << 30] = 1}; // error: may give at most
char distant[] = {[1L << 40] = 1};        // error: may initialize at most
struct point indexed = {[0] = 1};         // error: an index cannot select from 'struct point'
struct point missing = {.z = 1};          // error: has no member named 'z'
struct point scalar = 1;                  // error: incompatible types in initialization
int excess[1] = {1, 2};                   // warning: excess elements
char too_long[2] = "abc";                 // warning: the string is too long

void block(int n) {
    int varying[n] = {1};                 // error: only by '{}'
    struct list list = {1, {2}};          // error: only in a static object
    static int *address = &n;             // error: initializer element is not constant
}
