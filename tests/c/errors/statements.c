struct point { int x; } point;

int jumps(int n) {
    break;                      // error: not within a loop or switch
    case 1:;                    // error: not within a switch
    if (point) {}               // error: a scalar is required
    switch (1.0) {}             // error: non-integer type
    switch (n) {
    case 1: continue;           // error: not within a loop
    case 0 ... 2:               // error: duplicate case value
    case n:                     // error: not an integer constant
    default:
    default:;                   // error: multiple default labels
    }
finish:
finish:                         // error: duplicate label 'finish'
    goto finnish;               // error: did you mean 'finish'?
    goto *n;                    // error: needs a pointer
    return point;               // error: incompatible types in returning 'struct point'
}

void scopes(int n) {
    goto inside;                // error: jump into the scope of a variably modified type
    goto nested;                // error: jump into a statement expression
    ({ nested:; });
    switch (n) {
        int array[n];
    case 0:;                    // error: jump into the scope of a variably modified type
    inside:;
    }
}
