//! The choices that are settled when the whole command line has been read.

use std::num::NonZero;

use vsdgc_frontend::Pic;
use vsdgc_midend::Goal;

use super::parser::Parser;
use super::{Midend, Mode, Options, Product, macros, preprocessor};
use crate::trace::Stage;
use crate::{Error, Result};

impl Parser {
    /// Hands the choices that several stages share to each of them.
    pub(super) fn finish(mut self) -> Result<Options> {
        let deferred = std::mem::take(&mut self.preprocessor_arguments);
        self.read(deferred)?;
        let options = &mut self.options;
        if options.mode == Mode::Run
            && (options.product != Product::Program || options.output.is_some())
        {
            return Err(Error::new("`run` keeps no file; use `build` with -o, -c, -S or -E"));
        }
        options.midend = match self.goal {
            _ if self.baseline => Midend::Baseline,
            Some(_) => Midend::Vsdg,
            None => Midend::None,
        };
        if options.settings.fuel.is_some() {
            options.threads = Some(NonZero::<usize>::MIN);
        }
        self.settle_floating();
        self.settle_frontend();
        self.settle_code();
        self.settle_macros();
        self.settle_warnings();
        Ok(self.options)
    }

    fn settle_floating(&mut self) {
        let frontend = &mut self.options.frontend;
        if self.fast {
            frontend.switch("fast-math", true);
            for (name, on) in &self.switches {
                frontend.switch(name, *on);
            }
        }
        // Regrouping changes which exceptions are raised, and the signs of zeros.
        let rules = &mut frontend.floating;
        rules.grouping |= rules.trapping || rules.signed_zeros;

        // The linker then adds start-up code that flushes subnormal numbers to zero. In a shared
        // library that would change the arithmetic of every program that loads it.
        let last = |name| self.switches.iter().rfind(|it| it.0 == name).is_some_and(|it| it.1);
        if (self.fast || last("fast-math") || last("unsafe-math-optimizations")) && !self.shared {
            self.options.linker_options.push("-ffast-math".into());
        }
    }

    fn settle_frontend(&mut self) {
        let Options { frontend, assembler_arguments, midend, .. } = &mut self.options;
        frontend.late_answers = true;
        frontend.is_flag = |name| super::table::treatment(&format!("-f{name}")).is_some();
        frontend.debug ^= self.toggle_debug;
        frontend.wide_exchange = self.machine.has_wide_exchange();
        frontend.reorder = self.reorder.unwrap_or(*midend != Midend::None);
        frontend.keep_static_functions |= self.reorder == Some(false);
        let source = &mut frontend.source;
        source.optimize = *midend != Midend::None;
        source.optimize_size = self.goal == Some(Goal::Size);
        if self.shared {
            source.pic = Pic::Library;
        }
        source.sysroot = source.sysroot.take().or(self.sysroot.take());
        preprocessor::resolve_sysroot(source);
        let directories = source.include_directories.iter();
        assembler_arguments.extend(directories.map(|it| format!("-I{}", it.display())));
    }

    fn settle_code(&mut self) {
        let Options { frontend, settings, codegen, assembler_arguments, emit, .. } =
            &mut self.options;
        let pic = frontend.source.pic == Pic::Library;
        settings.goal = self.goal.unwrap_or_default();
        settings.interposable = pic && !self.no_interposition;
        settings.target.features = self.machine.features();
        *codegen = vsdgc_backend::Options {
            target: settings.target.clone(),
            pic,
            optimized: frontend.source.optimize,
            small: frontend.source.optimize_size,
            baseline: self.baseline,
            verify: settings.verify,
            debug: frontend.debug,
            frame_pointers: frontend.frame_pointers,
            stack_probes: codegen.stack_probes || self.stack_check,
            assembler_arguments: assembler_arguments.clone(),
            keep_clif: emit.contains(&Stage::Clif),
            ..std::mem::take(codegen)
        };
    }

    fn settle_macros(&mut self) {
        let announced = macros::announcing(&self.options);
        let source = &mut self.options.frontend.source;
        source.option_macros.extend(announced);
        source.option_macros.extend(self.amended.then(|| "__STDC_VERSION__ 199409L".to_owned()));
        let lowered: &[&str] = match source.pic {
            Pic::Library if self.small_tables => &["__PIC__ 1", "__pic__ 1"],
            Pic::Executable if self.small_tables => {
                &["__PIC__ 1", "__pic__ 1", "__PIE__ 1", "__pie__ 1"]
            }
            _ => &[],
        };
        source.option_macros.extend(lowered.iter().map(|&it| it.to_owned()));
    }

    fn settle_warnings(&mut self) {
        let options = &mut self.options;
        if let Some(specs) = self.specs.as_ref().filter(|_| options.sources().next().is_some()) {
            self.ignored.push(format!("the option '{}' affects only the link", specs.display()));
        }
        if !options.frontend.source.warnings.silent {
            options.warnings.append(&mut self.ignored);
        }
    }
}
