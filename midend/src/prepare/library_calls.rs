//! Replaces calls of the C library by cheaper ones that do the same.
//!
//! ```text
//! __memcpy_chk(p, q, 8, 16)   =>   memcpy(p, q, 8)      the check cannot fail
//! strcpy(p, "ab")             =>   memcpy(p, "ab", 3)
//! printf("done\n")            =>   puts("done")         where the result is unused
//! ```

use cranelift_entity::EntitySet;
use vsdgc_flow::{
    Binary, Call, Callee, Data, Effects, Function, Globals, Inst, Intrinsic, Linkage, Op, Overflow,
    Passing, Reg, Signature, Symbol, SymbolId, SymbolKind, Type,
};

use super::calls::direct_call;
use super::definitions::Site;
use super::emit::{Emitter, rewrite};
use super::inquiries::Origins;
use super::strings::{library_name, string_at};
use super::unit::Unit;
use crate::Pass;

enum Operand {
    Given(Reg),
    Number(Type, u64),
    /// The address of a new string.
    Text(Vec<u8>),
}

enum Replacement {
    Nothing,
    /// An operation on memory. The result is the destination, moved on by the last operand.
    Memory(Intrinsic, [Reg; 2], Operand, Operand),
    /// A call of the function with this name, whose result has the same type.
    Call(String, Vec<Operand>),
}

pub(super) fn simplify_library_calls(function: &mut Function, unit: &mut Unit) -> bool {
    let replacements = plan(function, unit);
    let mut calls = Vec::new();
    for (site, replacement) in replacements {
        let target = match &replacement {
            Replacement::Call(name, _) => match library_function(name, unit) {
                Some(target) if target != function.symbol => Some(target),
                _ => continue,
            },
            _ => None,
        };
        calls.push((site.inst(function).dest, replacement, target));
    }
    let count = calls.len();
    unit.report.count(Pass::MemoryCalls, count);
    if count > 0 {
        let mut calls = calls.into_iter().peekable();
        rewrite(function, |inst, emitter| match calls.next_if(|call| call.0 == inst.dest) {
            Some((_, replacement, target)) => replace(&inst, replacement, target, emitter, unit),
            None => emitter.keep(inst),
        });
    }
    count > 0
}

/// The replacements, in order. Each is for a call with a result.
fn plan(function: &Function, unit: &Unit) -> Vec<(Site, Replacement)> {
    let candidate = |(site, inst): (Site, &Inst)| {
        let name = library_name(direct_call(inst)?.0, unit)?;
        let may_improve =
            name.ends_with("_chk") || name.ends_with("printf") || name.ends_with("cpy");
        (may_improve && inst.dest.is_some()).then_some((site, name))
    };
    let candidates: Vec<_> = Site::all(function).filter_map(candidate).collect();
    if candidates.is_empty() {
        return Vec::new();
    }
    let mut used = EntitySet::new();
    used.extend(function.insts().flat_map(|inst| inst.args.iter().copied()));
    used.extend(function.blocks.values().filter_map(|block| block.terminator.operand()));
    let planner = Planner { function, origins: Origins::new(function, unit.globals), unit };
    let plan = |(site, name): (Site, &str)| {
        let inst = site.inst(function);
        let is_unused = inst.dest.is_some_and(|dest| !used.contains(dest));
        let output = || is_unused.then(|| planner.output(name, &inst.args)).flatten();
        Some((site, planner.copy(name, &inst.args).or_else(output)?))
    };
    candidates.into_iter().filter_map(plan).collect()
}

struct Planner<'a> {
    function: &'a Function,
    origins: Origins<'a>,
    unit: &'a Unit<'a>,
}

