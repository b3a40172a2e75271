//! Compiler options drawn at random. Every compiler that builds a case is given them, and none
//! changes what a program without undefined behaviour prints.

use crate::random::Random;

/// Each row is a choice between alternatives, and an alternative may be several words.
const CHOICES: &[&[&str]] = &[
    // What the optimizer may assume and do.
    &["-fno-strict-aliasing"],
    &["-fwrapv"],
    &["-fno-builtin"],
    &["-fno-inline"],
    &["-fno-optimize-sibling-calls"],
    &["-fexceptions"],
    &["-std=c99", "-std=gnu99", "-std=c11", "-std=gnu11", "-std=c17", "-std=gnu2x"],
    // The macro lets programs change the rounding direction.
    &["-frounding-math -DANY_ROUNDING"],
    // Hardening.
    &["-fstack-protector", "-fstack-protector-strong", "-fstack-protector-all"],
    &["-fstack-clash-protection"],
    &["-fcf-protection"],
    &["-D_FORTIFY_SOURCE=2"],
    &["-ftrivial-auto-var-init=zero", "-ftrivial-auto-var-init=pattern"],
    // Frames and instructions. gcc would fuse `a * b + c` where it can, which rounds differently.
    &["-fno-omit-frame-pointer"],
    &["-mstackrealign"],
    &["-mno-red-zone"],
    &["-march=x86-64-v2", "-march=x86-64-v3 -ffp-contract=off"],
    // The object file.
    &["-fPIC"],
    &["-g"],
    &["-ffunction-sections", "-ffunction-sections -fdata-sections"],
    &["-falign-functions=1", "-falign-functions=32", "-falign-functions=64"],
    &["-fno-toplevel-reorder"],
    &["-fkeep-inline-functions"],
    &["-fno-zero-initialized-in-bss"],
    &[
        "-ftls-model=global-dynamic",
        "-ftls-model=local-dynamic",
        "-ftls-model=initial-exec",
        "-ftls-model=local-exec",
    ],
];

/// The options that `seed` gives: none, a few or many.
pub(super) fn draw(seed: u64) -> Vec<String> {
    let mut random = Random::new(seed);
    let percent = random.pick(&[0, 10, 10, 20, 40]);
    let mut options = Vec::new();
    for row in CHOICES {
        let choice = random.pick(row);
        if random.chance(percent) && runs_here(choice) {
            options.extend(choice.split_whitespace().map(str::to_owned));
        }
    }
    options
}

/// Whether this processor has the instructions that `choice` allows.
fn runs_here(choice: &str) -> bool {
    !choice.contains("x86-64-v3") || std::arch::is_x86_feature_detected!("avx2")
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_option_is_drawn_and_some_files_get_none() {
        let drawn: Vec<String> = (0..400).map(|seed| draw(seed).join(" ")).collect();
        for choice in CHOICES.concat().into_iter().filter(|choice| runs_here(choice)) {
            assert!(drawn.iter().any(|options| options.contains(choice)), "{choice}");
        }
        assert!(drawn.iter().any(String::is_empty));
    }
}
