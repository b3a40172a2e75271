//! `--target` and the `-m` options: which machine, and which of its optional instructions.
//!
//! No macro such as `__AVX2__` is defined for them, since programs take one as a promise of the
//! intrinsics headers.

use std::collections::BTreeSet;

use vsdgc_flow::{Features, Target};

use crate::{Error, Result};

/// The machine that the triple `name` describes, with the features of `current`.
pub(super) fn target(name: &str, current: &Target) -> Result<Target> {
    let target = name.parse().ok().and_then(Target::new);
    let target = target.filter(|it| it.triple.environment == current.triple.environment);
    let supported = &current.triple;
    let refusal =
        || Error::new(format!("the target '{name}' is not supported; only {supported} is"));
    Ok(Target { features: current.features, ..target.ok_or_else(refusal)? })
}

/// The `-m` options seen so far. Single extensions override `-march=`, whatever their order.
#[derive(Default)]
pub(super) struct Machine {
    architecture: Vec<&'static str>,
    extensions: Vec<(&'static str, bool)>,
}

/// Each extension, and those that it builds on. Turning one on turns those on, and turning one off
/// turns off all that build on it.
const EXTENSIONS: &[(&str, &[&str])] = &[
    ("sse3", &[]),
    ("ssse3", &["sse3"]),
    ("sse4.1", &["ssse3"]),
    ("sse4.2", &["sse4.1"]),
    ("sse4a", &["sse3"]),
    ("xsave", &[]),
    ("avx", &["sse4.2", "xsave"]),
    ("f16c", &["avx"]),
    ("fma", &["avx"]),
    ("fma4", &["avx", "sse4a"]),
    ("xop", &["fma4"]),
    ("avx2", &["avx"]),
    ("avxvnni", &["avx2"]),
    ("avx512f", &["avx2"]),
    ("popcnt", &[]),
    ("lzcnt", &[]),
    ("abm", &[]),
    ("bmi", &[]),
    ("bmi2", &[]),
    ("cx16", &[]),
];

impl Machine {
    /// Applies `-march=<processor>`.
    pub(super) fn choose(&mut self, processor: &str) -> Result<()> {
        let unknown = || Error::new(format!("unknown processor '{processor}' for -march"));
        self.architecture = architecture(processor).ok_or_else(unknown)?;
        Ok(())
    }

    /// Turns the extension `name` on or off, if it is one, and says whether it is.
    pub(super) fn switch(&mut self, name: &str, on: bool) -> bool {
        let name = match name {
            "sse4" if on => "sse4.2",
            "sse4" => "sse4.1",
            // The parts of AVX-512 matter only for what they build on.
            _ if name.starts_with("avx512") && on => "avx512f",
            _ if name.starts_with("avx512") => return true,
            _ => name,
        };
        let known = EXTENSIONS.iter().find(|extension| extension.0 == name);
        self.extensions.extend(known.map(|extension| (extension.0, on)));
        known.is_some()
    }

    fn enabled(&self) -> BTreeSet<&'static str> {
        let mut enabled = BTreeSet::new();
        let implied = self.architecture.iter().map(|&name| (name, true));
        for (name, on) in implied.chain(self.extensions.iter().copied()) {
            let all = EXTENSIONS.iter().map(|extension| extension.0);
            if on {
                enabled.extend(all.filter(|base| builds_on(name, base)));
            } else {
                enabled.retain(|other| !builds_on(other, name));
            }
        }
        enabled
    }

    pub(super) fn features(&self) -> Features {
        let enabled = self.enabled();
        let has = |name| enabled.contains(name);
        // These come with other extensions, unless they are turned off by name.
        let implied =
            |name, by: bool| has(name) || (by && !self.extensions.contains(&(name, false)));
        Features {
            sse4: has("sse4.2"),
            popcnt: implied("popcnt", has("sse4.2") || has("abm")),
            lzcnt: implied("lzcnt", has("abm")),
            bmi1: has("bmi"),
            bmi2: has("bmi2"),
            avx: has("avx"),
            avx2: has("avx2"),
            fma: has("fma"),
        }
    }

