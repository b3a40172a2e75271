//! Finding the C sources of the real programs.
//!
//! They ship inside crates, which `sources/Cargo.toml` pins. Cargo fetches them into its cache,
//! and they are compiled from there as they are.

use std::collections::HashMap;
use std::path::{Path, PathBuf};
use std::process::Command;
use std::sync::OnceLock;

use serde_json::Value;

use crate::{Result, bench_directory, measure};

type Directories = HashMap<String, PathBuf>;

/// The folder that holds the pinned crate called `name`, fetched if need be.
pub(crate) fn crate_directory(name: &str) -> Result<&'static Path> {
    static DIRECTORIES: OnceLock<Result<Directories>> = OnceLock::new();
    let directories = DIRECTORIES.get_or_init(ask_cargo).as_ref().map_err(ToString::to_string)?;
    Ok(directories.get(name).ok_or_else(|| format!("the crate {name} is not pinned"))?)
}

fn ask_cargo() -> Result<Directories> {
    let mut cargo = Command::new(env!("CARGO"));
    cargo.args(["metadata", "--locked", "--format-version=1", "--manifest-path"]);
    cargo.arg(bench_directory().join("sources/Cargo.toml"));
    let metadata: Value = serde_json::from_str(&measure(&mut cargo)?.stdout)?;
    let entry = |package: &Value| {
        let directory = Path::new(package["manifest_path"].as_str()?).parent()?;
        Some((package["name"].as_str()?.to_owned(), directory.to_owned()))
    };
    Ok(metadata["packages"].as_array().into_iter().flatten().filter_map(entry).collect())
}
