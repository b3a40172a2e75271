struct members {
    int twice;
    long twice;                 // error: duplicate member 'twice'
    union { int twice; };       // error: duplicate member 'twice'
    struct members itself;      // error: has incomplete type 'struct members'
    int function(void);         // error: declared as a function
    int wide : 33;              // error: wider than its type
    int negative : -1;          // error: negative width
    int zero : 0;               // error: zero width
    float real : 1;             // error: invalid type 'float'
    int flexible[];             // error: not at the end
    int last;
};
struct members { int again; };  // error: redefinition of 'struct members'
union members *wrong_kind;      // error: is the tag of 'struct members'
union open { int n, items[]; }; // error: flexible array member in a union
struct bare { int : 3, items[]; }; // error: no other named members
struct vast { char a[1L << 62], b[1L << 62]; }; // error: the type is too large

int variable;
enum colour { RED, RED };       // error: redeclaration of 'RED'
enum colour { BLUE };           // error: redefinition of 'enum colour'
enum { VARYING = variable };    // error: not an integer constant
enum { GREATEST = 2147483647, BEYOND }; // error: does not fit 'int'
