//! Differential fuzzing of vsdgc against gcc.
