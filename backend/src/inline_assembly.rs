//! Turns an `asm` statement into a routine of its own, as text for the assembler.
//!
//! The routine takes the address of the operands' cells. It loads the inputs into registers chosen
//! by their constraints, runs the statement's text and stores the outputs. Of the registers that a
//! callee must preserve it saves those that it uses, and its caller is told which others those are.

use std::fmt::Write;

use vsdgc_flow::{Assembly, AssemblyOperand, Globals, OperandRole};

use crate::Error;

/// Each general register's names for 1, 2, 4 and 8 bytes. Those that constraints ask for by letter
/// come first, and `rbp` is missing because it points to the cells.
const GENERAL: [[&str; 4]; 14] = [
    ["al", "ax", "eax", "rax"],
    ["bl", "bx", "ebx", "rbx"],
    ["cl", "cx", "ecx", "rcx"],
    ["dl", "dx", "edx", "rdx"],
    ["sil", "si", "esi", "rsi"],
    ["dil", "di", "edi", "rdi"],
    ["r8b", "r8w", "r8d", "r8"],
    ["r9b", "r9w", "r9d", "r9"],
    ["r10b", "r10w", "r10d", "r10"],
    ["r11b", "r11w", "r11d", "r11"],
    ["r12b", "r12w", "r12d", "r12"],
    ["r13b", "r13w", "r13d", "r13"],
    ["r14b", "r14w", "r14d", "r14"],
    ["r15b", "r15w", "r15d", "r15"],
];
const REGISTER_LETTERS: &str = "abcdSD";
const VECTOR_REGISTERS: usize = 16;

/// Each of [`GENERAL`]'s numbers in the instruction set.
const NUMBERS: [u16; GENERAL.len()] = [0, 3, 1, 2, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15];

/// The indices in [`GENERAL`] of the registers that a callee must preserve.
const PRESERVED: [usize; 5] = [1, 10, 11, 12, 13];

/// Where an operand is while the text runs.
#[derive(Clone, Copy, PartialEq)]
enum Home<'a> {
    /// An index into [`GENERAL`]. For a memory operand, the register holds the address.
    General(usize),
    Vector(usize),
    /// This far from the top of the x87 stack.
    X87(usize),
    /// In the flags, as this condition.
    Flag(&'a str),
    Immediate,
}

/// The text of the routine called `name`. `marker` is a line that tells the assembler the source.
pub(crate) fn stub(
    name: &str,
    statement: &Assembly,
    marker: &str,
    globals: &Globals,
) -> Result<String, Error> {
    let at_statement = |message| Error::at(statement.pos, message);
    let homes = assign_homes(statement).map_err(at_statement)?;
    let stub = Stub { name, statement, homes, globals };
    let body = stub.expand_template().map_err(at_statement)?;

    // An odd number of pushes aligns the stack. The last may be the address of the cells.
    let changed = changed_registers(statement);
    let saved = PRESERVED
        .iter()
        .filter(|&&index| changed.is_none_or(|mask| mask >> NUMBERS[index] & 1 == 1));
    let mut pushed: Vec<_> =
        ["rbp"].into_iter().chain(saved.map(|&index| GENERAL[index][3])).collect();
    pushed.extend((pushed.len() % 2 == 0).then_some("rdi"));

    let mut lines = vec![format!(".text\n.type {name}, @function\n{name}:\n.cfi_startproc")];
    for register in &pushed {
        lines.push(format!(
            "push %{register}\n.cfi_adjust_cfa_offset 8\n.cfi_rel_offset %{register}, 0"
        ));
    }
    lines.push("mov %rdi, %rbp".to_owned());
    lines.extend(stub.loads());
    lines.extend([marker.to_owned(), body]);
    lines.extend(changed.is_none().then(|| "mov (%rsp), %rbp".to_owned()));
    lines.extend(stub.stores());
    for register in pushed.iter().rev() {
        lines.push(format!("pop %{register}\n.cfi_adjust_cfa_offset -8"));
    }
    lines.push(format!("ret\n.cfi_endproc\n.size {name}, . - {name}\n"));
    Ok(lines.join("\n"))
}

/// The registers that a statement changes, as a mask by their numbers, if it names them all and
/// they are all general ones.
pub(crate) fn changed_registers(statement: &Assembly) -> Option<u16> {
    let clobbers = statement.clobbers.iter().filter(|&name| name != "cc" && name != "memory");
    let homes = assign_homes(statement).ok().filter(|_| !statement.basic)?.into_iter().map(Some);
    homes.chain(clobbers.map(|name| named_register(name))).try_fold(0, |mask, home| match home? {
        Home::General(index) => Some(mask | 1 << NUMBERS[index]),
        Home::Flag(_) | Home::Immediate => Some(mask),
        Home::Vector(_) | Home::X87(_) => None,
    })
}

fn named_register(name: &str) -> Option<Home<'static>> {
    let name = name.trim_start_matches('%');
    match name.strip_prefix("xmm") {
        Some(number) => number.parse().ok().filter(|&it| it < VECTOR_REGISTERS).map(Home::Vector),
        None => GENERAL.iter().position(|names| names.contains(&name)).map(Home::General),
    }
}

