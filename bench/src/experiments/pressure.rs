//! Executed stack traffic in kernels that keep more values alive than there are registers.
//!
//! Each kernel has its work in a function called `kernel` with no array of its own, so all that it
//! does with the stack is to save and restore registers. Callgrind says how often each instruction
//! ran, and the disassembly says which of them touch the stack.

use std::process::Command;

use vsdgc_bench::{Build, Compiler, Program, Result, measure};

use super::{Laboratory, check_output};
use crate::table::{Table, ratio_cell};
use crate::valgrind::Run;

const FUNCTION: &str = "kernel";

/// The share of each workload that runs, in percent.
const SCALE: u32 = 1;

pub(crate) fn run(laboratory: &Laboratory) -> Result<()> {
    let mut table = Table::new(
        "Instructions executed that access the stack",
        ["kernel", "gcc -O2", "source order", "scheduled", "scheduled / source order"],
    );
    for program in laboratory.kernels("pressure")? {
        let cells = laboratory.tolerate(&program.name, compare_schedules(&program, laboratory));
        table.row(&program.name, cells.into_iter().flatten());
    }
    println!("{table}");
    Ok(())
}

fn compare_schedules(program: &Program, laboratory: &Laboratory) -> Result<[String; 4]> {
    let mut expected = None;
    let mut traffic = |name, compiler: Compiler| {
        let build = compiler.build(program, &laboratory.directory.join(name))?;
        let output = build.run(program, SCALE)?.stdout;
        check_output(expected.get_or_insert_with(|| output.clone()), &output)?;
        stack_traffic(program, &build)
    };
    let gcc = traffic("gcc", Compiler::new("gcc").with("-O2"))?;
    let source_order = traffic("source-order", laboratory.vsdgc("-O2 --disable=pressure"))?;
    let scheduled = traffic("vsdgc", laboratory.vsdgc("-O2"))?;
    let ratio = ratio_cell(Some(scheduled as f64 / source_order as f64));
    Ok([gcc.to_string(), source_order.to_string(), scheduled.to_string(), ratio])
}

fn stack_traffic(program: &Program, build: &Build) -> Result<u64> {
    let executions = Run { program, build, scale: SCALE }.executions(FUNCTION)?;
    if executions.is_empty() {
        return Err(format!("`{FUNCTION}` never ran").into());
    }
    let mut objdump = Command::new("objdump");
    objdump.arg("--no-show-raw-insn").arg(format!("--disassemble={FUNCTION}"));
    let listing = measure(objdump.arg(&build.executable))?.stdout;
    Ok(stack_accesses(&listing).filter_map(|address| executions.get(&address)).sum())
}

/// The addresses of the instructions in a disassembly that read or write the stack.
fn stack_accesses(listing: &str) -> impl Iterator<Item = u64> {
    let has_frame_pointer = listing.contains("mov    %rsp,%rbp");
    listing.lines().filter_map(move |line| {
        let (address, text) = line.split_once(":\t")?;
        let addresses_frame = text.contains("(%rsp") || has_frame_pointer && text.contains("(%rbp");
        let accesses = match text.split_whitespace().next()? {
            "push" | "pop" => true,
            "lea" => false,
            _ => addresses_frame,
        };
        accesses.then(|| u64::from_str_radix(address.trim(), 16).ok())?
    })
}
