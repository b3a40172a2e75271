//! Function calls (C17 6.5.2.2).

use vsdgc_flow::{Pos, Routine};
use vsdgc_runtime::prelude::Meaning;
use vsdgc_syntax::ast::{self, ExprKind as Syntax, Ident};
use vsdgc_syntax::{Name, Version};

use super::builtins::Builtin;
use super::conversions::Purpose;
use super::scope::Entity;
use super::warnings::IMPLICIT_FUNCTION;
use super::{Checked, Checker, Reported};
use crate::tree::{ExprId, ExprKind, GlobalId, Linkage};
use crate::types::{FunctionType, Type};

impl Checker<'_> {
    pub(super) fn call(&mut self, callee: &ast::Expr, args: &[ast::Expr]) -> Checked {
        let callee = match callee.kind {
            Syntax::Name(name) if let Some(builtin) = self.builtin_named(name) => {
                return self.builtin_call(builtin, name, args);
            }
            Syntax::Name(name) if self.scopes.ordinary.find(name).is_none() => self
                .undeclared_function(Ident { name, pos: callee.pos }, args.len())
                .map(|function| {
                    let function = self.unit.global(function);
                    self.unit.address_of(function)
                }),
            _ => self.value(callee),
        };
        let args = args.iter().map(|arg| self.argument(arg)).collect();
        self.call_with(callee?, args)
    }

    fn argument(&mut self, syntax: &ast::Expr) -> Checked {
        let mut inner = syntax;
        while let Syntax::Parenthesized(operand) = inner.kind {
            inner = operand;
        }
        if let Syntax::Call(&ast::Expr { kind: Syntax::Name(name), .. }, []) = inner.kind
            && let Some(Builtin::ArgumentPack) = self.builtin_named(name)
        {
            let outer = std::mem::replace(&mut self.unit.pos, inner.pos);
            let pack = self.unnamed_arguments(Routine::ArgumentPack);
            self.unit.pos = outer;
            return pack;
        }
        self.value(syntax)
    }

    /// What stands for the function's unnamed arguments, or their number, until it is lowered.
    pub(super) fn unnamed_arguments(&mut self, placeholder: Routine) -> Checked {
        let Some(context) = self.function.as_mut().filter(|context| context.variadic) else {
            return self.fail(self.unit.pos, "there are no unnamed arguments to forward");
        };
        context.forwards_arguments = true;
        Ok(self.unit.inquire(placeholder, &[], Type::INT))
    }

    pub(super) fn misplaced_pack(&mut self, pos: Pos) -> Reported {
        self.error(pos, "'__builtin_va_arg_pack' must be the last of a call's unnamed arguments")
    }

    /// Calls what `callee` points to, with arguments that are values.
    pub(super) fn call_with(&mut self, callee: ExprId, args: Vec<Checked>) -> Checked {
        let pos = self.unit.pos;
        let Some(function) =
            self.types().pointee(self.unit.ty(callee)).and_then(|it| self.types().as_function(it))
        else {
            let message =
                format!("the called object has type {}, not a function", self.show_type_of(callee));
            return self.fail(pos, message);
        };
        let named = self.unit.named_function(callee);
        let args = self.arguments(&function, named, args)?;
        let pack =
            args.iter().position(|&it| self.unit.routine_called(it) == Some(Routine::ArgumentPack));
        if let Some(index) = pack.filter(|&it| it + 1 < args.len() || it < function.params.len()) {
            return Err(self.misplaced_pack(self.unit[args[index]].pos));
        }
        if let (Some(named), Some(context)) = (named, &mut self.function) {
            context.inquiries.note_call(self.unit.globals[named].attributes.part_interest);
        }
        if let Some(format) = named.and_then(|it| self.histories[it].format).or(function.format)
            && pack.is_none()
            && function.variadic
        {
            self.check_format(format, &args, function.params.len());
        }
        if !function.result.is_void() && !self.types().is_complete(function.result) {
            let message =
                format!("the call returns the incomplete type {}", self.show(function.result));
            return self.fail(pos, message);
        }
        // A call that must be complained of has to stay one.
        let quiet = named.filter(|&it| self.unit.globals[it].attributes.flow.complaint.is_none());
        let expansion =
            quiet.and_then(|named| self.expand_library_call(named, &args, function.result));
        Ok(expansion
            .unwrap_or_else(|| self.unit.add(ExprKind::Call(callee, args.into()), function.result)))
    }

    fn arguments(
        &mut self,
        function: &FunctionType,
        named: Option<GlobalId>,
        args: Vec<Checked>,
    ) -> Checked<Vec<ExprId>> {
        let name = named.and_then(|named| self.unit.globals[named].name);
        let wanted = function.params.len();
        if args.len() < wanted || args.len() > wanted && function.prototyped && !function.variadic {
            return Err(self.wrong_argument_count(name, wanted, args.len()));
        }
        let convert = |(index, arg): (usize, Checked)| {
            let arg = arg?;
            match function.params.get(index) {
                Some(&param) if !self.types().is_complete(param) => self.fail(
                    self.unit[arg].pos,
                    format!("the parameter has incomplete type {}", self.show(param)),
                ),
                Some(&param) => {
                    self.convert_as_if_assigned(arg, param, Purpose::Argument(index + 1, name))
                }
                None => {
                    Ok(self.unit.convert(arg, self.types().promote_argument(self.unit.ty(arg))))
                }
            }
        };
        // Every argument is checked, even after one in error.
        let converted: Vec<Checked> = args.into_iter().enumerate().map(convert).collect();
        converted.into_iter().collect()
    }

    pub(super) fn wrong_argument_count(
        &mut self,
        function: Option<Name>,
        wanted: usize,
        given: usize,
    ) -> Reported {
        let amount = if given < wanted { "few" } else { "many" };
        let function = function.map_or("the function".to_owned(), |name| self.quote(name));
        let message =
            format!("too {amount} arguments to {function}: expected {wanted}, have {given}");
        self.error(self.unit.pos, message)
    }

    /// The function that a call of an undeclared name goes to.
    fn undeclared_function(&mut self, name: Ident, arg_count: usize) -> Checked<GlobalId> {
        if let Some(function) = self.library_builtin(name.name) {
            return Ok(function);
        }
        if let Some(Meaning::Functions(functions)) = self.prelude_meaning(name.name) {
            return Ok(self.prelude_overload(functions, arg_count));
        }
        if self.names.text(name.name).starts_with("__builtin_") {
            return self.fail(name.pos, format!("{} is not supported", self.quote(name.name)));
        }
        let earlier = self.linked.get(&name.name).copied();
        if self.is_at_least(Version::C99) && !earlier.is_some_and(|id| self.histories[id].implicit)
        {
            let message = format!("implicit declaration of function {}", self.quote(name.name));
            let suggestion = self.suggestion(name.name, Self::visible_names);
            self.warn(IMPLICIT_FUNCTION, name.pos, message + &suggestion);
        }
        let id = earlier.unwrap_or_else(|| self.declare_implicitly(name));
        self.unit.globals[id].referenced = true;
        self.scopes.ordinary.bind(name, Entity::Global(id));
        Ok(id)
    }

    /// C89 6.3.2.2. As in gcc, a function of the library gets its real type.
    fn declare_implicitly(&mut self, name: Ident) -> GlobalId {
        let ty = self.library_type(name.name).unwrap_or_else(|| {
            let function = FunctionType {
                result: Type::INT,
                params: Vec::new(),
                variadic: false,
                prototyped: false,
                format: None,
            };
            self.unit.types.function(function)
        });
        let id = self.new_linked(name, ty, Linkage::External);
        self.histories[id].implicit = true;
        id
    }
}
