struct point { int horizontal; const int fixed; unsigned bits : 3; };
struct opaque;
void nothing(void);
int takes(int, char *);

void names(struct point point, struct point *pointer, int counter) {
    countr = 1;                         // error: 'countr' undeclared; did you mean 'counter'?
    countr = 2;
    point.horizontl;                    // error: did you mean 'horizontal'?
    pointer.horizontal;                 // error: did you mean to use '->'?
    point->horizontal;                  // error: did you mean to use '.'?
    first + second;                     // error: 'first' undeclared // error: 'second' undeclared
}

void operators(struct point point, struct opaque *opaque, int *ints, long *longs, double real) {
    point + 1;                          // error: invalid operands to binary '+'
    real % 2;                           // error: invalid operands to binary '%'
    ints + ints;                        // error: invalid operands to binary '+'
    ints - longs;                       // error: invalid operands to binary '-'
    ints < real;                        // error: invalid operands to binary '<'
    ~real;                              // error: invalid operand to unary operator
    !point;                             // error: a scalar is required
    *real;                              // error: not a pointer
    real[0];                            // error: cannot be subscripted
    ints[real];                         // error: subscript is not an integer
    opaque + 1;                         // error: pointer to the incomplete type
    opaque->member;                     // error: invalid use of incomplete type
    sizeof *opaque;                     // error: 'sizeof' to incomplete type
    sizeof point.bits;                  // error: cannot be applied to a bit-field
    &point.bits;                        // error: cannot be applied to a bit-field
    &1;                                 // error: lvalue required
    (int)point;                         // error: cannot cast 'struct point' to 'int'
    (double)ints;                       // error: cannot cast
    real ? point : 1;                   // error: type mismatch in conditional expression
    1 + nothing();                      // error: void value not ignored
    _Generic(real, int: 0);             // error: no association for 'double'
    _Generic(1, int: 0, signed: 1);     // error: two associations
}

void assignments(struct point point, const int constant, register int fast, int *ints) {
    int array[2];
    constant = 1;                       // error: assignment of read-only variable 'constant'
    point.fixed++;                      // error: increment of read-only member 'fixed'
    point = point;                      // error: read-only variable 'point'
    array = ints;                       // error: array type
    (long)fast = 1;                     // error: lvalue required
    &fast;                              // error: 'register' variable
    ints = 1.0;                         // error: incompatible types in assignment to 'int *' from 'double'
}

typedef struct { int x; } untagged;
int named(untagged value) { return value; } // error: returning 'untagged'

void calls(struct point point, int number) {
    number();                           // error: not a function
    takes(1);                           // error: too few arguments to 'takes'
    takes(1, "", 2);                    // error: too many arguments to 'takes'
    takes(point, "");                   // error: as argument 1 of 'takes'
    __builtin_isnan(1);                 // error: needs a floating number
    __builtin_add_overflow(1, 2, 3);    // error: needs a pointer to a modifiable integer
    __atomic_load_n(&point, 0);         // error: needs a pointer to an integer or a pointer
    __builtin_va_list list;
    __builtin_va_start(list, number);   // error: function with fixed arguments
}
