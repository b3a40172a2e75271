//! The stack that the real programs' functions take, read from their machine code.
//!
//! A function's frame is its return address, the registers that it saves and the most by which it
//! lowers the stack pointer. gcc's leaves also use the 128 bytes below that, which are counted.

use std::collections::BTreeSet;
use std::process::Command;

use vsdgc_bench::{Build, Compiler, Program, Result, measure};

use super::Laboratory;
use crate::table::{Table, ratio_cell};

const WORD: u64 = 8;
const SAVED_REGISTERS: [&str; 6] = ["%rbx", "%rbp", "%r12", "%r13", "%r14", "%r15"];

pub(crate) fn run(laboratory: &Laboratory) -> Result<()> {
    let mut table =
        Table::new("Bytes in all frames", ["program", "gcc -O2", "vsdgc -O2", "vsdgc / gcc"]);
    let cells = |[gcc, ours]: [u64; 2]| {
        [gcc.to_string(), ours.to_string(), ratio_cell(Some(ours as f64 / gcc as f64))]
    };
    let mut totals = [0; 2];
    for program in laboratory.real_programs()? {
        let bytes = laboratory.tolerate(&program.name, compare(&program, laboratory));
        totals = [0, 1].map(|index| totals[index] + bytes.map_or(0, |bytes| bytes[index]));
        table.row(&program.name, bytes.map(cells).into_iter().flatten());
    }
    table.row("total", cells(totals));
    println!("{table}");
    Ok(())
}

fn compare(program: &Program, laboratory: &Laboratory) -> Result<[u64; 2]> {
    let directory = |name| laboratory.directory.join(name);
    let gcc = Compiler::new("gcc").with("-O2").build_recorded(program, &directory("gcc"), true)?;
    let ours = laboratory.vsdgc("-O2").build(program, &directory("vsdgc"))?;
    Ok([frame_bytes(&gcc)?, frame_bytes(&ours)?])
}

fn frame_bytes(build: &Build) -> Result<u64> {
    let mut objdump = Command::new("objdump");
    objdump.args(["-d", "--no-show-raw-insn", "--section=.text"]).arg(&build.executable);
    let listing = measure(&mut objdump)?.stdout;
    let is_function = |code: &&str| {
        code.lines().next().is_some_and(|head| head.ends_with(">:") && !head.contains(".cold"))
    };
    Ok(listing.split("\n\n").filter(is_function).map(frame).sum())
}

/// The size of the frame of one disassembled function.
fn frame(code: &str) -> u64 {
    let hexadecimal = |digits| u64::from_str_radix(digits, 16).unwrap_or(0);
    let (mut saved, mut lowered, mut below) = (BTreeSet::new(), 0, 0);
    for line in code.lines() {
        let [_, mnemonic, operands, ..] = line.split_whitespace().collect::<Vec<_>>()[..] else {
            continue;
        };
        let amount = operands.strip_prefix("$0x").and_then(|it| it.strip_suffix(",%rsp"));
        match (mnemonic, amount.map(hexadecimal)) {
            ("push", _) if SAVED_REGISTERS.contains(&operands) => _ = saved.insert(operands),
            // 128 is added as its negative, which fits a byte.
            ("add", Some(amount)) if (amount as i64) < 0 => {
                lowered = lowered.max(amount.wrapping_neg())
            }
            ("sub", Some(amount)) if (amount as i64) > 0 => lowered = lowered.max(amount),
            _ => {
                let offset = operands.split_once("(%rsp").and_then(|it| it.0.rsplit_once("-0x"));
                below = below.max(offset.map_or(0, |(_, digits)| hexadecimal(digits)));
            }
        }
    }
    WORD * (1 + saved.len() as u64) + lowered + below
}

#[cfg(test)]
mod tests {
    use super::frame;

    #[test]
    fn a_frame_holds_the_saves_the_locals_and_what_lies_below() {
        let code = "0 <f>:\n 0:\tpush %rbx\n 1:\tsub $0x20,%rsp\n 5:\tmov %eax,-0x4(%rsp)\n \
                    9:\tpush %rax\n a:\tadd $0x20,%rsp\n e:\tret";
        assert_eq!(frame(code), 8 + 8 + 0x20 + 4);
    }
}
