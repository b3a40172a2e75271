int printf(const char *, ...);
void *buffer[5];

void misuses(const int *constant, int kind, ...) {
    __builtin_longjmp(buffer, 2);                   // error: must be 1
    __builtin_object_size(buffer, 4);               // error: must be 0, 1, 2 or 3
    __builtin_clear_padding(constant);              // error: a pointer to a modifiable object
    printf("%d", __builtin_va_arg_pack(), 1);       // error: must be the last
    kind = __builtin_va_arg_pack();                 // error: must be the last
    __builtin_apply_args();                         // error: '__builtin_apply_args' is not supported
}

int fixed(void) { return __builtin_va_arg_pack_len(); }     // error: no unnamed arguments
