//! Flow graphs as text, for `--emit` and for tests.
//!
//! ```text
//! function @triple(r0: i32) -> i32 {
//! b0:
//!     r1: i32 = const 3
//!     r2: i32 = mul.nsw r0, r1
//!     return r2
//! }
//! ```

use std::fmt::{self, Debug, Display, Formatter, from_fn};

use crate::{
    Access, AliasClass, Atomic, Block, Call, Callee, Data, Effects, Function, Globals, Inlining,
    Inst, Intrinsic, Likely, Linkage, Module, Op, Overflow, Passing, Signature, Symbol, SymbolId,
    SymbolKind, Terminator, Type,
};

/// How many leading bytes of an object are shown.
const BYTES_SHOWN: usize = 64;

/// The name of an enumeration's variant, in lower case.
fn mnemonic(variant: impl Debug) -> String {
    format!("{variant:?}").to_lowercase()
}

/// The items with commas between them.
fn listed<T: Display>(items: impl Iterator<Item = T> + Clone) -> impl Display {
    from_fn(move |f| {
        items
            .clone()
            .enumerate()
            .try_for_each(|(index, item)| write!(f, "{}{item}", if index == 0 { "" } else { ", " }))
    })
}

fn name(symbol: SymbolId, globals: &Globals) -> impl Display {
    from_fn(move |f| write!(f, "@{}", globals.symbols[symbol].name))
}

impl Display for Type {
    fn fmt(&self, f: &mut Formatter) -> fmt::Result {
        f.write_str(&mnemonic(self))
    }
}

impl Display for Passing {
    fn fmt(&self, f: &mut Formatter) -> fmt::Result {
        match self {
            Passing::Scalar(ty) => write!(f, "{ty}"),
            Passing::Pair([low, high]) => write!(f, "{{{low}, {high}}}"),
            Passing::Aggregate(shape) => write!(f, "{{{} bytes}}", shape.size),
        }
    }
}

impl Display for Signature {
    fn fmt(&self, f: &mut Formatter) -> fmt::Result {
        write!(f, "({})", listed(self.params.iter()))?;
        write_signature_tail(f, self)
    }
}

fn write_signature_tail(f: &mut Formatter, signature: &Signature) -> fmt::Result {
    if signature.variadic {
        f.write_str(" variadic")?;
    }
    signature.result.iter().try_for_each(|result| write!(f, " -> {result}"))
}

impl Op {
    /// The operation without its operands. `result` decides how a constant reads.
    pub fn display(self, result: Option<Type>, globals: &Globals) -> impl Display {
        from_fn(move |f| match self {
            Op::Const(bits) => write_constant(f, bits, result.unwrap_or(Type::I64)),
            Op::Symbol(symbol) => write!(f, "address {}", name(symbol, globals)),
            Op::Slot(slot) => write!(f, "address {slot}"),
            Op::Undefined | Op::Copy | Op::Select => f.write_str(&mnemonic(self)),
            Op::Unary(operator) => f.write_str(&mnemonic(operator)),
            Op::Binary(operator, Overflow::Wraps) => f.write_str(&mnemonic(operator)),
            Op::Binary(operator, Overflow::Impossible) => write!(f, "{}.nsw", mnemonic(operator)),
            Op::Binary(operator, Overflow::InBounds) => {
                write!(f, "{}.inbounds", mnemonic(operator))
            }
            Op::Compare(relation) => f.write_str(&mnemonic(relation)),
            Op::Convert(conversion) => f.write_str(&mnemonic(conversion)),
            Op::Load(access) => write_access(f, "load", access),
            Op::Store(access) => write_access(f, "store", access),
            Op::Call(call) => write_call(f, call, globals),
            Op::Intrinsic(intrinsic) => write_intrinsic(f, intrinsic, globals),
        })
    }
}

fn write_constant(f: &mut Formatter, bits: u64, ty: Type) -> fmt::Result {
    match ty {
        Type::Bool => write!(f, "const {}", bits != 0),
        Type::F32 => write!(f, "const {:?}", f32::from_bits(bits as u32)),
        Type::F64 => write!(f, "const {:?}", f64::from_bits(bits)),
        _ if ty.is_float() || ty.signed(bits).unsigned_abs() >= 1 << 24 => {
            write!(f, "const {bits:#x}")
        }
        _ => write!(f, "const {}", ty.signed(bits)),
    }
}

fn write_access(f: &mut Formatter, verb: &str, access: Access) -> fmt::Result {
    f.write_str(verb)?;
    if access.volatile {
        f.write_str(".volatile")?;
    }
    if access.class != AliasClass::Any {
        write!(f, ".{}", mnemonic(access.class))?;
    }
    access.member.iter().try_for_each(|member| write!(f, ".s{}+{}", member.record, member.offset))
}

fn write_call(f: &mut Formatter, call: Call, globals: &Globals) -> fmt::Result {
    f.write_str("call")?;
    if call.effects != Effects::Any {
        write!(f, ".{}", mnemonic(call.effects))?;
    }
    match call.callee {
        Callee::Direct(symbol) => write!(f, " {}", name(symbol, globals)),
        Callee::Indirect => f.write_str(" indirect"),
    }
}

fn write_intrinsic(f: &mut Formatter, intrinsic: Intrinsic, globals: &Globals) -> fmt::Result {
    match intrinsic {
        Intrinsic::VaArg(signature) => write!(f, "vaarg {}", globals.signatures[signature]),
        Intrinsic::Assembly(id) => write!(f, "assembly {:?}", globals.assemblies[id].template),
        Intrinsic::Release(slot) => write!(f, "release {slot}"),
        Intrinsic::Atomic(Atomic::Update(update)) => write!(f, "atomic.{}", mnemonic(update)),
        Intrinsic::Atomic(atomic) => write!(f, "atomic.{}", mnemonic(atomic)),
        _ => f.write_str(&mnemonic(intrinsic)),
    }
}

