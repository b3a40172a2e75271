//! Checks the arguments of functions like `printf` against a constant format (C17 7.21.6.1).

use vsdgc_flow::with_stack;
use vsdgc_syntax::{Enabled, Warning};

use super::Checker;
use crate::build::Reading;
use crate::tree::{ExprId, ExprKind, GlobalId};
use crate::types::{Floating, Format, FunctionType, Integer, Qualifiers, Type};

const FORMAT: Warning = Warning::new("format", Enabled::ByAll);
const EXTRA_ARGUMENTS: Warning = Warning::new("format-extra-args", Enabled::ByAll);
const SECURITY: Warning = Warning::new("format-security", Enabled::ByName);

/// What a conversion takes from the arguments.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Wanted {
    /// A value of this type, signed or unsigned.
    Value(Type),
    PointerTo(Type),
    AnyPointer,
    /// The conversion is not one of C's or glibc's.
    Unknown,
}

/// What `format` takes, each with the text that asks for it; nothing if it numbers its arguments.
fn parse(mut format: &str) -> Option<Vec<(&str, Wanted)>> {
    let mut all = Vec::new();
    while let Some(start) = format.find('%') {
        let rest = &format[start + 1..];
        let (options, rest) = rest.split_at(rest.find(|it| !"-+ #0123456789.*'I$".contains(it))?);
        let (length, rest) = rest.split_at(rest.find(|it| !"hlLqjzZt".contains(it))?);
        let conversion = rest.chars().next()?;
        if options.contains('$') {
            return None;
        }
        let end = format.len() - rest.len() + conversion.len_utf8();
        let text = &format[start..end];
        all.extend(options.matches('*').map(|_| (text, Wanted::Value(Type::INT))));
        all.extend(wanted(length, conversion).map(|wanted| (text, wanted)));
        format = &format[end..];
    }
    Some(all)
}

fn wanted(length: &str, conversion: char) -> Option<Wanted> {
    let integer = Type::integer(match length {
        "hh" => Integer::SignedChar,
        "h" => Integer::Short,
        "" => Integer::Int,
        "ll" | "q" | "L" => Integer::LongLong,
        _ => Integer::Long,
    });
    Some(match conversion {
        '%' | 'm' => return None,
        'c' | 'C' => Wanted::Value(Type::INT),
        'd' | 'i' | 'o' | 'u' | 'x' | 'X' | 'b' | 'B' => Wanted::Value(integer),
        'a' | 'e' | 'f' | 'g' | 'A' | 'E' | 'F' | 'G' => {
            Wanted::Value(Type::floating(if length == "L" {
                Floating::LongDouble
            } else {
                Floating::Double
            }))
        }
        's' if length.is_empty() => Wanted::PointerTo(Type::CHAR),
        's' | 'S' => Wanted::PointerTo(Type::INT),
        'n' => Wanted::PointerTo(integer),
        'p' => Wanted::AnyPointer,
        _ => Wanted::Unknown,
    })
}

