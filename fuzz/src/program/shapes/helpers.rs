//! Small functions that other shapes call.

/// The word that names each function in a template, and its definition, in which it is `@self`.
/// A definition has no holes: they could read globals, and a `const` function may call it.
#[rustfmt::skip]
pub(in crate::program) const HELPERS: &[(&str, &str)] = &[
    ("SCALE", "%LINKAGE u64 #@self(u64 word, u64 factor) { return word * factor; }"),

    // Functions with a buffer.
    ("BUFFERED", "%LINKAGE u64 #@self(u64 seed) { %OBJECT own;
                  return checksum(PAINT(own, seed)); }"),
    ("BESIDE", "%LINKAGE u64 #@self(u8 *other) { %OBJECT own; u8 *seen = PAINT(own, other[1] + 1);
                return checksum(other) * 3 + checksum(seen); }"),

    // Functions of records. Only the last has an effect.
    ("DIGEST", "%LINKAGE u64 #@self(%RECORD value) { u64 hash = 0; %USE_VALUE return hash; }"),
    ("ALTER", "%LINKAGE %RECORD #@self(%RECORD value, i64 n) { value%MEMBER = n; return value; }"),
    ("REBUILD", "%LINKAGE %RECORD #@self(const %RECORD *from) { %RECORD result = {0};
                 result%MEMBER = (*from)%MEMBER; if ((*from)%MEMBER2 > 0) result = *from;
                 return result; }"),
    ("SELECT", "%LINKAGE %RECORD #@self(int n, %RECORD a, %RECORD b, %RECORD c, %RECORD d) {
                if (n == 0) return a; return n == 1 ? b : n == 2 ? c : d; }"),
    // One register of each class is left for `a` and `b`.
    ("CROWDED", "%LINKAGE %RECORD #@self(u64 n, u64 i1, u64 i2, u64 i3, u64 i4, %RECORD a, f64 d0,
                 f64 d1, f64 d2, f64 d3, f64 d4, f64 d5, f64 d6, %RECORD b, i16 last) {
                 b%MEMBER = last + i4 + (d6 > d0); return n & 1 ? a : b; }"),
    ("VARIADIC", "static %RECORD #@self(int n, ...) { __builtin_va_list rest; %RECORD result;
                  __builtin_va_start(rest, n); do { result = __builtin_va_arg(rest, %RECORD);
                  int whole = __builtin_va_arg(rest, f64);
                  result%MEMBER = whole + __builtin_va_arg(rest, i64); } while (n--);
                  __builtin_va_end(rest); return result; }"),
    ("SPOIL", "%LINKAGE int #@self(%RECORD *object) { (*object)%MEMBER = !(*object)%MEMBER;
               return 0; }"),
];
