//! Transformations of whole modules and of flow graphs, made before the VSDG is built.

mod unused;

use vsdgc_flow::Module;

use crate::{Pass, Report, Settings};

/// Makes every transformation that suits `settings`.
pub fn prepare_module(module: &mut Module, settings: &Settings, report: &mut Report) {
    prepare_unoptimized(module, settings, report);
}

/// Does only what `-O0` needs: inlines what must be inlined, and drops what is unused.
pub fn prepare_unoptimized(module: &mut Module, settings: &Settings, report: &mut Report) {
    unused::drop_inline_only(module);
    if !settings.disabled.contains(&Pass::UnusedFunctions) {
        report.count(Pass::UnusedFunctions, unused::drop_unused(module));
    }
}