impl Checker<'_> {
    /// The format describes the arguments from index `first` on.
    pub(super) fn check_format(&mut self, format: Format, args: &[ExprId], first: usize) {
        let (Format::Print(index) | Format::Scan(index)) = format;
        let (named, unnamed) = args.split_at(first);
        let Some(&text) = named.get(index) else { return };
        if unnamed.is_empty() && self.unit.static_string(text).is_none() && !self.is_literal(text) {
            let message = "format not a string literal and no format arguments";
            self.warn(SECURITY, self.unit.pos, message);
        }
        if let Format::Print(_) = format {
            self.check_printed(text, unnamed, first);
        }
    }

    /// `ty` with the attribute `format` on the function that it is or points to.
    pub(super) fn with_format(&mut self, ty: Type, format: Format) -> Type {
        let types = &mut self.unit.types;
        let pointee = types.pointee(ty);
        let Some(function) = types.as_function(pointee.unwrap_or(ty)) else { return ty };
        let function = types.function(FunctionType { format: Some(format), ..(*function).clone() });
        ty.with_kind_of(if pointee.is_some() { types.pointer_to(function) } else { function })
    }

    fn check_printed(&mut self, format: ExprId, args: &[ExprId], first: usize) {
        let Some(text) = self.unit.static_string(format).map(String::from_utf8_lossy) else {
            return;
        };
        let (text, pos) = (text.into_owned(), self.unit[format].pos);
        let Some(conversions) = parse(&text) else { return };
        for (index, &(text, wanted)) in conversions.iter().enumerate() {
            if wanted == Wanted::Unknown {
                let message = format!("unknown conversion '{text}' in the format");
                return self.warn(FORMAT, pos, message);
            }
            let Some(&arg) = args.get(index) else {
                return self.warn(FORMAT, pos, format!("format '{text}' has no argument"));
            };
            if let Some(expected) = self.format_mismatch(wanted, self.unit.ty(arg)) {
                let (expected, actual) = (self.show(expected), self.show_type_of(arg));
                let number = first + index + 1;
                let message = format!(
                    "format '{text}' expects {expected}, but argument {number} has type {actual}"
                );
                self.warn(FORMAT, self.unit[arg].pos, message);
            }
        }
        if let Some(&extra) = args.get(conversions.len()) {
            self.warn(EXTRA_ARGUMENTS, self.unit[extra].pos, "too many arguments for the format");
        }
    }

    /// Whether the program spells `format` out: as a literal or a constant array, a choice between
    /// such, or a translation of one.
    fn is_literal(&self, format: ExprId) -> bool {
        let is_literal = |operand| with_stack(|| self.is_literal(operand));
        match self.unit[format].kind {
            ExprKind::Constant(_) => true,
            ExprKind::Convert(inner) | ExprKind::Comma(_, inner) => is_literal(inner),
            ExprKind::Binary(_, _, start, offset) => {
                is_literal(start) && self.unit.constant_bits(offset).is_some()
            }
            ExprKind::Conditional(_, yes, no) => is_literal(yes) && is_literal(no),
            ExprKind::AddressOf(object) => match self.unit[object].kind {
                ExprKind::Dereference(pointer) => is_literal(pointer),
                ExprKind::Global(id) if self.unit.globals[id].name.is_none() => true,
                ExprKind::Global(_) | ExprKind::Local(_) => self.is_constant(object),
                _ => false,
            },
            ExprKind::Load(object) => match self.unit[object].kind {
                ExprKind::Global(_) => {
                    let value = self.unit.static_value(format, Reading::ConstObjects);
                    value.is_some_and(|it| {
                        it.base.is_none_or(|id| self.unit.globals[id].name.is_none())
                    })
                }
                ExprKind::Local(local) => self.unit.locals[local].constant.is_some_and(is_literal),
                _ => false,
            },
            ExprKind::Call(callee, ref args) => {
                let function = self.unit.named_function(callee);
                let texts = function.map_or(&[][..], |id| self.translated(id, args));
                texts.iter().any(|&it| self.types().is_pointer(self.unit.ty(it)) && is_literal(it))
            }
            _ => false,
        }
    }

    fn is_constant(&self, object: ExprId) -> bool {
        self.types().qualifiers(self.unit.ty(object)).contains(Qualifiers::CONST)
    }

    /// Those of `args` that may be a format like the one that `function` gives.
    fn translated<'a>(&self, function: GlobalId, args: &'a [ExprId]) -> &'a [ExprId] {
        match self.unit.globals[function].link_name(self.names) {
            Some("dgettext" | "dcgettext") => args.get(1..).unwrap_or_default(),
            Some("gettext") => args,
            _ if self.histories[function].written.has("format_arg") => args,
            _ => &[],
        }
    }

    /// The type that was wanted, if `actual` will not do. Only the representation has to agree.
    fn format_mismatch(&mut self, wanted: Wanted, actual: Type) -> Option<Type> {
        let types = &mut self.unit.types;
        let alike = |a, b| types.machine(a) == types.machine(b) && types.is_real(b);
        let (fits, pointee) = match wanted {
            Wanted::Value(ty) => return Some(types.promote(ty)).filter(|&ty| !alike(ty, actual)),
            Wanted::PointerTo(ty) => (types.pointee(actual).is_some_and(|it| alike(ty, it)), ty),
            _ => (types.is_pointer(actual) || actual.is(Type::NULLPTR), Type::VOID),
        };
        (!fits).then(|| types.pointer_to(pointee))
    }
}
