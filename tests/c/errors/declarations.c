static extern int two_classes;          // error: multiple storage classes
long long long too_long;                // error: invalid combination
unsigned float signed_real;             // error: invalid combination
register int outside;                   // error: cannot be 'auto' or 'register'
restrict int not_a_pointer;             // error: invalid use of 'restrict'
_Alignas(3) int odd;                    // error: not a positive power of 2
_Alignas(1) long weaker;                // error: cannot reduce the alignment
int negative[-1];                       // error: the size of the array is negative
int real[1.5];                          // error: non-integer type
int huge[1L << 62];                     // error: the array is too large
int count, sized[count];                // error: must be constant
void voids[2];                          // error: incomplete type 'void'
int functions[2](void);                 // error: cannot hold functions
int returns_array(void)[2];             // error: cannot return 'int [2]'
int parameters(void, int);              // error: 'void' must be the only parameter
int twice(int a, int a);                // error: redeclaration of 'a'
int storage(static int a);              // error: no storage class but 'register'
struct unknown object;                  // error: has incomplete type 'struct unknown'
_Static_assert(sizeof(int) == 2, "no"); // error: static assertion failed: "no"

int conflicting;
long conflicting;                       // error: conflicting types for 'conflicting'
int defined = 1;
int defined = 2;                        // error: redefinition of 'defined'
int public;
static int public;                      // error: static declaration of 'public' follows non-static
typedef int name;
typedef int name;
typedef long name;                      // error: conflicting types for 'name'
enum { CONSTANT };
int CONSTANT;                           // error: redeclared as a different kind of symbol
int promoted();
int promoted(char);                     // error: conflicting types for 'promoted'
void body(void) {}
void body(void) {}                      // error: redefinition of 'body'
int old(int);
int old(a) long a; { return a; }        // error: do not match its prototype
int lost(void) __attribute__((alias("nowhere"))); // error: undefined symbol 'nowhere'
int unnamed(...);                       // error: a named parameter is required
void starred(int a[*]) {}               // error: not allowed in a function definition
_Noreturn int variable;                 // warning: is not a function
__auto_type one = 1, two = 2;           // error: only one declarator

static int hidden;
void hides(int hidden) {
    register int array[2];
    array[0] = *array;                  // error: 'register' variable
    { extern int hidden; }              // error: both internal and external linkage
    for (enum { A } e;;) {}             // error: only automatic variables
}

void block(int n) {
    int n;                              // error: redeclaration of 'n'
    extern int elsewhere = 1;           // error: both 'extern' and an initializer
    static int varying[count];          // error: its size must be constant
    _Thread_local int own;              // error: must be 'static' or 'extern'
    static void local(void);            // error: invalid storage class
    char enormous[1L << 40];            // error: an automatic object may occupy at most
    for (static int i;;) {}             // error: only automatic variables
}