impl Planner<'_> {
    fn string(&self, address: Reg) -> Option<&[u8]> {
        string_at(self.origins.constants.get(address)?, self.unit)
    }

    /// Whether a check against `room` lets through every write of at most `length` bytes.
    fn fits(&self, length: Option<u64>, room: Reg) -> bool {
        self.origins.range(room).is_some_and(|room| length.unwrap_or(u64::MAX) <= *room.start())
    }

    fn count_fits(&self, count: Reg, room: Reg) -> bool {
        count == room || self.fits(self.origins.range(count).map(|it| *it.end()), room)
    }

    /// For the functions that write to a buffer.
    fn copy(&self, name: &str, args: &[Reg]) -> Option<Replacement> {
        let plain = name.strip_prefix("__").and_then(|it| it.strip_suffix("_chk")).unwrap_or(name);
        let call = |args: &[&[Reg]]| {
            Replacement::Call(
                plain.to_owned(),
                args.concat().into_iter().map(Operand::Given).collect(),
            )
        };
        let number = |number| Operand::Number(Type::I64, number);
        let is_wide = |reg: &Reg| self.function.regs[*reg] == Type::I64;
        // The flag asks for checks of the format itself, which a plain one passes.
        let is_harmless = |flag, format| {
            self.origins.constants.bits(flag) == Some(0)
                || self.string(format).is_some_and(|it| !it.contains(&b'%') || it == b"%s")
        };
        args.first().filter(|&first| is_wide(first))?;
        match (plain, args) {
            ("memcpy" | "mempcpy" | "memmove" | "memset", &[to, from, count, ref room @ ..])
                if room.iter().all(|&room| self.count_fits(count, room))
                    && is_wide(&count)
                    && (plain == "memset" || is_wide(&from)) =>
            {
                let intrinsic = match plain {
                    "memmove" => Intrinsic::MemMove,
                    "memset" => Intrinsic::MemSet,
                    _ => Intrinsic::MemCopy,
                };
                let advance = if plain == "mempcpy" { Operand::Given(count) } else { number(0) };
                Some(Replacement::Memory(intrinsic, [to, from], Operand::Given(count), advance))
            }
            ("strcpy" | "stpcpy", &[to, from, ref room @ ..])
                if let Some(length) = self.string(from).map(|it| it.len() as u64) =>
            {
                let advance = number(if plain == "stpcpy" { length } else { 0 });
                let copy = Replacement::Memory(
                    Intrinsic::MemCopy,
                    [to, from],
                    number(length + 1),
                    advance,
                );
                room.iter().all(|&room| self.fits(Some(length + 1), room)).then_some(copy)
            }
            _ if plain == name => None,
            ("strcpy" | "stpcpy" | "strcat" | "strncat", &[ref rest @ .., room]) => {
                self.fits(None, room).then(|| call(&[rest]))
            }
            ("strncpy" | "stpncpy", &[to, from, count, room]) => {
                self.count_fits(count, room).then(|| call(&[&[to, from, count]]))
            }
            ("sprintf" | "vsprintf", &[to, flag, room, format, ref rest @ ..]) => {
                let text = self.string(format).filter(|it| !it.contains(&b'%'));
                let fits = self.fits(text.map(|it| it.len() as u64 + 1), room);
                (fits && is_harmless(flag, format)).then(|| call(&[&[to, format], rest]))
            }
            ("snprintf" | "vsnprintf", &[to, count, flag, room, format, ref rest @ ..]) => {
                (self.count_fits(count, room) && is_harmless(flag, format))
                    .then(|| call(&[&[to, count, format], rest]))
            }
            _ => None,
        }
    }

    /// For `printf` and its kin, whose result is unused.
    fn output(&self, name: &str, args: &[Reg]) -> Option<Replacement> {
        let (stream, format, rest) = match (name, args) {
            ("printf", &[format, ref rest @ ..])
            | ("__printf_chk", &[_, format, ref rest @ ..]) => (None, format, rest),
            ("fprintf", &[stream, format, ref rest @ ..])
            | ("__fprintf_chk", &[stream, _, format, ref rest @ ..]) => {
                (Some(stream), format, rest)
            }
            ("vprintf", &[format, _]) | ("__vprintf_chk", &[_, format, _]) => {
                (None, format, &[][..])
            }
            ("vfprintf", &[stream, format, _]) | ("__vfprintf_chk", &[stream, _, format, _]) => {
                (Some(stream), format, &[][..])
            }
            _ => return None,
        };
        let call = |name: &str, what| {
            let operands = std::iter::once(what).chain(stream.map(Operand::Given));
            Some(Replacement::Call(name.to_owned(), operands.collect()))
        };
        let put = if stream.is_some() { "fputc" } else { "putchar" };
        let has_type = |reg, ty| self.function.regs[reg] == ty;
        let text = match (self.string(format)?, rest) {
            (b"%c", &[code]) if has_type(code, Type::I32) => {
                return call(put, Operand::Given(code));
            }
            (b"%s\n", &[line]) if stream.is_none() && has_type(line, Type::POINTER) => {
                return call("puts", Operand::Given(line));
            }
            (b"%s", &[text]) if has_type(text, Type::POINTER) => text,
            (text, []) if !text.contains(&b'%') => format,
            _ => return None,
        };
        match self.string(text) {
            Some([]) => Some(Replacement::Nothing),
            Some(&[code]) => call(put, Operand::Number(Type::I32, code.into())),
            _ if stream.is_some() => call("fputs", Operand::Given(text)),
            Some([line @ .., b'\n']) => call("puts", Operand::Text(line.to_vec())),
            _ => None,
        }
    }
}

