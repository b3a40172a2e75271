//! Objects to read, write and point to: a variable, then pointers followed, elements and members.

use super::generator::{Generator, Purity, Role, Variable};
use super::tree::{Kind, Node};
use crate::c::{Record, Scalar, Type};

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Usage {
    Read,
    Write,
    /// A pointer may be used for either.
    Address,
}

/// An lvalue, or a part of a record that is only a value.
pub(super) struct Place {
    pub(super) node: Node,
    pub(super) ty: Type,
    /// The position in scope of the variable that it starts from, if any.
    root: Option<usize>,
    /// Whether its type in an expression is really `ty`, which that of a bit-field is not.
    has_exact_type: bool,
    /// Whether a pointer to it may be used: not so in a union or a packed struct.
    is_addressable: bool,
}

impl Place {
    /// The result of the expression `node`, which can only be read.
    pub(super) fn temporary(node: Node, ty: Type) -> Place {
        Place { node, ty, root: None, has_exact_type: true, is_addressable: false }
    }

    /// The contents, converted to `scalar`.
    pub(super) fn read(self, scalar: Scalar) -> Node {
        if self.has_exact_type && self.ty.scalar() == Some(scalar) {
            Node::new(Kind::Value(scalar), "$place").with("place", self.node)
        } else {
            self.node.cast(scalar)
        }
    }

    fn then(self, template: &str, ty: Type) -> Place {
        Place { node: Node::fixed(template).with("object", self.node), ty, ..self }
    }
}

/// A condition on a variable and its position in scope.
pub(super) type Roots<'r> = &'r dyn Fn(usize, &Variable) -> bool;

/// Whether `ty` is an array of at least `length` elements that satisfy `element`.
fn is_array_of(ty: &Type, length: u32, element: impl Fn(&Type) -> bool) -> bool {
    matches!(ty, Type::Array(own, own_length) if *own_length >= length && element(own))
}

fn is_integer(ty: &Type) -> bool {
    ty.scalar().is_some_and(Scalar::is_integer)
}

impl Generator {
    /// An object whose type is `wanted`.
    pub(super) fn place(&mut self, usage: Usage, wanted: &dyn Fn(&Type) -> bool) -> Option<Place> {
        self.place_among(&|_, _| true, usage, wanted)
    }

    pub(super) fn integer_place(&mut self) -> Option<Node> {
        self.place(Usage::Write, &is_integer).map(|place| place.node)
    }

    fn place_among(
        &mut self,
        roots: Roots,
        usage: Usage,
        wanted: &dyn Fn(&Type) -> bool,
    ) -> Option<Place> {
        let is_candidate = |&(position, variable): &(usize, &Variable)| {
            self.permits(usage, position)
                && roots(position, variable)
                && variable.ty.contains(wanted)
        };
        let candidates = self.variables.iter().enumerate().filter(is_candidate);
        let positions: Vec<usize> = candidates.map(|(position, _)| position).collect();
        let root = self.random.pick_recent(positions)?;

        let Variable { name, ty, role } = self.variables[root].clone();
        let (node, has_exact_type) = (Node::fixed(name), role != Role::Index);
        let variable = Place { node, ty, root: Some(root), has_exact_type, is_addressable: true };
        let place = self.descend(variable, wanted)?;
        if usage == Usage::Address && !place.is_addressable {
            return None;
        }
        Some(if self.random.chance(4) { through_other_signedness(place, wanted) } else { place })
    }

    /// Whether the current function may use the variable at `position` in this way.
    pub(super) fn permits(&self, usage: Usage, position: usize) -> bool {
        let Variable { ty, role, .. } = &self.variables[position];
        let (is_global, is_pointer) =
            (position < self.frame.global_count, matches!(ty, Type::Pointer(_)));
        let (is_visible, may_change) = match self.frame.purity {
            Purity::Const | Purity::Restricted => (!is_global, true),
            Purity::Pure => (true, !is_global && !is_pointer),
            Purity::Effectful => (true, true),
        };
        let is_writable = may_change && (*role == Role::Plain || is_pointer);
        is_visible && *role != Role::Volatile && (usage == Usage::Read || is_writable)
    }

    /// Something `wanted` that can be reached from `place`.
    pub(super) fn descend(
        &mut self,
        mut place: Place,
        wanted: &dyn Fn(&Type) -> bool,
    ) -> Option<Place> {
        while !wanted(&place.ty) {
            place = self.part_of(place, wanted)?;
        }
        Some(place)
    }

