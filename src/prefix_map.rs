//! `-fdebug-prefix-map`: renaming folders in debug information, so that an object does not depend on
//! where it was built.

use std::collections::HashMap;

use vsdgc_flow::{Locate, Location, Pos};
use vsdgc_frontend::SourceMap;

/// Pairs of an old prefix and a new one. The last that matches wins.
#[derive(Debug, Default)]
pub(crate) struct PrefixMap(pub(crate) Vec<(String, String)>);

impl PrefixMap {
    pub(crate) fn apply(&self, path: &str) -> String {
        let rename =
            |(old, new): &(String, String)| Some(format!("{new}{}", path.strip_prefix(old)?));
        self.0.iter().rev().find_map(rename).unwrap_or_else(|| path.to_owned())
    }
}

/// A source map whose files go by their new names.
pub(crate) struct Remapped<'a> {
    sources: &'a SourceMap,
    names: HashMap<String, String>,
}

impl<'a> Remapped<'a> {
    pub(crate) fn new(main_file: &str, sources: &'a SourceMap, map: &PrefixMap) -> Remapped<'a> {
        let headers = sources.dependencies().iter().map(|header| header.path.to_string_lossy());
        let names = headers.chain([main_file.into()]).map(|old| (map.apply(&old), old));
        let changed = names.filter(|(new, old)| new != old).map(|(new, old)| (old.into(), new));
        Remapped { sources, names: changed.collect() }
    }
}

impl Locate for Remapped<'_> {
    fn locate(&self, pos: Pos) -> Option<Location<'_>> {
        let location = self.sources.locate(pos)?;
        let file = self.names.get(location.file).map_or(location.file, String::as_str);
        Some(Location { file, ..location })
    }
}
