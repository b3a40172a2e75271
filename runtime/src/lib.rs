//! The headers, prelude and library that compiled programs get.