    /// One step from `place` towards something `wanted`.
    fn part_of(&mut self, place: Place, wanted: &dyn Fn(&Type) -> bool) -> Option<Place> {
        match place.ty.clone() {
            Type::Pointer(target) if matches!(*target, Type::Array(..)) => {
                Some(Place { ty: Type::clone(&target), ..place })
            }
            Type::Pointer(target) => Some(place.then("(*$object)", Type::clone(&target))),
            Type::Array(element, length) => {
                let mut place = place.then("$object[$index]", Type::clone(&element));
                place.node = place.node.with("index", self.index(length));
                Some(place)
            }
            Type::Record(record) => self.member(place, &record, wanted),
            Type::Scalar(_) | Type::Complex(_) => None,
        }
    }

    fn member(
        &mut self,
        place: Place,
        record: &Record,
        wanted: &dyn Fn(&Type) -> bool,
    ) -> Option<Place> {
        let fields =
            record.fields.iter().enumerate().filter(|(_, field)| field.ty.contains(wanted));
        let (position, field) = self.random.pick_recent(fields)?;
        let mut member = place.then(&format!("$object.m{position}"), field.ty.clone());
        member.has_exact_type = field.width.is_none();
        member.is_addressable &=
            field.width.is_none() && !record.is_union && record.attribute != Some("packed");
        Some(member)
    }

    /// An index into an array of `length` elements.
    fn index(&mut self, length: u32) -> Node {
        let counters = self.variables.iter().filter(|variable| variable.role == Role::Index);
        let mask = (1 << length.ilog2()) - 1;
        if let Some(Variable { name, .. }) = self.random.pick_recent(counters)
            && self.random.chance(80)
        {
            return Node::fixed(match self.random.below(6) {
                _ if length < 8 => format!("{name} & {mask}"),
                0 => format!("7 - {name}"),
                1 => format!("({name} * 3 + 1) & 7"),
                2 | 3 if length > 8 => format!("{name} + {}", self.random.within(1..=length - 8)),
                _ => name.clone(),
            });
        }
        if self.random.chance(if self.frame.operator_depth > 0 { 50 } else { 80 }) {
            // Few different constants, so that accesses meet.
            return Node::fixed(self.random.pick(&[0, 1, length - 1]).min(length - 1).to_string());
        }
        let scalar = self.integer_type();
        let value = self.shallower(2, |this| this.value(scalar));
        Node::fixed(format!("$value & {mask}")).with("value", value)
    }

    /// A pointer to a `target`, which now and then has been an integer on the way.
    pub(super) fn any_address(&mut self, target: &Type) -> Option<Node> {
        let (address, _) = self.address(&|_, _| true, target)?;
        if !self.has_effects() || self.frame.operator_depth == 0 || self.random.chance(95) {
            return Some(address);
        }
        let pointer = Type::Pointer(target.clone().into()).name();
        let template = format!("({{ u64 word = (u64)$address; $detours ({pointer})word; }})");
        Some(Node::fixed(template).with("address", address).with("detours", self.detours()))
    }

    /// A pointer to a `target` within one of the `roots`, and the position of that variable.
    pub(super) fn address(&mut self, roots: Roots, target: &Type) -> Option<(Node, usize)> {
        let wanted = |ty: &Type| match target {
            Type::Array(element, length) => is_array_of(ty, *length, |own| *own == **element),
            _ => ty == target,
        };
        let place = self.retry(|this| this.place_among(roots, Usage::Address, &wanted))?;
        let template = match (&place.ty, target) {
            (Type::Array(_, own), Type::Array(_, needed)) if own > needed => {
                format!("($object + {})", self.random.within(0..=own - needed))
            }
            (Type::Array(..), _) => "$object".to_owned(),
            _ => "(&$object)".to_owned(),
        };
        Some((Node::fixed(template).with("object", place.node), place.root?))
    }

    /// A pointer to eight bytes, at any alignment, that may hold any bits.
    pub(super) fn byte_address(&mut self) -> Option<Node> {
        let place = self.place(Usage::Address, &|ty| is_array_of(ty, 8, is_integer))?;
        let Type::Array(element, length) = &place.ty else { return None };
        let spare_bytes = element.scalar()?.bits() / 8 * length - 8;
        let offset = self.random.within(0..=spare_bytes.min(5));
        Some(Node::fixed(format!("((u8 *)$object + {offset})")).with("object", place.node))
    }
}

/// The same object as the signed or unsigned type that corresponds to its own, which may alias it.
fn through_other_signedness(place: Place, wanted: &dyn Fn(&Type) -> bool) -> Place {
    let other = Type::Scalar(match place.ty {
        Type::Scalar(Scalar::Signed(bits)) => Scalar::Unsigned(bits),
        Type::Scalar(Scalar::Unsigned(bits)) => Scalar::Signed(bits),
        _ => return place,
    });
    if !place.is_addressable || !place.has_exact_type || !wanted(&other) {
        return place;
    }
    place.then(&format!("(*({} *)&$object)", other.name()), other)
}
