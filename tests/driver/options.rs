//! Options that change what is compiled, and those that are refused or ignored.
