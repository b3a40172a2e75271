//! `--target` and the `-m` options: which machine, and which of its optional instructions.
//!
//! No macro such as `__AVX2__` is defined for them, since programs take one as a promise of the
//! intrinsics headers.

use vsdgc_flow::{Features, Target};

use super::parser::unsupported;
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
    architecture: Features,
    extensions: Vec<(Setter, bool)>,
}

type Setter = fn(&mut Features, bool);

/// What is true of our code anyway, or only permits instructions that we do not use.
const HARMLESS: &[&str] = &[
    "64",
    "cmodel=small",
    "fpmath=sse",
    "mmx",
    "sse",
    "sse2",
    "red-zone",
    "no-red-zone",
    "omit-leaf-frame-pointer",
    "no-omit-leaf-frame-pointer",
    "stackrealign",
    "no-ms-bitfields",
];
const UNUSED_EXTENSIONS: &[&str] = &[
    "sse3",
    "ssse3",
    "sse4.1",
    "sse4a",
    "aes",
    "pclmul",
    "sha",
    "crc32",
    "cx16",
    "f16c",
    "movbe",
    "adx",
    "rdrnd",
    "rdseed",
    "xsave",
    "vzeroupper",
    "3dnow",
];

impl Machine {
    /// Applies `-m<text>`.
    pub(super) fn apply(&mut self, text: &str) -> Result<()> {
        let (name, on) = text.strip_prefix("no-").map_or((text, true), |name| (name, false));
        if let Some(processor) = text.strip_prefix("arch=") {
            let unknown = || Error::new(format!("unknown processor '{processor}' for -march"));
            self.architecture = architecture(processor).ok_or_else(unknown)?;
        } else if let Some(setter) = extension(name) {
            self.extensions.push((setter, on));
        } else if !(HARMLESS.contains(&text)
            || UNUSED_EXTENSIONS.contains(&name)
            || ["tune=", "avx512", "tls-dialect="].iter().any(|start| name.starts_with(start)))
        {
            return Err(unsupported(&format!("-m{text}")));
        }
        Ok(())
    }

    pub(super) fn features(&self) -> Features {
        let mut features = self.architecture;
        self.extensions.iter().for_each(|&(set, on)| set(&mut features, on));
        // An extension that was turned off takes with it those that build on it.
        features.avx &= features.sse4;
        features.avx2 &= features.avx;
        features.fma &= features.avx;
        features
    }
}

fn extension(name: &str) -> Option<Setter> {
    fn sse4(features: &mut Features, on: bool) {
        features.sse4 = on;
        features.popcnt |= on;
    }
    fn avx(features: &mut Features, on: bool) {
        features.avx = on;
        sse4(features, features.sse4 || on);
    }
    Some(match name {
        "sse4" | "sse4.2" => sse4,
        "avx" => avx,
        "avx2" => |features, on| {
            features.avx2 = on;
            avx(features, features.avx || on);
        },
        "fma" => |features, on| {
            features.fma = on;
            avx(features, features.avx || on);
        },
        "popcnt" => |features, on| features.popcnt = on,
        "lzcnt" => |features, on| features.lzcnt = on,
        "bmi" => |features, on| features.bmi1 = on,
        "bmi2" => |features, on| features.bmi2 = on,
        _ => return None,
    })
}

fn architecture(processor: &str) -> Option<Features> {
    let second = Features { sse4: true, popcnt: true, ..Features::default() };
    let with_avx = Features { avx: true, ..second };
    let third = Features { lzcnt: true, bmi1: true, bmi2: true, avx2: true, fma: true, ..with_avx };
    Some(match processor {
        "native" => host_features(),
        "x86-64" | "nocona" | "core2" | "k8" | "opteron" | "athlon64" | "atom" => {
            Features::default()
        }
        "x86-64-v2" | "nehalem" | "corei7" | "westmere" | "silvermont" | "goldmont" => second,
        "sandybridge" | "ivybridge" | "corei7-avx" | "bdver1" | "bdver2" | "btver2" => with_avx,
        "x86-64-v3" | "x86-64-v4" | "haswell" | "core-avx2" | "broadwell" | "skylake-avx512" => {
            third
        }
        "sapphirerapids" | "icelake-client" | "icelake-server" => third,
        _ if processor.ends_with("lake") || processor.starts_with("znver") => third,
        _ => return None,
    })
}

#[cfg(target_arch = "x86_64")]
fn host_features() -> Features {
    Features {
        sse4: is_x86_feature_detected!("sse4.2"),
        popcnt: is_x86_feature_detected!("popcnt"),
        lzcnt: is_x86_feature_detected!("lzcnt"),
        bmi1: is_x86_feature_detected!("bmi1"),
        bmi2: is_x86_feature_detected!("bmi2"),
        avx: is_x86_feature_detected!("avx"),
        avx2: is_x86_feature_detected!("avx2"),
        fma: is_x86_feature_detected!("fma"),
    }
}

#[cfg(not(target_arch = "x86_64"))]
fn host_features() -> Features {
    Features::default()
}

#[cfg(test)]
mod tests {
    use super::*;

    fn features(options: &[&str]) -> Features {
        let mut machine = Machine::default();
        options.iter().for_each(|option| machine.apply(option).unwrap());
        machine.features()
    }

    #[test]
    fn an_extension_brings_those_below_it_and_takes_those_above() {
        assert!(features(&["avx2"]).sse4);
        let without_avx = features(&["no-avx", "arch=haswell"]);
        assert!(without_avx.bmi2 && without_avx.sse4 && !without_avx.avx2 && !without_avx.fma);
    }
}
