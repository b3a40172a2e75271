//! Builtins that speak of the frame, the stack or the flow of control.

use vsdgc_flow::{self as flow, Effects, Intrinsic, Routine};

use super::Call;
use crate::build::Steps;
use crate::check::{Checked, Checker};
use crate::tree::{Assembly, ExprId, ExprKind, Stmt};
use crate::types::{Qualifiers, Type};

/// No frame further up than this can be asked for.
const FURTHEST_FRAME: i128 = 0xffff;
/// A frame starts with the address of its caller's. The return address follows, and then what was
/// the top of the stack before the call.
const RETURN_ADDRESS_OFFSET: u64 = 8;
const CALL_FRAME_OFFSET: u64 = 16;
/// The number by which DWARF knows the stack pointer.
const STACK_POINTER_COLUMN: i128 = 7;

#[derive(Clone, Copy)]
pub(in crate::check) enum Operation {
    CallFrameAddress,
    FrameAddress,
    LongJump,
    Pause,
    ReturnAddress,
    SaveRegisters,
    SetJump,
    SpeculationSafeValue,
    StackPointerColumn,
    ThreadPointer,
    Trap,
    Unreachable,
}

impl Operation {
    pub(super) fn named(name: &str) -> Option<Operation> {
        Some(match name {
            "dwarf_cfa" => Operation::CallFrameAddress,
            "frame_address" => Operation::FrameAddress,
            "longjmp" => Operation::LongJump,
            "ia32_pause" => Operation::Pause,
            "return_address" => Operation::ReturnAddress,
            "unwind_init" => Operation::SaveRegisters,
            "setjmp" => Operation::SetJump,
            "speculation_safe_value" => Operation::SpeculationSafeValue,
            "dwarf_sp_column" => Operation::StackPointerColumn,
            "thread_pointer" => Operation::ThreadPointer,
            "trap" => Operation::Trap,
            "unreachable" => Operation::Unreachable,
            _ => return None,
        })
    }
}

impl Checker<'_> {
    pub(super) fn control_builtin(&mut self, operation: Operation, call: Call) -> Checked {
        match operation {
            Operation::FrameAddress => return self.frame(call, false),
            Operation::ReturnAddress => return self.frame(call, true),
            Operation::LongJump => return self.long_jump(call),
            Operation::SetJump => {
                let args = self.converted_arguments(call, [Type::VOID_POINTER])?;
                let effects = Effects::ReturnsTwice;
                return Ok(self.unit.call_routine(Routine::SetJump, effects, &args, Type::INT));
            }
            Operation::SpeculationSafeValue => return self.speculation_safe_value(call),
            _ => self.require_count(call, 0)?,
        }
        let unit = &mut self.unit;
        Ok(match operation {
            Operation::CallFrameAddress => {
                let frame = unit.intrinsic(Intrinsic::FrameAddress, &[], Type::VOID_POINTER);
                self.beyond(frame, CALL_FRAME_OFFSET)
            }
            Operation::Pause => self.pause(),
            Operation::SaveRegisters => {
                unit.call_routine(Routine::SaveRegisters, Effects::Any, &[], Type::VOID)
            }
            Operation::StackPointerColumn => unit.integer(Type::UNSIGNED, STACK_POINTER_COLUMN),
            // Any call may switch to a context that another thread resumes.
            Operation::ThreadPointer => {
                unit.call_routine(Routine::ThreadPointer, Effects::Reads, &[], Type::VOID_POINTER)
            }
            Operation::Trap => self.leave_through(Routine::Trap, &[]),
            _ => unit.add(ExprKind::Unreachable, Type::VOID),
        })
    }

    /// Calls a routine that does not return.
    fn leave_through(&mut self, routine: Routine, args: &[ExprId]) -> ExprId {
        let call = self.unit.call_routine(routine, Effects::Any, args, Type::VOID);
        let end = self.unit.add(ExprKind::Unreachable, Type::VOID);
        self.unit.comma(call, end)
    }

    /// `__builtin_longjmp` restores no register, and yet each variable of the function that it
    /// returns to has its latest value. So they are all volatile. `exprs` are the function's.
    pub(in crate::check) fn keep_variables_for_jumps(
        &mut self,
        exprs: impl Iterator<Item = ExprId> + Clone,
    ) {
        let unit = &mut self.unit;
        if !unit.helpers.contains_key(Routine::SetJump.name())
            || !exprs.clone().any(|expr| unit.routine_called(expr) == Some(Routine::SetJump))
        {
            return;
        }
        for expr in exprs {
            if let ExprKind::Local(local) = unit[expr].kind {
                unit.locals[local].ty =
                    unit.types.qualified(unit.locals[local].ty, Qualifiers::VOLATILE);
            }
        }
    }

    fn long_jump(&mut self, call: Call) -> Checked {
        let [buffer, value] = self.converted_arguments(call, [Type::VOID_POINTER, Type::INT])?;
        if self.unit.integer_value(value) != Some(1) {
            let message = "the second argument of '__builtin_longjmp' must be 1";
            return self.fail(self.unit[value].pos, message);
        }
        Ok(self.leave_through(Routine::LongJump, &[buffer]))
    }

    /// With a barrier, the value that stands in during speculation is never needed.
    fn speculation_safe_value(&mut self, call: Call) -> Checked {
        self.require_count(call, call.args.len().clamp(1, 2))?;
        let ([value], substitute) = self.leading_arguments(call)?;
        let ty = self.unit.ty(value);
        if !self.types().is_pointer(ty) && !self.types().is_integer(ty) {
            return self.bad_builtin_argument(call, value, "an integer or a pointer");
        }
        let (unit, mut steps) = (&mut self.unit, Steps::new());
        let value = unit.after_effects_of(&substitute, value);
        let value = unit.save(value, &mut steps);
        steps.push(unit.call_routine(Routine::SpeculationBarrier, Effects::Any, &[], Type::VOID));
        Ok(unit.sequence(steps, value))
    }

    fn frame(&mut self, call: Call, wants_return: bool) -> Checked {
        let [level] = self.exact_arguments(call)?;
        let level = self.constant_value(level, "the level")?;
        if !(0..=FURTHEST_FRAME).contains(&level) {
            return self.fail(self.unit.pos, "the level is out of range");
        }
        if wants_return && level == 0 {
            return Ok(self.unit.intrinsic(Intrinsic::ReturnAddress, &[], Type::VOID_POINTER));
        }
        let mut word = Type::VOID_POINTER;
        word.may_alias = true;
        let mut address = self.unit.intrinsic(Intrinsic::FrameAddress, &[], Type::VOID_POINTER);
        for offset in (0..level).map(|_| 0).chain(wants_return.then_some(RETURN_ADDRESS_OFFSET)) {
            let place = self.beyond(address, offset);
            let saved = self.unit.object_at(place, word);
            address = self.unit.load(saved);
        }
        Ok(address)
    }

    fn beyond(&mut self, frame: ExprId, offset: u64) -> ExprId {
        let offset = self.unit.size(offset);
        self.unit.advance(frame, offset, false)
    }

    fn pause(&mut self) -> ExprId {
        let description = flow::Assembly {
            template: "pause".to_owned(),
            basic: true,
            operands: Vec::new(),
            clobbers: Vec::new(),
            pos: self.unit.pos,
        };
        let statement = Stmt::Assembly(Box::new(Assembly {
            description,
            operands: Vec::new(),
            volatile: true,
        }));
        let nothing = self.unit.nothing();
        self.unit.add(ExprKind::Statements(statement.into(), nothing), Type::VOID)
    }
}
