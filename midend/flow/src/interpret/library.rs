//! The part of the C library that small test programs use.

use super::format::format;
use super::{Memory, Stop, Value};
use crate::{Routine, SizeKind};

/// Runs the library function `name`.
pub(super) fn call(
    name: &str,
    args: &[Value],
    memory: &mut Memory,
    output: &mut Vec<u8>,
) -> Result<Value, Stop> {
    if let Some(result) = mathematics(name, args) {
        return Ok(result.to_bits().into());
    }
    let words: Vec<u64> = args.iter().map(|&arg| arg as u64).collect();
    if let Some(routine) = Routine::named(name) {
        return run_routine(routine, &words).map(Value::from);
    }
    let printed = match (name, &words[..]) {
        ("printf", &[template, ref rest @ ..]) => format(memory, template, rest)?,
        ("puts", &[text]) => [memory.string(text, usize::MAX)?, b"\n"].concat(),
        ("putchar", &[byte]) => {
            output.push(byte as u8);
            return Ok((byte as u8).into());
        }
        _ => return silent(name, &words, memory).map(Value::from),
    };
    output.extend(&printed);
    Ok(printed.len() as Value)
}

/// An inquiry gets the answer that is always allowed.
fn run_routine(routine: Routine, args: &[u64]) -> Result<u64, Stop> {
    match (routine, args) {
        (Routine::Trap, _) => Err(Stop::trap("the program trapped")),
        (Routine::IsConstant | Routine::SaveRegisters | Routine::SpeculationBarrier, _) => Ok(0),
        (Routine::ObjectSize | Routine::DynamicObjectSize, &[_, kind]) => {
            Ok(SizeKind::numbered(kind).unknown())
        }
        (Routine::SubObject, &[pointer, _]) => Ok(pointer),
        _ => Err(Stop::Unsupported(format!("the function {}", routine.name()))),
    }
}

fn mathematics(name: &str, args: &[Value]) -> Option<f64> {
    let arg = |index: usize| args.get(index).map(|&bits| f64::from_bits(bits as u64));
    Some(match (name, arg(0)?) {
        ("sin", x) => x.sin(),
        ("cos", x) => x.cos(),
        ("tan", x) => x.tan(),
        ("atan", x) => x.atan(),
        ("sqrt", x) => x.sqrt(),
        ("exp", x) => x.exp(),
        ("log", x) => x.ln(),
        ("fabs", x) => x.abs(),
        ("floor", x) => x.floor(),
        ("ceil", x) => x.ceil(),
        ("pow", x) => x.powf(arg(1)?),
        ("fmod", x) => x % arg(1)?,
        _ => return None,
    })
}

/// The functions that print nothing and work on integers and addresses.
fn silent(name: &str, args: &[u64], memory: &mut Memory) -> Result<u64, Stop> {
    const WHOLE: usize = usize::MAX;
    let order = |left: &[u8], right: &[u8]| left.cmp(right) as i64 as u64;
    Ok(match (name, args) {
        ("abort" | "__assert_fail", _) => return Err(Stop::trap("the program aborted")),
        ("exit" | "_exit" | "_Exit", &[status]) => return Err(Stop::Exit(status as i32)),
        ("abs", &[value]) => (value as i32).unsigned_abs().into(),
        ("labs" | "llabs", &[value]) => (value as i64).unsigned_abs(),
        ("malloc", &[size]) => memory.allocate(size)?,
        ("calloc", &[count, size]) => memory.allocate(count.saturating_mul(size))?,
        ("realloc", &[old, size]) => {
            let (contents, new) = (memory.release(old)?, memory.allocate(size)?);
            memory.write(new, &contents[..contents.len().min(size as usize)]).map(|()| new)?
        }
        ("free", &[address]) => memory.release(address).map(|_| 0)?,
        ("memcpy" | "memmove", &[to, from, length]) => {
            memory.copy(to, from, length).map(|()| to)?
        }
        ("memset", &[to, byte, length]) => {
            memory.bytes_mut(to, length)?.fill(byte as u8);
            to
        }
        ("memcmp", &[left, right, length]) => {
            order(memory.bytes(left, length)?, memory.bytes(right, length)?)
        }
        ("strlen", &[text]) => memory.string(text, WHOLE)?.len() as u64,
        ("strcmp", &[left, right]) => {
            order(memory.string(left, WHOLE)?, memory.string(right, WHOLE)?)
        }
        ("strncmp", &[left, right, limit]) => {
            order(memory.string(left, limit as usize)?, memory.string(right, limit as usize)?)
        }
        ("strcpy", &[to, from]) => {
            let length = memory.string(from, WHOLE)?.len() as u64;
            memory.copy(to, from, length + 1).map(|()| to)?
        }
        ("strchr", &[text, wanted]) => {
            let mut bytes = memory.string(text, WHOLE)?.iter().chain(&[0]);
            bytes.position(|&byte| byte == wanted as u8).map_or(0, |index| text + index as u64)
        }
        ("sprintf", &[to, template, ref rest @ ..]) => {
            let text = format(memory, template, rest)?;
            memory.write(to, &[&text[..], &[0]].concat()).map(|()| text.len() as u64)?
        }
        _ => return Err(Stop::Unsupported(format!("the function {name}"))),
    })
}
