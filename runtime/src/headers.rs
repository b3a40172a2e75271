//! The compiler's own headers.
//!
//! They are searched after the `-I` and `-isystem` folders and before the system's, so those that
//! the C library also provides (`limits.h`, `stdint.h`) reach its copy with `#include_next`. They
//! take every fact about the target from predefined macros.

macro_rules! embedded {
    ($($name:literal)*) => {
        /// The text of the compiler's own header called `name`, such as `stddef.h`.
        pub fn header(name: &str) -> Option<&'static str> {
            match name {
                $($name => Some(include_str!(concat!("../include/", $name))),)*
                _ => None,
            }
        }
    };
}

embedded! {
    "cet.h" "float.h" "iso646.h" "limits.h" "mm_malloc.h" "quadmath.h" "stdalign.h"
    "stdarg.h" "stdatomic.h" "stdbool.h" "stdckdint.h" "stddef.h" "stdint.h" "stdnoreturn.h"
    "unwind.h"
}