impl Inst {
    /// The instruction as one line, without its end.
    pub fn display(&self, function: &Function, globals: &Globals) -> impl Display {
        from_fn(move |f| {
            let result = self.dest.and_then(|dest| function.regs.get(dest).copied());
            if let (Some(dest), Some(ty)) = (self.dest, result) {
                write!(f, "{dest}: {ty} = ")?;
            }
            write!(f, "{}", self.op.display(result, globals))?;
            match self.op {
                Op::Call(_) => write!(f, "({})", listed(self.args.iter())),
                _ if self.args.is_empty() => Ok(()),
                _ => write!(f, " {}", listed(self.args.iter())),
            }
        })
    }
}

impl Display for Terminator {
    fn fmt(&self, f: &mut Formatter) -> fmt::Result {
        match self {
            Terminator::Jump(target) => write!(f, "jump {target}"),
            Terminator::Branch { condition, targets: [if_false, if_true], likely } => {
                write!(f, "if {condition} then {if_true} else {if_false}")?;
                match likely {
                    Likely::Nearly(value) => write!(f, " (nearly always {value})"),
                    Likely::Unknown => Ok(()),
                }
            }
            Terminator::Switch { value, cases, targets } => {
                write!(f, "switch {value} [")?;
                for case in cases {
                    write!(f, "{}", case.low)?;
                    if case.high != case.low {
                        write!(f, "..={}", case.high)?;
                    }
                    write!(f, ": {}, ", targets[case.arm as usize])?;
                }
                write!(f, "default: {}]", targets[0])
            }
            Terminator::Return(Some(result)) => write!(f, "return {result}"),
            Terminator::Return(None) => f.write_str("return"),
            Terminator::Unreachable => f.write_str("unreachable"),
        }
    }
}

impl Function {
    /// The function as lines of text.
    pub fn display(&self, globals: &Globals) -> impl Display {
        from_fn(move |f| {
            self.write_heading(f, globals)?;
            for (id, slot) in &self.slots {
                writeln!(f, "    {id}: {} bytes, aligned to {}", slot.size, slot.align)?;
            }
            for (id, block) in &self.blocks {
                writeln!(f, "{id}:{}", if block.cold { " cold" } else { "" })?;
                self.write_block(f, block, globals)?;
            }
            writeln!(f, "}}")
        })
    }

    fn write_heading(&self, f: &mut Formatter, globals: &Globals) -> fmt::Result {
        let params = self.params.iter().map(|param| {
            let restrict = if param.restrict { " restrict" } else { "" };
            format!("{}: {}{restrict}", param.reg, self.regs[param.reg])
        });
        write_linkage(f, &globals.symbols[self.symbol])?;
        write!(f, "function {}({})", name(self.symbol, globals), listed(params))?;
        write_signature_tail(f, &globals.signatures[self.signature])?;
        if self.inlining != Inlining::Unspecified {
            write!(f, " inline({})", mnemonic(self.inlining))?;
        }
        writeln!(f, " {{")
    }

    fn write_block(&self, f: &mut Formatter, block: &Block, globals: &Globals) -> fmt::Result {
        for inst in &block.insts {
            writeln!(f, "    {}", inst.display(self, globals))?;
        }
        writeln!(f, "    {}", block.terminator)
    }
}

fn write_linkage(f: &mut Formatter, symbol: &Symbol) -> fmt::Result {
    if symbol.linkage != Linkage::External {
        write!(f, "{} ", mnemonic(symbol.linkage))?;
    }
    if symbol.thread_local {
        f.write_str("thread-local ")?;
    }
    Ok(())
}

fn write_contents(f: &mut Formatter, data: &Data, globals: &Globals) -> fmt::Result {
    write!(f, "{} bytes", data.size)?;
    if !data.bytes.is_empty() {
        let shown = &data.bytes[..data.bytes.len().min(BYTES_SHOWN)];
        let rest = if shown.len() < data.bytes.len() { "..." } else { "" };
        write!(f, " \"{}\"{rest}", shown.escape_ascii())?;
    }
    data.relocations.iter().try_for_each(|relocation| {
        let target = name(relocation.symbol, globals);
        write!(f, ", at {} {target}{:+}", relocation.offset, relocation.addend)
    })
}

impl Display for Module {
    fn fmt(&self, f: &mut Formatter) -> fmt::Result {
        let globals = &self.globals;
        for symbol in globals.symbols.values() {
            match &symbol.kind {
                SymbolKind::Data(Some(data)) => {
                    write_linkage(f, symbol)?;
                    let noun = if data.read_only { "constant" } else { "data" };
                    write!(f, "{noun} @{} = ", symbol.name)?;
                    write_contents(f, data, globals)?;
                    writeln!(f)?;
                }
                SymbolKind::Alias(target) => {
                    write_linkage(f, symbol)?;
                    writeln!(f, "alias @{} = {}", symbol.name, name(*target, globals))?;
                }
                SymbolKind::Resolved(resolver) => {
                    write_linkage(f, symbol)?;
                    writeln!(f, "resolved @{} = {}", symbol.name, name(*resolver, globals))?;
                }
                SymbolKind::Function | SymbolKind::Data(None) => {}
            }
        }
        self.functions.iter().try_for_each(|function| write!(f, "\n{}", function.display(globals)))
    }
}
