//! How operations read in a picture: as in C where C has a sign for them, with constants in place.

use rustc_hash::FxHashMap;
use vsdgc_flow::{
    Binary, Callee, Case, Compare, Convert, Function, Globals, Inst, Op, Pos, Reg, SymbolId,
    SymbolKind, Terminator, Type, Unary,
};

/// How many bytes of a string literal, and how many ranges of a switch's arm, are shown.
const BYTES_SHOWN: usize = 24;
const CASES_SHOWN: usize = 3;

/// A part of the way an operation is written.
#[derive(Clone)]
pub(super) enum Piece {
    Text(String),
    /// The place of the operand with this index.
    Operand(usize),
}

/// How to write `op`, which has `arity` operands and gives a `result`.
pub(super) fn phrase(op: Op, arity: usize, result: Option<Type>, globals: &Globals) -> Vec<Piece> {
    let text = |text: &str| Piece::Text(text.to_owned());
    let infix = |sign| vec![Piece::Operand(0), text(&format!(" {sign} ")), Piece::Operand(1)];
    let prefix = |sign: &str| vec![text(sign), Piece::Operand(0)];
    let applied = |name: &str| {
        let operands = (0..arity).flat_map(|index| [text(", "), Piece::Operand(index)]).skip(1);
        [text(&format!("{name}("))].into_iter().chain(operands).chain([text(")")]).collect()
    };
    let mnemonic = op.display(result, globals).to_string();
    let ty = result.map(|ty| ty.to_string()).unwrap_or_default();
    match op {
        Op::Copy => vec![Piece::Operand(0)],
        Op::Select => [infix("?"), vec![text(" : "), Piece::Operand(2)]].concat(),
        Op::Binary(operator, _) if let Some(sign) = binary_sign(operator) => infix(sign),
        Op::Compare(relation) if let Some(sign) = relation_sign(relation) => infix(sign),
        Op::Unary(Unary::Neg | Unary::FNeg) => prefix("−"),
        Op::Unary(Unary::Not) => prefix("~"),
        Op::Convert(Convert::ZeroExtend) => prefix(&format!("zext.{ty} ")),
        Op::Convert(Convert::SignExtend) => prefix(&format!("sext.{ty} ")),
        Op::Convert(Convert::Reinterpret) => prefix(&format!("bits.{ty} ")),
        Op::Convert(_) => prefix(&format!("({ty}) ")),
        Op::Load(_) => prefix(&format!("load.{ty} ")),
        Op::Store(_) => vec![text("store "), Piece::Operand(0), text(" ← "), Piece::Operand(1)],
        Op::Call(call) => match call.callee {
            Callee::Direct(symbol) => applied(&globals.symbols[symbol].name),
            Callee::Indirect => applied("call"),
        },
        _ => constant(op, result, globals).map_or_else(|| applied(&mnemonic), |it| vec![text(&it)]),
    }
}

fn binary_sign(operator: Binary) -> Option<&'static str> {
    Some(match operator {
        Binary::Add | Binary::FAdd => "+",
        Binary::Sub | Binary::FSub => "−",
        Binary::Mul | Binary::FMul => "×",
        Binary::SDiv | Binary::FDiv => "/",
        Binary::UDiv => "/u",
        Binary::SRem => "%",
        Binary::URem => "%u",
        Binary::And => "&",
        Binary::Or => "|",
        Binary::Xor => "^",
        Binary::Shl => "<<",
        Binary::SShr => ">>",
        Binary::UShr => ">>u",
        _ => return None,
    })
}

fn relation_sign(relation: Compare) -> Option<&'static str> {
    Some(match relation {
        Compare::Eq | Compare::FEq => "==",
        Compare::Ne | Compare::FNe => "≠",
        Compare::SLt | Compare::FLt => "<",
        Compare::SLe | Compare::FLe => "≤",
        Compare::ULt => "<u",
        Compare::ULe => "≤u",
        Compare::FUnordered => return None,
    })
}

/// The text of `op`, if it is a constant or a fixed address.
pub(super) fn constant(op: Op, result: Option<Type>, globals: &Globals) -> Option<String> {
    Some(match op {
        Op::Const(_) => op.display(result, globals).to_string().replace("const ", ""),
        Op::Undefined => "undefined".to_owned(),
        Op::Slot(slot) => format!("&{slot}"),
        Op::Symbol(symbol) => address(symbol, globals),
        _ => return None,
    })
}