    /// Whether the processor has `cmpxchg16b`.
    pub(super) fn has_wide_exchange(&self) -> bool {
        self.enabled().contains("cx16")
    }
}

/// Whether the extension `name` is `base`, or needs it.
fn builds_on(name: &str, base: &str) -> bool {
    let mut direct = EXTENSIONS.iter().filter(|it| it.0 == name).flat_map(|it| it.1);
    name == base || direct.any(|next| builds_on(next, base))
}

/// The extensions of a processor that vsdgc has a use for.
fn architecture(processor: &str) -> Option<Vec<&'static str>> {
    const THIRD_LEVEL: &[&str] = &["cx16", "popcnt", "lzcnt", "bmi", "bmi2", "avx2", "fma"];
    let extensions: &[&str] = match processor {
        "native" => return Some(host_extensions()),
        "x86-64" | "k8" | "k8-sse3" | "opteron" | "opteron-sse3" | "athlon64" | "athlon64-sse3"
        | "athlon-fx" | "eden-x2" | "eden-x4" => &[],
        "nocona" | "core2" | "atom" | "bonnell" => &["cx16"],
        "amdfam10" | "barcelona" | "btver1" => &["cx16", "abm"],
        "x86-64-v2" | "nehalem" | "corei7" | "westmere" | "silvermont" | "slm" | "goldmont"
        | "goldmont-plus" | "tremont" => &["cx16", "popcnt", "sse4.2"],
        "sandybridge" | "ivybridge" | "corei7-avx" | "core-avx-i" => &["cx16", "popcnt", "avx"],
        "bdver1" => &["cx16", "abm", "avx"],
        "btver2" => &["cx16", "abm", "bmi", "avx"],
        "bdver2" | "bdver3" => &["cx16", "abm", "bmi", "fma"],
        "x86-64-v3" | "x86-64-v4" | "haswell" | "core-avx2" | "broadwell" | "skylake-avx512"
        | "sapphirerapids" | "icelake-client" | "icelake-server" | "knl" | "knm" | "bdver4" => {
            THIRD_LEVEL
        }
        _ if processor.ends_with("lake") || processor.starts_with("znver") => THIRD_LEVEL,
        _ if processor.starts_with("nano") => &[],
        _ => return None,
    };
    Some(extensions.to_vec())
}

#[cfg(target_arch = "x86_64")]
fn host_extensions() -> Vec<&'static str> {
    let detected = [
        ("sse4.2", is_x86_feature_detected!("sse4.2")),
        ("popcnt", is_x86_feature_detected!("popcnt")),
        ("lzcnt", is_x86_feature_detected!("lzcnt")),
        ("bmi", is_x86_feature_detected!("bmi1")),
        ("bmi2", is_x86_feature_detected!("bmi2")),
        ("avx", is_x86_feature_detected!("avx")),
        ("avx2", is_x86_feature_detected!("avx2")),
        ("fma", is_x86_feature_detected!("fma")),
        ("cx16", is_x86_feature_detected!("cmpxchg16b")),
    ];
    detected.into_iter().filter_map(|(name, present)| present.then_some(name)).collect()
}

#[cfg(not(target_arch = "x86_64"))]
fn host_extensions() -> Vec<&'static str> {
    Vec::new()
}

#[cfg(test)]
mod tests {
    use super::*;

    fn features(options: &str) -> Features {
        crate::cli::parse(options.split(' ').map(Into::into)).unwrap().settings.target.features
    }

    #[test]
    fn an_extension_brings_those_below_it_and_takes_those_above() {
        assert!(features("-mavx2").sse4 && features("-mf16c").avx && features("-mavx512vl").avx2);
        let without_avx = features("-mno-avx -march=haswell");
        assert!(without_avx.bmi2 && without_avx.sse4 && !without_avx.avx2 && !without_avx.fma);
        for base in ["sse3", "ssse3", "sse4", "sse4.1", "sse4.2", "xsave"] {
            assert!(!features(&format!("-march=haswell -mno-{base} -msse4.2")).avx, "{base}");
        }
    }

    #[test]
    fn popcnt_comes_with_sse4_unless_it_is_turned_off() {
        assert!(features("-msse4.2").popcnt && !features("-mno-popcnt -mavx").popcnt);
    }
}
