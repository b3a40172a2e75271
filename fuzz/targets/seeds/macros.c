#define QUOTE(x) #x
#define JOIN(a, b) a##b
#define LOG(format, ...) f(format, ##__VA_ARGS__) + g(0 __VA_OPT__(, x##format) __VA_ARGS__)
#define SELF SELF + \
    __LINE__
int JOIN(n, 1) = LOG(QUOTE("a\n" 'b'), SELF) + LOG(__COUNTER__); _Pragma("pack(push, 2)")
#undef SELF
