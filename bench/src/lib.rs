//! Benchmarks of vsdgc against gcc and clang.