/// The library's function `name`, unless the program has given the name to something else.
fn library_function(name: &str, unit: &mut Unit) -> Option<SymbolId> {
    let symbols = &mut unit.globals.symbols;
    if let Some((known, _)) = symbols.iter().find(|(_, symbol)| symbol.name == name) {
        return library_name(known, unit).map(|_| known);
    }
    let new = symbols.push(Symbol::new(name, SymbolKind::Function, Linkage::External));
    unit.globals.attributes[new].library = true;
    Some(new)
}

fn replace(
    inst: &Inst,
    replacement: Replacement,
    target: Option<SymbolId>,
    emitter: &mut Emitter,
    unit: &mut Unit,
) {
    match (replacement, target.zip(direct_call(inst))) {
        (Replacement::Memory(intrinsic, [to, mut from], length, advance), _) => {
            if intrinsic == Intrinsic::MemSet {
                from = emitter.reinterpret(from, Type::I8);
            }
            let [length, advance] = [length, advance].map(|it| materialize(it, emitter, unit));
            emitter.emit(None, Op::Intrinsic(intrinsic), &[to, from, length]);
            emitter.emit(inst.dest, Op::Binary(Binary::Add, Overflow::InBounds), &[to, advance]);
        }
        (Replacement::Call(name, operands), Some((target, (_, old)))) => {
            let args: Vec<Reg> =
                operands.into_iter().map(|it| materialize(it, emitter, unit)).collect();
            let variadic = matches!(&name[..], "sprintf" | "snprintf");
            let signature = signature_for(&args, inst, old, emitter, unit.globals);
            let signature = unit.globals.signature(Signature { variadic, ..signature });
            let call = Call { callee: Callee::Direct(target), signature, effects: Effects::Any };
            emitter.emit(inst.dest, Op::Call(call), &args);
        }
        _ => {}
    }
}

/// The operands that end both calls, which may be aggregates, travel as they did.
fn signature_for(
    args: &[Reg],
    inst: &Inst,
    old: Call,
    emitter: &Emitter,
    globals: &Globals,
) -> Signature {
    let old = &globals.signatures[old.signature];
    let shared = args.iter().rev().zip(inst.args.iter().rev()).take_while(|(a, b)| a == b).count();
    let own = args[..args.len() - shared].iter().map(|&arg| Passing::Scalar(emitter.type_of(arg)));
    let params = own.chain(old.params[old.params.len() - shared..].iter().cloned()).collect();
    Signature { params, ..old.clone() }
}

fn materialize(operand: Operand, emitter: &mut Emitter, unit: &mut Unit) -> Reg {
    match operand {
        Operand::Given(reg) => reg,
        Operand::Number(ty, number) => emitter.constant(ty, number.into()),
        Operand::Text(mut bytes) => {
            bytes.push(0);
            let data = Data { size: bytes.len() as u64, bytes, read_only: true, ..Data::default() };
            let symbol = Symbol::new(".L", SymbolKind::Data(Some(data)), Linkage::Internal);
            emitter.compute(Type::POINTER, Op::Symbol(unit.add_symbol(symbol, "line")), &[])
        }
    }
}
