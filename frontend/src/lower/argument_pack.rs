//! Gives a function that forwards its unnamed arguments a copy for each way in which it is called.
//!
//! ```text
//! say(format, ...)  { printf(format, __builtin_va_arg_pack()); }      a *template*
//! say.1(format, a, b)  { printf(format, a, b); }                      its *instance* for two
//! ```
//!
//! An instance has no unnamed arguments, so it can be inlined. That makes it worth having also for
//! a function that must be inlined and ignores them.

use cranelift_entity::EntitySet;
use rustc_hash::FxHashMap;
use vsdgc_flow::{
    Call, Callee, Effects, Function, Globals, Inlining, Inst, Intrinsic, Linkage, Module, Op,
    Param, Passing, Reg, Routine, Signature, SignatureId, Symbol, SymbolId, SymbolKind, Type,
};
use vsdgc_syntax::Diagnostics;

/// How deep templates may call templates. Recursion could make ever longer lists.
const DEPTH: u32 = 8;

pub(super) fn instantiate_templates(module: &mut Module, diagnostics: &mut Diagnostics) {
    let Module { globals, functions } = module;
    let templates: FxHashMap<SymbolId, Function> = (functions.iter())
        .filter(|function| is_template(function, globals))
        .map(|function| (function.symbol, function.clone()))
        .collect();
    if templates.is_empty() {
        return;
    }
    let mut maker =
        Instances { globals, templates, symbols: FxHashMap::default(), made: Vec::new() };
    let mut done = 0;
    for _ in 0..DEPTH {
        for function in &mut functions[done..] {
            if placeholder_in(function, maker.globals).is_none() {
                maker.redirect_calls(function);
            }
        }
        done = functions.len();
        functions.append(&mut maker.made);
    }
    drop_templates(module, diagnostics);
}

fn is_template(function: &Function, globals: &Globals) -> bool {
    globals.signatures[function.signature].variadic
        && !function.insts().any(|inst| inst.op == Op::Intrinsic(Intrinsic::VaStart))
        && (function.inlining == Inlining::Always || placeholder_in(function, globals).is_some())
}

fn placeholder(inst: &Inst, globals: &Globals) -> Option<Routine> {
    let Op::Call(Call { callee: Callee::Direct(callee), .. }) = inst.op else { return None };
    let routine = Routine::named(&globals.symbols[callee].name)?;
    matches!(routine, Routine::ArgumentPack | Routine::ArgumentCount).then_some(routine)
}

fn placeholder_in<'a>(function: &'a Function, globals: &Globals) -> Option<&'a Inst> {
    function.insts().find(|inst| placeholder(inst, globals).is_some())
}

struct Instances<'a> {
    globals: &'a mut Globals,
    templates: FxHashMap<SymbolId, Function>,
    symbols: FxHashMap<(SymbolId, SignatureId), SymbolId>,
    /// The instances whose own calls have yet to be redirected.
    made: Vec<Function>,
}

impl Instances<'_> {
    fn redirect_calls(&mut self, function: &mut Function) {
        for inst in function.blocks.values_mut().flat_map(|block| &mut block.insts) {
            if let Op::Call(call) = &mut inst.op
                && let Callee::Direct(callee) = call.callee
                && let Some((instance, signature)) = self.instance(callee, call.signature)
            {
                (call.callee, call.signature) = (Callee::Direct(instance), signature);
            }
        }
    }

    fn instance(
        &mut self,
        callee: SymbolId,
        passed: SignatureId,
    ) -> Option<(SymbolId, SignatureId)> {
        let (template, globals) = (self.templates.get(&callee)?, &mut *self.globals);
        let (passed, named) =
            (&globals.signatures[passed], &globals.signatures[template.signature]);
        let unnamed = passed.params.strip_prefix(&named.params[..])?.to_vec();
        (passed.result == named.result).then_some(())?;
        let signature = globals.signature(Signature { variadic: false, ..passed.clone() });
        let symbol = *self.symbols.entry((callee, signature)).or_insert_with(|| {
            let original = &globals.symbols[callee];
            let name = format!("{}.{}", original.name, globals.symbols.len());
            let symbol =
                Symbol { name, linkage: Linkage::Internal, used: false, ..original.clone() };
            let symbol = globals.symbols.push(symbol);
            globals.attributes[symbol] = globals.attributes[callee].of_clone();
            let mut instance = Function { symbol, signature, ..template.clone() };
            forward(&mut instance, &unnamed, globals);
            self.made.push(instance);
            symbol
        });
        Some((symbol, signature))
    }
}

/// Gives `function` parameters for `unnamed`, and puts them in the place of its placeholders.
fn forward(function: &mut Function, unnamed: &[Passing], globals: &mut Globals) {
    let types = unnamed.iter().map(|passing| passing.value_type().unwrap_or(Type::POINTER));
    let regs: Vec<Reg> = types.map(|ty| function.regs.push(ty)).collect();
    function.params.extend(regs.iter().map(|&reg| Param { reg, restrict: false }));
    let is_pack = |inst: &&Inst| placeholder(inst, globals) == Some(Routine::ArgumentPack);
    let packs: Vec<Reg> = function.insts().filter(is_pack).filter_map(|it| it.dest).collect();
    for inst in function.blocks.values_mut().flat_map(|block| &mut block.insts) {
        if placeholder(inst, globals).is_some() {
            inst.op = Op::Const(unnamed.len() as u64);
        } else if let Op::Call(call) = &mut inst.op
            && inst.args.last().is_some_and(|last| packs.contains(last))
        {
            let mut signature = globals.signatures[call.signature].clone();
            signature.params.pop();
            signature.params.extend_from_slice(unnamed);
            call.signature = globals.signature(signature);
            if unnamed.iter().any(|passing| passing.value_type().is_none()) {
                call.effects = call.effects.max(Effects::Reads);
            }
            inst.args.pop();
            inst.args.extend_from_slice(&regs);
        }
    }
}

/// A body with placeholders cannot be compiled, which is an error if the program needs it.
fn drop_templates(Module { globals, functions }: &mut Module, diagnostics: &mut Diagnostics) {
    let has_placeholder = |function: &mut Function| placeholder_in(function, globals).is_some();
    let templates: Vec<Function> = functions.extract_if(.., has_placeholder).collect();
    let mut needed = EntitySet::new();
    needed.extend(functions.iter().flat_map(Function::insts).filter_map(|inst| match inst.op {
        Op::Symbol(symbol) | Op::Call(Call { callee: Callee::Direct(symbol), .. }) => Some(symbol),
        _ => None,
    }));
    for symbol in globals.symbols.values() {
        match &symbol.kind {
            SymbolKind::Data(Some(data)) => {
                needed.extend(data.relocations.iter().map(|it| it.symbol))
            }
            SymbolKind::Alias(target) | SymbolKind::Resolved(target) => needed.extend([*target]),
            _ => {}
        }
    }
    for template in templates {
        let pos = placeholder_in(&template, globals).map_or(template.pos, |inst| inst.pos);
        let symbol = &mut globals.symbols[template.symbol];
        match symbol.linkage {
            Linkage::InlineOnly => symbol.linkage = Linkage::External,
            Linkage::Internal if !symbol.used && !needed.contains(template.symbol) => {}
            _ => {
                diagnostics.error(
                    pos,
                    "unnamed arguments are forwarded by a function that is not inlined",
                );
            }
        }
    }
}
