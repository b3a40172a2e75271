//! What becomes of each of gcc's options. `table.txt` says it, and this module reads that.

const TABLE: &str = include_str!("table.txt");

/// What becomes of an option.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Treatment {
    /// It has gcc's meaning.
    Implemented,
    /// It is ignored, which cannot change what a program means.
    Harmless,
    /// It is ignored with a warning.
    Warned,
    /// It is ignored with the warning that gcc gives for an option of C++.
    Foreign,
    /// It is an error.
    Refused,
}

/// Each treatment, its name in the table, and what the manual says of it.
const TREATMENTS: [(Treatment, &str, &str); 5] = [
    (Treatment::Implemented, "implemented", "Implemented"),
    (Treatment::Harmless, "harmless", "Ignored, because they cannot change what a program means"),
    (Treatment::Warned, "warned", "Ignored, with a warning"),
    (Treatment::Foreign, "foreign", "Ignored, with a warning that they are not for C"),
    (Treatment::Refused, "refused", "Refused"),
];

/// Options that share a treatment and a subject.
struct Group {
    treatment: Treatment,
    title: &'static str,
    lines: &'static str,
}

impl Group {
    /// Each line's prefix and names.
    fn rows(&self) -> impl Iterator<Item = (&'static str, &'static str)> + use<> {
        self.lines.lines().filter_map(|line| line.split_once(": "))
    }
}

fn groups() -> impl Iterator<Item = Group> {
    TABLE.split("\n[").skip(1).filter_map(|text| {
        let (name, rest) = text.split_once("] ")?;
        let (title, lines) = rest.split_once('\n')?;
        let treatment = TREATMENTS.iter().find(|it| it.1 == name)?.0;
        Some(Group { treatment, title, lines })
    })
}

/// The treatment of `option`, which is spelled in one piece, unless the table lacks it.
pub(super) fn treatment(option: &str) -> Option<Treatment> {
    let mut best: Option<(usize, Treatment)> = None;
    for group in groups() {
        for (prefix, names) in group.rows() {
            let Some(rest) = after_prefix(option, prefix) else { continue };
            for name in names.split(' ') {
                if name == rest {
                    return Some(group.treatment);
                }
                let value = name.strip_suffix('*').and_then(|start| rest.strip_prefix(start));
                if let Some(value) = value
                    && best.is_none_or(|(shortest, _)| value.len() < shortest)
                {
                    best = Some((value.len(), group.treatment));
                }
            }
        }
    }
    best.map(|(_, treatment)| treatment)
}

fn after_prefix<'a>(option: &'a str, prefix: &str) -> Option<&'a str> {
    let Some(start) = prefix.strip_suffix("[no-]") else { return option.strip_prefix(prefix) };
    option.strip_prefix(start).map(|rest| polarity(rest).0)
}

/// `name` without its `no-`, and whether it lacked one.
pub(super) fn polarity(name: &str) -> (&str, bool) {
    name.strip_prefix("no-").map_or((name, true), |name| (name, false))
}

/// The table as Markdown: the text of `--help=options` and of docs/options.md.
pub(crate) fn manual() -> String {
    let mut text = include_str!("table_preface.md").to_owned();
    for (treatment, _, heading) in TREATMENTS {
        text += &format!("\n## {heading}\n");
        for group in groups().filter(|group| group.treatment == treatment) {
            text += &format!("\n### {}\n\n", group.title);
            let mut previous = "";
            for (prefix, names) in group.rows() {
                let is_new = std::mem::replace(&mut previous, prefix) != prefix;
                let opening = if is_new { format!("- **`{prefix}`**") } else { " ".to_owned() };
                text += &format!("{opening} `{}`\n", names.replace(' ', "` `"));
            }
        }
    }
    text
}

#[cfg(test)]
mod tests {
    use std::process::Command;

    use super::*;
    use crate::Error;

    /// Every spelling that the table lists, with `1` for any text.
    fn entries() -> Vec<(String, Treatment)> {
        let mut entries = Vec::new();
        for group in groups() {
            for (prefix, names) in group.rows() {
                let mut prefixes =
                    vec![prefix.replace("[no-]", ""), prefix.replace("[no-]", "no-")];
                prefixes.dedup();
                for name in names.replace('*', "1").split(' ') {
                    entries
                        .extend(prefixes.iter().map(|it| (format!("{it}{name}"), group.treatment)));
                }
            }
        }
        entries
    }

    #[test]
    fn the_manual_follows_the_table() {
        let advice = "run `vsdgc --help=options > docs/options.md`";
        assert!(manual() == include_str!("../../docs/options.md"), "{advice}");
    }

    #[test]
    fn no_entry_hides_another() {
        assert_eq!(groups().count(), TABLE.matches("\n[").count());
        for (option, listed) in entries() {
            assert_eq!(treatment(&option), Some(listed), "{option}");
        }
    }

    #[test]
    fn whatever_is_listed_as_implemented_has_a_meaning() {
        for (option, _) in entries().iter().filter(|entry| entry.1 == Treatment::Implemented) {
            let result = crate::cli::parse([option.into()]);
            assert!(!matches!(result, Err(Error::Internal(_))), "{option}");
        }
    }

    fn ask_gcc(question: &str) -> String {
        let mut gcc = Command::new("gcc");
        let answer = gcc.arg(question).env("LC_ALL", "C").env("COLUMNS", "999").output().unwrap();
        String::from_utf8_lossy(&answer.stdout).into_owned()
    }

    /// Whether gcc takes `option` for C without a word. Its lists hold other languages' too.
    fn gcc_takes(option: &str) -> bool {
        let arguments = [option, "-fsyntax-only", "-xc", "/dev/null"];
        let output = Command::new("gcc").args(arguments).output().unwrap();
        output.status.success() && output.stderr.is_empty()
    }

    #[test]
    fn the_table_has_the_options_of_the_installed_gcc() {
        let classes = ["c", "common", "optimizers", "warnings", "target", "params"];
        let help = classes.map(|class| ask_gcc(&format!("--help={class}"))).concat();
        let entries = entries();
        let listed = help.lines().filter(|line| line.starts_with("  -"));
        let listed: Vec<_> = listed.filter_map(|line| line.split_whitespace().next()).collect();
        let is_missing = |option: &&&str| match option.find(['<', '[']) {
            // Of an option with a value, some form will do.
            Some(end) => !entries.iter().any(|entry| entry.0.starts_with(&option[..end])),
            None if option.starts_with("--param") => treatment(option).is_none(),
            None if option.starts_with("--") || option.ends_with(['=', '-']) => false,
            None => treatment(option).is_none() && gcc_takes(option),
        };
        let missing: Vec<_> = listed.iter().filter(is_missing).collect();
        // The table follows GCC 12. Other versions add options, but keep most.
        let is_reference = ask_gcc("-dumpfullversion").starts_with("12.");
        let allowed = if is_reference { 0 } else { listed.len() / 4 };
        assert!(listed.len() > 1000 && missing.len() <= allowed, "{missing:?}");
    }
}