/// The index of the operand that `text` names, by number or as `[name]`, and the rest of `text`.
fn operand_index<'a>(statement: &Assembly, text: &'a str) -> Option<(usize, &'a str)> {
    if let Some((name, rest)) = text.strip_prefix('[').and_then(|text| text.split_once(']')) {
        let is_named = |operand: &AssemblyOperand| operand.name.as_deref() == Some(name);
        return Some((statement.operands.iter().position(is_named)?, rest));
    }
    let rest = text.trim_start_matches(|it: char| it.is_ascii_digit());
    let index = text[..text.len() - rest.len()].parse().ok()?;
    (index < statement.operands.len()).then_some((index, rest))
}

/// The home of an operand that leaves no choice.
fn fixed_home(operand: &AssemblyOperand) -> Result<Option<Home<'_>>, String> {
    let constraint = operand.constraint.as_str();
    Ok(match (operand.role, &operand.register) {
        (OperandRole::Immediate(..), _) => Some(Home::Immediate),
        (OperandRole::Memory, _) => None,
        (_, Some(name)) => {
            Some(named_register(name).ok_or(format!("an asm operand cannot be in `{name}`"))?)
        }
        _ if let Some(condition) = constraint.strip_prefix("=@cc") => Some(Home::Flag(condition)),
        _ if constraint.contains(['r', 'g', '[']) => None,
        _ => constraint.chars().find_map(|letter| match letter {
            'A' => Some(Home::General(0)),
            't' => Some(Home::X87(0)),
            'u' => Some(Home::X87(1)),
            _ => REGISTER_LETTERS.find(letter).map(Home::General),
        }),
    })
}

/// The homes among which an operand may choose.
fn candidate_homes(operand: &AssemblyOperand) -> Result<Vec<Home<'static>>, String> {
    let allows = |letters: &str| operand.constraint.chars().any(|letter| letters.contains(letter));
    Ok(if operand.role == OperandRole::Memory || allows("rqRlgXp") {
        let unsaved = (0..GENERAL.len()).filter(|index| !PRESERVED.contains(index));
        unsaved.chain(PRESERVED).map(Home::General).collect()
    } else if allows("Q") {
        (0..4).map(Home::General).collect()
    } else if allows("xv") {
        (0..VECTOR_REGISTERS).map(Home::Vector).collect()
    } else {
        return Err(format!("the asm constraint `{}` is not supported", operand.constraint));
    })
}

fn assign_homes(statement: &Assembly) -> Result<Vec<Home<'_>>, String> {
    let operands = &statement.operands;
    let tie =
        |operand: &AssemblyOperand| operand_index(statement, &operand.constraint).map(|it| it.0);
    let clobbered: Vec<_> =
        statement.clobbers.iter().filter_map(|name| named_register(name)).collect();
    let mut homes = operands.iter().map(fixed_home).collect::<Result<Vec<_>, _>>()?;
    for (index, operand) in operands.iter().enumerate() {
        if let Some(output) = tie(operand) {
            homes[index] = homes[index].or(homes[output]);
        }
        if homes[index].is_some() {
            continue;
        }
        // When registers run out, an input shares one with an output that is written late.
        let is_late_output = |other: usize| {
            operands[other].role == OperandRole::Output
                && !operands[other].constraint.contains('&')
                && !operands.iter().any(|operand| tie(operand) == Some(other))
        };
        let mut candidates =
            candidate_homes(operand)?.into_iter().filter(|home| !clobbered.contains(home));
        let is_shareable = |&home: &Home| {
            operand.role == OperandRole::Input
                && (0..homes.len()).all(|other| homes[other] != Some(home) || is_late_output(other))
        };
        let free = candidates.clone().find(|&home| !homes.contains(&Some(home)));
        let home = free.or_else(|| candidates.find(is_shareable));
        homes[index] = Some(home.ok_or("the asm statement needs more registers than there are")?);
    }
    Ok(homes.into_iter().flatten().collect())
}

struct Stub<'a> {
    name: &'a str,
    statement: &'a Assembly,
    homes: Vec<Home<'a>>,
    globals: &'a Globals,
}

