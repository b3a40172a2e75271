//! The variables of the environment that gcc reads. Those about the link, such as `LIBRARY_PATH`,
//! reach the linker by themselves.

use std::env;
use std::io::IsTerminal;
use std::path::PathBuf;

use super::Options;

impl Options {
    /// Adds what the environment says, which ranks below the command line.
    pub(crate) fn read_environment(&mut self) {
        let source = &mut self.frontend.source;
        source.include_directories.extend(directories("CPATH"));
        source.system_directories.extend(directories("C_INCLUDE_PATH"));

        let requests = [("DEPENDENCIES_OUTPUT", true), ("SUNPRO_DEPENDENCIES", false)];
        let request = requests.iter().find_map(|&(name, user)| Some((env::var(name).ok()?, user)));
        let rules = &mut self.rules;
        if let Some((request, user_headers_only)) = request.filter(|_| !rules.wanted) {
            let (file, target) = request.split_once(' ').unwrap_or((&request, ""));
            (rules.wanted, rules.appended) = (true, true);
            (rules.user_headers_only, rules.without_source) =
                (user_headers_only, !user_headers_only);
            rules.file.get_or_insert(file.into());
            rules.targets.extend((!target.is_empty()).then(|| target.into()));
        }
    }
}

/// The directories that the variable `name` lists. An empty one is the working directory.
fn directories(name: &str) -> Vec<PathBuf> {
    let Some(list) = env::var_os(name).filter(|list| !list.is_empty()) else { return Vec::new() };
    let or_working = |path: PathBuf| if path.as_os_str().is_empty() { ".".into() } else { path };
    env::split_paths(&list).map(or_working).collect()
}

/// Whether diagnostics should be coloured when no option says.
pub(super) fn terminal_has_colour() -> bool {
    std::io::stderr().is_terminal()
        && env::var_os("NO_COLOR").is_none_or(|value| value.is_empty())
        && env::var_os("GCC_COLORS").is_none_or(|value| !value.is_empty())
        && env::var_os("TERM").is_some_and(|name| name != "dumb")
}
