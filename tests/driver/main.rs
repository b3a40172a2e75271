//! The command line, used as people and build systems use it: one small test for each option and
//! each way to fail.

mod abi;
#[cfg(feature = "system-tools")]
mod build_systems;
#[cfg(feature = "system-tools")]
mod debugging;
mod dependencies;
mod failures;
mod inspection;
mod language;
mod linking;
mod machine_code;
mod preprocessing;
mod products;
mod project;
mod queries;
mod subcommands;
