//! The vsdgc driver.

fn main() {}