/// Constant data with a name that the compiler made up, as a string literal has, shows its contents.
fn address(symbol: SymbolId, globals: &Globals) -> String {
    let symbol = &globals.symbols[symbol];
    match &symbol.kind {
        SymbolKind::Data(Some(data)) if data.read_only && symbol.name.starts_with('.') => {
            let bytes = data.bytes.strip_suffix(b"\0").unwrap_or(&data.bytes);
            let shown = &bytes[..bytes.len().min(BYTES_SHOWN)];
            let rest = if shown.len() < bytes.len() { "…" } else { "" };
            format!("\"{}{rest}\"", shown.escape_ascii())
        }
        _ => format!("&{}", symbol.name),
    }
}

/// The name of an arm of a two-way branch.
pub(super) fn outcome(arm: usize) -> &'static str {
    if arm == 0 { "F" } else { "T" }
}

/// The name of an arm of a switch on a `ty`: the values that lead to it.
pub(super) fn case_name(cases: &[Case], ty: Type, arm: usize) -> String {
    if arm == 0 {
        return "default".to_owned();
    }
    let range = |case: &Case| match case.high - case.low {
        0 => ty.signed(case.low).to_string(),
        _ => format!("{}..{}", ty.signed(case.low), ty.signed(case.high)),
    };
    let mut ranges = cases.iter().filter(|case| case.arm as usize == arm).map(range);
    let shown: Vec<_> = ranges.by_ref().take(CASES_SHOWN).collect();
    shown.join(",") + if ranges.next().is_some() { ",…" } else { "" }
}

/// Writes the instructions of one function.
pub(super) struct Notation<'a> {
    function: &'a Function,
    globals: &'a Globals,
    /// The registers that only ever hold one constant, which is written in their place.
    constants: FxHashMap<Reg, String>,
    params: FxHashMap<Reg, &'a str>,
}

impl<'a> Notation<'a> {
    /// `insts` are all the instructions that use the registers of `function`.
    pub(super) fn new(
        function: &'a Function,
        insts: impl Iterator<Item = &'a Inst>,
        names: &[(&'a str, Pos)],
        globals: &'a Globals,
    ) -> Notation<'a> {
        let regs = || function.params.iter().map(|param| param.reg);
        let mut values: FxHashMap<_, _> = regs().map(|reg| (reg, None)).collect();
        for inst in insts {
            let Some(dest) = inst.dest else { continue };
            let value = constant(inst.op, Some(function.regs[dest]), globals);
            values
                .entry(dest)
                .or_insert_with(|| value.clone())
                .take_if(|old| Some(&*old) != value.as_ref());
        }
        let constants = values.into_iter().filter_map(|(reg, value)| Some((reg, value?))).collect();
        let params = regs().zip(names.iter().map(|&(name, _)| name)).collect();
        Notation { function, globals, constants, params }
    }

    pub(super) fn operand(&self, reg: Reg) -> String {
        let name = self.constants.get(&reg).map(String::as_str).or(self.params.get(&reg).copied());
        name.map_or_else(|| reg.to_string(), str::to_owned)
    }

    /// The text of `inst`, unless it makes a constant that is written where it is used.
    pub(super) fn instruction(&self, inst: &Inst) -> Option<String> {
        let mut text = match inst.dest {
            Some(dest) if self.constants.contains_key(&dest) => return None,
            Some(dest) => format!("{} = ", self.operand(dest)),
            None => String::new(),
        };
        let result = inst.dest.map(|dest| self.function.regs[dest]);
        for piece in phrase(inst.op, inst.args.len(), result, self.globals) {
            text += &match piece {
                Piece::Text(text) => text,
                Piece::Operand(index) => self.operand(inst.args[index]),
            };
        }
        Some(text)
    }

    /// The name of the edge to the target of `terminator` that has the index `arm`.
    pub(super) fn arm(&self, terminator: &Terminator, arm: usize) -> String {
        match terminator {
            Terminator::Branch { .. } => outcome(arm).to_owned(),
            Terminator::Switch { value, cases, .. } => {
                case_name(cases, self.function.regs[*value], arm)
            }
            _ => String::new(),
        }
    }

    /// The text of `terminator`, unless its edge says all.
    pub(super) fn terminator(&self, terminator: &Terminator) -> Option<String> {
        let verb = match terminator {
            Terminator::Jump(_) => return None,
            Terminator::Branch { .. } => "if",
            Terminator::Switch { .. } => "switch",
            Terminator::Return(_) => "return",
            Terminator::Unreachable => "unreachable",
        };
        let operand = terminator.operand().map(|reg| format!(" {}", self.operand(reg)));
        Some(format!("{verb}{}", operand.unwrap_or_default()))
    }
}
