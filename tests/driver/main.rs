//! The command line, used as people and build systems use it: one small test for each option and
//! each way to fail.

mod abi;
mod attributes;
#[cfg(feature = "system-tools")]
mod build_systems;
mod builtins;
mod charsets;
#[cfg(feature = "system-tools")]
mod debugging;
mod dependencies;
mod failures;
mod hardening;
mod inspection;
mod language;
mod linking;
mod machine_code;
mod options;
mod preprocessing;
mod products;
mod project;
mod queries;
mod subcommands;
mod symbols;
