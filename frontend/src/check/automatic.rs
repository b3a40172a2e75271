//! Automatic variables: their memory, their first values and their cleanups.

use vsdgc_flow::{Binary, Intrinsic, Pos};
use vsdgc_syntax::ast::{self, Ident, StorageClass};

use super::attributes::Subject;
use super::declarations::{Item, Source};
use super::scope::Entity;
use super::{Checked, Checker};
use crate::build::{Steps, low_bits};
use crate::tree::{
    Cleanup, Definition, ExprId, ExprKind, Function, Global, GlobalId, Linkage, Local, LocalId,
    Scope, Stmt,
};
use crate::types::{Qualifiers, Type};
use crate::{AutomaticValue, limits};

/// How `StackAllocate` aligns.
const STACK_ALIGNMENT: u32 = 16;

/// The byte that `-ftrivial-auto-var-init=pattern` repeats.
const PATTERN: u8 = 0xfe;

impl Checker<'_> {
    pub(super) fn automatic(
        &mut self,
        item: &Item,
        source: Option<Source>,
        output: &mut Vec<Stmt>,
    ) -> Checked<()> {
        let (name, attributes) = (item.name, item.attributes);
        let declared_register = item.specified.storage == Some(StorageClass::Register);
        let local = self.unit.locals.push(Local {
            alignment: attributes.alignment,
            declared_register,
            register: item.label.clone().filter(|_| declared_register),
            referenced: attributes.unused
                || attributes.global.used
                || attributes.cleanup.is_some()
                || item.ty.is_error(),
            ..Local::new(Some(name.name), item.ty, name.pos)
        });
        self.declare(name, Entity::Local(local), attributes);
        self.remember(Subject::Local(local), attributes);
        if let Some(scope) = self.debug_scope() {
            scope.locals.push(local);
        }
        if self.types().is_variable_length(item.ty) && self.types().is_complete(item.ty) {
            self.allocate_array(local, output);
        }
        let defined = match source {
            Some(source) => self.initialize_automatic(local, source).map(|it| output.push(it)),
            None => self
                .require_size(item.ty, name)
                .and_then(|()| self.require_room_on_stack(item.ty, name.pos)),
        };
        if defined.is_err() {
            let variable = &mut self.unit.locals[local];
            variable.referenced = true;
            variable.ty =
                if self.unit.types.is_complete(variable.ty) { variable.ty } else { Type::ERROR };
        }
        defined?;
        if source.is_none() {
            output.extend(self.first_value(local, attributes.uninitialized));
        }
        attributes.cleanup.map_or(Ok(()), |function| self.schedule_cleanup(local, function, output))
    }

    /// What reaching the declaration of a variable without an initializer does to it.
    fn first_value(&mut self, local: LocalId, stays_uninitialized: bool) -> Option<Stmt> {
        let ty = self.unit.locals[local].ty;
        let machine = self.types().machine(ty);
        let byte = match self.current_options().automatic_value {
            AutomaticValue::Zero if !stays_uninitialized => 0,
            AutomaticValue::Pattern if !stays_uninitialized => {
                if self.types().is_bool(ty) {
                    0
                } else {
                    PATTERN
                }
            }
            // Otherwise the value from the last time round would have to be kept.
            _ => return (machine.is_some() && self.may_run_again()).then_some(Stmt::Forget(local)),
        };
        let Some(machine) = machine else { return Some(Stmt::Expr(self.fill_with(local, byte))) };
        let bits = u128::from_le_bytes([byte; 16]) & low_bits(machine.bits());
        let value = self.unit.add(ExprKind::Constant(bits), ty.unqualified());
        let variable = self.unit.local(local);
        Some(Stmt::Expr(self.unit.assign(variable, value)))
    }

    /// Sets the padding of a variable to zero, and its other bytes to `byte`.
    fn fill_with(&mut self, local: LocalId, byte: u8) -> ExprId {
        let (variable, unit) = (self.unit.local(local), &mut self.unit);
        let args = [
            unit.address_of(variable),
            unit.number(Type::UNSIGNED_CHAR, byte.into()),
            unit.size_of(unit.ty(variable)),
        ];
        let fill = unit.intrinsic(Intrinsic::MemSet, &args, Type::VOID);
        if byte == 0 {
            return fill;
        }
        let clear = unit.clear_padding(args[0]);
        unit.comma(fill, clear)
    }

    pub(super) fn require_room_on_stack(&mut self, ty: Type, pos: Pos) -> Checked<()> {
        if self.types().size_of(ty) <= limits::AUTOMATIC_SIZE {
            return Ok(());
        }
        let message =
            format!("an automatic object may occupy at most {} bytes", limits::AUTOMATIC_SIZE);
        self.fail(pos, message)
    }

    fn initialize_automatic(&mut self, local: LocalId, source: Source) -> Checked<Stmt> {
        let Local { ty, pos, .. } = self.unit.locals[local];
        if self.types().is_variable_length(ty) {
            let list = match source {
                Source::Syntax(ast::Initializer::List(list)) => Some(list),
                _ => None,
            };
            if !list.is_some_and(|list| list.items.is_empty()) {
                return self.fail(pos, "a variable length array can be initialized only by '{}'");
            }
            return Ok(Stmt::Expr(self.fill_with(local, 0)));
        }
        let initialized = self.initializer(ty, source, pos)?;
        self.unit.locals[local].ty = initialized.ty;
        let initializer = self.automatic_initializer(initialized, pos)?;
        self.unit.locals[local].starts_unseen =
            !self.unit.locals[local].address_taken && !self.follows_named_label();
        if let [entry] = initializer.entries[..]
            && ty.qualifiers == Qualifiers::CONST
            && self.types().is_scalar(ty)
        {
            self.unit.locals[local].constant = Some(entry.value);
        }
        Ok(Stmt::Initialize(local, initializer))
    }

    /// Gives a variable length array its memory, until its scope is left.
    fn allocate_array(&mut self, local: LocalId, output: &mut Vec<Stmt>) {
        let Local { ty, alignment, .. } = self.unit.locals[local];
        let mut steps = Steps::new();
        let mark = self.unit.intrinsic(Intrinsic::StackSave, &[], Type::VOID_POINTER);
        let mark = self.unit.save(mark, &mut steps);
        let size = self.unit.size_of(ty);
        let address =
            self.stack_memory(size, self.types().align_of(ty).max(alignment.unwrap_or(1)));
        output.push(Stmt::Locate(local, self.unit.sequence(steps, address)));
        let release = self.unit.intrinsic(Intrinsic::StackRestore, &[mark], Type::VOID);
        self.open_region(Some(release), None);
    }

    /// The address of `size` bytes taken from the stack.
    pub(super) fn stack_memory(&mut self, size: ExprId, alignment: u32) -> ExprId {
        let unit = &mut self.unit;
        if alignment <= STACK_ALIGNMENT {
            return unit.intrinsic(Intrinsic::StackAllocate, &[size], Type::VOID_POINTER);
        }
        let slack = u64::from(alignment - 1);
        let (mask, slack) = (unit.size(!slack), unit.size(slack));
        let size = unit.machine_binary(Binary::Add, size, slack);
        let start = unit.intrinsic(Intrinsic::StackAllocate, &[size], Type::VOID_POINTER);
        let beyond = unit.machine_binary(Binary::Add, start, slack);
        unit.machine_binary(Binary::And, beyond, mask)
    }

    /// Has `function` called with the address of `local` whenever its scope is left.
    fn schedule_cleanup(
        &mut self,
        local: LocalId,
        function: Ident,
        output: &mut Vec<Stmt>,
    ) -> Checked<()> {
        let callee =
            self.value(&ast::Expr { kind: ast::ExprKind::Name(function.name), pos: function.pos })?;
        let Some(global) = self.unit.named_function(callee) else {
            return self.fail(function.pos, "the argument of 'cleanup' is not a function");
        };
        let variable = self.unit.local(local);
        let address = self.unit.address_of(variable);
        let call = self.call_with(callee, vec![Ok(address)])?;
        let region = self.open_region(Some(call), None);
        if self.current_options().exceptions {
            let function = self.without_result(global, self.unit.ty(call));
            self.unit.regions[region].cleanup = Some(Cleanup { function, variable: local });
            self.context().has_cleanup_list = true;
            output.push(Stmt::PushCleanup(region));
        }
        Ok(())
    }

    /// A function that does what the cleanup `function` does, and that the unwinder can call. That
    /// has no room for a result, and pops none from the x87 stack.
    fn without_result(&mut self, function: GlobalId, result: Type) -> GlobalId {
        if result.is_void() || self.types().is_integer(result) {
            return function;
        }
        let (unit, pointer) = (&mut self.unit, Type::VOID_POINTER);
        let param = unit.locals.push(Local::new(None, pointer, unit.pos));
        let argument = unit.load_local(param);
        let body = Function {
            params: vec![(param, pointer)],
            body: Stmt::Expr(unit.call_global(function, &[argument], result)),
            addressed_labels: Vec::new(),
            scope: Scope::default(),
            options: None,
            has_cleanup_list: false,
        };
        let ty = unit.types.prototype(Type::VOID, vec![pointer]);
        let wrapper = Global::new(unit.globals[function].name, ty, Linkage::None, unit.pos);
        let wrapper = unit.globals.push(wrapper);
        self.define(wrapper, Definition::Function(Box::new(body)));
        wrapper
    }
}
