//! Types spelt as C, for messages.

use vsdgc_syntax::{Name, Names};

use super::{Kind, Length, Qualifiers, Type, Types};

/// Parameter lists nested deeper than this are abbreviated, since typedefs can make a spelling
/// exponentially long.
const DEEPEST_PARAMETER_LIST: u32 = 3;

impl Qualifiers {
    /// The keywords, separated by spaces.
    pub(crate) fn spelling(self) -> String {
        let all = [
            (Qualifiers::ATOMIC, "_Atomic"),
            (Qualifiers::CONST, "const"),
            (Qualifiers::VOLATILE, "volatile"),
            (Qualifiers::RESTRICT, "restrict"),
        ];
        let present = all.iter().filter(|(qualifier, _)| self.contains(*qualifier));
        present.map(|(_, keyword)| *keyword).collect::<Vec<_>>().join(" ")
    }
}

impl Types {
    /// Lets the typedef `name` stand for `ty`, if that is a record or enumeration with no name.
    pub(crate) fn offer_name(&mut self, ty: Type, name: Name) {
        match self.kind(ty) {
            Kind::Record(id) if self[id].tag.is_none() => _ = self[id].typedef.get_or_insert(name),
            Kind::Enum(id) if self.enums[id].tag.is_none() => {
                _ = self.enums[id].typedef.get_or_insert(name)
            }
            _ => {}
        }
    }

    /// The typedef name by which a type with no tag is known.
    pub(crate) fn typedef_name(&self, ty: Type) -> Option<Name> {
        match self.kind(ty) {
            Kind::Record(id) => self[id].typedef,
            Kind::Enum(id) => self.enums[id].typedef,
            _ => None,
        }
    }

    /// `ty` as a type name.
    pub(crate) fn spelling(&self, ty: Type, names: &Names) -> String {
        self.spell(ty, names, 0)
    }

    fn spell(&self, mut ty: Type, names: &Names, depth: u32) -> String {
        let tagged = |keyword: &str, tag: Option<Name>| {
            format!("{keyword} {}", tag.map_or("<anonymous>", |tag| names.text(tag)))
        };
        let grouped =
            |inner: String| if inner.starts_with('*') { format!("({inner})") } else { inner };
        let mut declarator = String::new();
        let specifier = loop {
            (ty, declarator) = match self.kind(ty) {
                Kind::Pointer(pointee) => {
                    (pointee, format!("*{}", join(&ty.qualifiers.spelling(), &declarator)))
                }
                Kind::Array(element, length) => {
                    let length = match length {
                        Length::Unknown => String::new(),
                        Length::Fixed(length) => length.to_string(),
                        Length::Variable(_) => "*".to_owned(),
                    };
                    (element, format!("{}[{length}]", grouped(declarator)))
                }
                Kind::Function(id) => {
                    let function = &self.functions[id];
                    let params = self.spell_params(function, names, depth);
                    (function.result, format!("{}({params})", grouped(declarator)))
                }
                _ if let Some(name) = self.typedef_name(ty) => break names.text(name).to_owned(),
                Kind::Error => break "<error>".to_owned(),
                Kind::Void => break "void".to_owned(),
                Kind::NullPointer => break "nullptr_t".to_owned(),
                Kind::Integer(integer) => break integer.spelling().to_owned(),
                Kind::BitField(integer, width) => break format!("{}:{width}", integer.spelling()),
                Kind::Floating(floating) => break floating.spelling().to_owned(),
                Kind::Enum(id) => break tagged("enum", self.enums[id].tag),
                Kind::Record(id) if self[id].is_union => break tagged("union", self[id].tag),
                Kind::Record(id) => break tagged("struct", self[id].tag),
                Kind::Complex(part) => break join("_Complex", &self.spelling(part, names)),
                Kind::Vector(element, count) => {
                    break format!("__vector({count}) {}", self.spelling(element, names));
                }
            };
        };
        join(&join(&ty.qualifiers.spelling(), &specifier), &declarator)
    }

    fn spell_params(&self, function: &super::FunctionType, names: &Names, depth: u32) -> String {
        if depth == DEEPEST_PARAMETER_LIST {
            return "…".to_owned();
        }
        let spell = |&param: &Type| self.spell(param, names, depth + 1);
        let mut params: Vec<String> = function.params.iter().map(spell).collect();
        if function.variadic {
            params.push("...".to_owned());
        }
        if params.is_empty() && function.prototyped { "void".to_owned() } else { params.join(", ") }
    }
}

fn join(left: &str, right: &str) -> String {
    let space = if left.is_empty() || right.is_empty() { "" } else { " " };
    format!("{left}{space}{right}")
}