impl Stub<'_> {
    /// The home, cell and size of each operand that has one of `roles`, by depth in the x87 stack.
    fn cells(&self, roles: &[OperandRole]) -> Vec<(Home<'_>, String, u64)> {
        let operands = self.statement.operands.iter().zip(&self.homes).zip(0..);
        let mut cells: Vec<_> = operands
            .filter(|((operand, _), _)| roles.contains(&operand.role))
            .map(|((operand, &home), index)| {
                (home, format!("{}(%rbp)", index * Assembly::CELL_SIZE), operand.size)
            })
            .collect();
        cells.sort_by_key(|cell| if let Home::X87(depth) = cell.0 { depth } else { 0 });
        cells
    }

    fn loads(&self) -> Vec<String> {
        let cells =
            self.cells(&[OperandRole::Input, OperandRole::InputOutput, OperandRole::Memory]);
        let load = |(home, cell, size)| match home {
            Home::General(register) => Some(format!("mov {cell}, %{}", GENERAL[register][3])),
            Home::Vector(register) => Some(format!("movups {cell}, %xmm{register}")),
            Home::X87(_) => Some(format!("fld{} {cell}", x87_suffix(size))),
            Home::Flag(_) | Home::Immediate => None,
        };
        cells.into_iter().rev().filter_map(load).collect()
    }

    fn stores(&self) -> Vec<String> {
        let cells = self.cells(&[OperandRole::Output, OperandRole::InputOutput]);
        let store = |(home, cell, size)| match home {
            Home::General(register) => Some(format!("mov %{}, {cell}", GENERAL[register][3])),
            Home::Vector(register) => Some(format!("movups %xmm{register}, {cell}")),
            Home::X87(_) => Some(format!("fstp{} {cell}", x87_suffix(size))),
            Home::Flag(condition) => Some(format!("movq $0, {cell}\nset{condition} {cell}")),
            Home::Immediate => None,
        };
        // `emms` discards the inputs that the text left on the x87 stack.
        let uses_x87 = self.homes.iter().any(|home| matches!(home, Home::X87(_)));
        cells.into_iter().filter_map(store).chain(uses_x87.then(|| "emms".to_owned())).collect()
    }

    /// The statement's text, with its operands filled in and the AT&T choice of each `{att|intel}`.
    fn expand_template(&self) -> Result<String, String> {
        let mut rest = self.statement.template.as_str();
        if self.statement.basic {
            return Ok(rest.to_owned());
        }
        let mut text = String::new();
        let mut in_dialects = false;
        while let Some(next) = rest.chars().next() {
            rest = &rest[next.len_utf8()..];
            match next {
                '%' => rest = self.expand_escape(rest, &mut text)?,
                '{' | '}' => in_dialects = next == '{',
                '|' if in_dialects => rest = &rest[rest.find('}').unwrap_or(rest.len())..],
                _ => text.push(next),
            }
        }
        Ok(text)
    }

    /// Expands the escape at the start of `escape`, which follows a `%`, and gives what is left.
    fn expand_escape<'t>(&self, escape: &'t str, text: &mut String) -> Result<&'t str, String> {
        let modifier = match escape.chars().next() {
            Some(literal @ ('%' | '{' | '|' | '}')) => {
                text.push(literal);
                return Ok(&escape[1..]);
            }
            Some('=') => {
                text.extend(self.name.chars().filter(char::is_ascii_digit));
                return Ok(&escape[1..]);
            }
            first => first.filter(char::is_ascii_alphabetic),
        };
        let (index, rest) =
            operand_index(self.statement, &escape[usize::from(modifier.is_some())..])
                .ok_or("a `%` in the asm text names no operand")?;
        let operand = self.operand_text(index, modifier).ok_or_else(|| {
            format!(
                "asm operand {index} cannot be written as `%{}`",
                &escape[..escape.len() - rest.len()]
            )
        })?;
        text.push_str(&operand);
        Ok(rest)
    }

    fn operand_text(&self, index: usize, modifier: Option<char>) -> Option<String> {
        let operand = &self.statement.operands[index];
        let size = operand.size.clamp(1, 8).ilog2() as usize;
        Some(match (operand.role, self.homes[index], modifier) {
            (_, _, Some('z')) => "bwlq"[size..=size].to_owned(),
            (OperandRole::Immediate(None, value), _, Some('n')) => value.wrapping_neg().to_string(),
            (OperandRole::Immediate(symbol, value), _, _) => {
                let is_bare = matches!(modifier, Some('c' | 'P' | 'p' | 'a'));
                let mut text = if is_bare { String::new() } else { "$".to_owned() };
                if let Some(symbol) = symbol {
                    write!(text, "{}+", self.globals.symbols[symbol].name).ok()?;
                }
                text + &value.to_string()
            }
            (OperandRole::Memory, Home::General(register), Some('H')) => {
                format!("8(%{})", GENERAL[register][3])
            }
            (OperandRole::Memory, Home::General(register), _)
            | (_, Home::General(register), Some('a')) => {
                format!("(%{})", GENERAL[register][3])
            }
            (_, Home::General(register @ 0..4), Some('h')) => {
                format!("%{}h", &REGISTER_LETTERS[register..=register])
            }
            (_, Home::General(register), Some('V')) => GENERAL[register][3].to_owned(),
            (_, Home::General(register), _) => {
                format!(
                    "%{}",
                    GENERAL[register][modifier.map_or(Some(size), |it| "bwkq".find(it))?]
                )
            }
            (_, Home::Vector(register), None | Some('x')) => format!("%xmm{register}"),
            (_, Home::Vector(register), Some('t')) => format!("%ymm{register}"),
            (_, Home::X87(depth), _) => format!("%st({depth})"),
            _ => return None,
        })
    }
}

fn x87_suffix(size: u64) -> char {
    match size {
        4 => 's',
        8 => 'l',
        _ => 't',
    }
}
