// What vsdgc does not implement is refused by name.
register long stack __asm__("rsp");         // error: global register variable
void foreign(void) __attribute__((ms_abi)); // error: the attribute 'ms_abi' is not supported

void outer(int n) {
    int inner(void) { return n; }           // error: nested functions are not supported
    struct { int items[n]; } varying;       // error: variable size, which is not supported
    __builtin_apply_args();                 // error: '__builtin_apply_args' is not supported
}
