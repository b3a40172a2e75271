//! The intrinsics, as a machine with one thread executes them.
//!
//! A `va_list` holds the address of the next unnamed argument, in an area where each takes a whole
//! number of cells.

use super::{Machine, Stop, Value};
use crate::{Atomic, AtomicUpdate, Intrinsic, Passing, Type};

const CELL_SIZE: u64 = 16;

fn room_for(passing: &Passing) -> u64 {
    match passing {
        Passing::Scalar(_) | Passing::Pair(_) => CELL_SIZE,
        Passing::Aggregate(shape) => shape.size.next_multiple_of(CELL_SIZE),
    }
}

impl Machine<'_> {
    pub(super) fn intrinsic(
        &mut self,
        intrinsic: Intrinsic,
        operands: &[Type],
        result: Option<Type>,
        args: &[Value],
    ) -> Result<Value, Stop> {
        let arg = |index: usize| args[index] as u64;
        match intrinsic {
            Intrinsic::MemCopy | Intrinsic::MemMove => self.memory.copy(arg(0), arg(1), arg(2))?,
            Intrinsic::MemSet => self.memory.bytes_mut(arg(0), arg(2))?.fill(arg(1) as u8),
            Intrinsic::VaStart => {
                let area = self.lay_out_unnamed_arguments()?;
                self.memory.store(arg(0), Type::POINTER, area.into())?;
            }
            Intrinsic::VaArg(signature) => {
                let room = room_for(&self.globals.signatures[signature].params[0]);
                let next = self.memory.load(arg(0), Type::POINTER)?;
                self.memory.store(arg(0), Type::POINTER, next + Value::from(room))?;
                return Ok(next);
            }
            Intrinsic::StackAllocate => {
                let address = self.memory.allocate(arg(0))?;
                self.frame.dynamic.push(address);
                return Ok(address.into());
            }
            Intrinsic::StackSave => return Ok(self.frame.dynamic.len() as Value),
            Intrinsic::StackRestore => {
                let kept = self.frame.dynamic.len().min(arg(0) as usize);
                for address in self.frame.dynamic.split_off(kept) {
                    self.memory.release(address)?;
                }
            }
            Intrinsic::Barrier
            | Intrinsic::Prefetch
            | Intrinsic::Release(_)
            | Intrinsic::Atomic(Atomic::Fence) => {}
            Intrinsic::Atomic(atomic) => {
                return self.atomic(atomic, result.unwrap_or_else(|| operands[1]), args);
            }
            Intrinsic::FrameAddress | Intrinsic::ReturnAddress | Intrinsic::Assembly(_) => {
                return Err(Stop::Unsupported(format!("{intrinsic:?}")));
            }
        }
        Ok(0)
    }

    fn lay_out_unnamed_arguments(&mut self) -> Result<u64, Stop> {
        let unnamed = self.frame.passed.get(self.frame.named..).unwrap_or_default();
        let area = self.memory.allocate(unnamed.iter().map(|arg| room_for(arg.0)).sum())?;
        self.frame.owned.push(area);
        let mut next = area;
        for &(passing, value) in unnamed {
            match passing {
                Passing::Scalar(ty) => self.memory.store(next, *ty, value)?,
                Passing::Pair(_) => self.memory.store(next, Type::I128, value)?,
                Passing::Aggregate(shape) => self.memory.copy(next, value as u64, shape.size)?,
            }
            next += room_for(passing);
        }
        Ok(area)
    }

    fn atomic(&mut self, atomic: Atomic, ty: Type, args: &[Value]) -> Result<Value, Stop> {
        let address = args[0] as u64;
        let old = self.memory.load(address, ty)?;
        let new = match atomic {
            Atomic::Store | Atomic::Update(AtomicUpdate::Exchange) => args[1],
            Atomic::Update(AtomicUpdate::Add) => old.wrapping_add(args[1]),
            Atomic::Update(AtomicUpdate::Sub) => old.wrapping_sub(args[1]),
            Atomic::Update(AtomicUpdate::And) => old & args[1],
            Atomic::Update(AtomicUpdate::Or) => old | args[1],
            Atomic::Update(AtomicUpdate::Xor) => old ^ args[1],
            Atomic::Update(AtomicUpdate::Nand) => !(old & args[1]),
            Atomic::CompareExchange if old == args[1] => args[2],
            Atomic::CompareExchange | Atomic::Load | Atomic::Fence => return Ok(old),
        };
        self.memory.store(address, ty, new)?;
        Ok(old)
    }
}
