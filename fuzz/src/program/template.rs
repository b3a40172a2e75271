//! Turns a template into a node, by filling it at random.
//!
//! A template is C with three kinds of marks. Marks that are spelt alike get the same filling, and
//! a digit at the end tells two of a kind apart. `T` is the type the template is expanded for.
//!
//! - `%WORD` is text: a type, a constant, an operator or a function (see [`Generator::word`]).
//! - `@name` is a variable or label of the template's own, and `#@name` declares it.
//! - `$hole` is a subtree (see [`Generator::hole`]).
//!
//! Four names are promises to the holes `$guarded` and `$body`, whose code relies on them: there
//! `@i` is from 0 to 7, `@d` is a `T` that is not zero, `@p` points to a `T`, and `@buffer` to
//! eight of them.

use std::collections::HashMap;
use std::rc::Rc;

use super::generator::{Generator, Role, Variable};
use super::places::Usage;
use super::shapes;
use super::tree::{Kind, Node};
use crate::c::{Scalar, Type, text};

fn without_number(mark: &str) -> &str {
    mark.trim_end_matches(|c: char| c.is_ascii_digit())
}

/// The variables that `template` vouches for, once `number` is added to its names.
fn promises(template: &str, scalar: Scalar, number: u32) -> Vec<Variable> {
    let promise = |name: &str| {
        let (ty, role) = match name {
            "i" => (Type::Scalar(Scalar::INT), Role::Index),
            "d" => (Type::Scalar(scalar), Role::Divisor),
            "p" => (Type::Pointer(Rc::new(Type::Scalar(scalar))), Role::Constant),
            "buffer" => {
                (Type::Pointer(Rc::new(Type::array(Type::Scalar(scalar), 8))), Role::Constant)
            }
            _ => return None,
        };
        Some(Variable { name: format!("@{name}_{number}"), ty, role })
    };
    text::words_after("#@", template).filter_map(promise).collect()
}

impl Generator {
    /// Fills `template` for the type `scalar`. It fails if it needs what is not to be had here.
    pub(super) fn expand(&mut self, kind: Kind, template: &str, scalar: Scalar) -> Option<Node> {
        let number = self.fresh_number();
        let promises = promises(template, scalar, number);
        // A name with a number was made by the caller.
        let template = text::replace_words('@', template, |name| {
            if name == without_number(name) {
                format!("@{name}_{number}")
            } else {
                format!("@{name}")
            }
        });
        let template = self.fill_words(&template, scalar)?;

        let holes: Vec<&str> = text::words_after("$", &template).collect();
        let mut node = Node::new(kind, &template);
        for (position, &hole) in holes.iter().enumerate() {
            if !holes[..position].contains(&hole) {
                // What is written many times is kept short.
                let repeats = holes.iter().filter(|&&other| other == hole).count() as u32 - 1;
                let fill = |this: &mut Self| this.hole(without_number(hole), scalar, &promises);
                let mut part = self.shallower(repeats.min(2), fill)?;
                // Two holes with one filling make `x < x`, which should be rare.
                for _ in 0..3 {
                    if node.has_part_like(&part) {
                        part = self.shallower(repeats.min(2), fill)?;
                    }
                }
                node = node.with(hole, part);
            }
        }
        Some(node)
    }

    fn fill_words(&mut self, template: &str, scalar: Scalar) -> Option<String> {
        let mut words = HashMap::from([("", "%".to_owned())]);
        for word in text::words_after("%", template) {
            if !words.contains_key(word) {
                words.insert(word, self.word(without_number(word), scalar)?);
            }
        }
        Some(text::replace_words('%', template, |word| words[word].clone()))
    }

    /// The subtree for `$name`.
    fn hole(&mut self, name: &str, scalar: Scalar, promises: &[Variable]) -> Option<Node> {
        let operand_type = match name {
            "a" | "b" | "c" => scalar,
            "byte" => Scalar::Unsigned(8),
            "short" => Scalar::Signed(16),
            "int" => Scalar::INT,
            "long" => Scalar::Signed(64),
            "any" => self.integer_type(),
            "other" => Some(self.scalar_type()).filter(|other| !other.is_float())?,
            "float" => self.palette.iter().copied().find(|other| other.is_float())?,
            _ => return self.special_hole(name, scalar, promises),
        };
        Some(self.value(operand_type))
    }

    fn special_hole(&mut self, name: &str, scalar: Scalar, promises: &[Variable]) -> Option<Node> {
        let ty = Type::Scalar(scalar);
        match name {
            "test" => Some(self.test()),
            // A test that may have side effects.
            "effect" => Some(self.effect()),
            "divisor" => self.known_divisor(scalar),
            // A call with no side effects, converted to `T`.
            "pure" => self.pure_call(scalar),
            // A member of a record that is no lvalue, converted to `T`.
            "member" => self.member_of_value(scalar),
            // A value of the type `%RECORD`, and an object of it to assign to.
            "record" => self.frame.record.clone().map(|record| self.record_value(&record)),
            "object" => {
                let record = self.frame.record.clone()?;
                self.place(Usage::Write, &|other| *other == record).map(|place| place.node)
            }
            // A call of any function. Its result may be of any type, or void.
            "call" => self.effectful_call().map(|(call, _)| call),
            // An object to assign to: a `T`, one of any integer type, and a volatile `T`.
            "place" => self.place(Usage::Write, &|other| *other == ty).map(|place| place.node),
            "sink" => self.integer_place(),
            "volatile" => self.volatile_variable(scalar),
            // A pointer to one `T`, to at least eight, and to at least eight bytes.
            "address" => self.any_address(&ty),
            "array" => self.any_address(&Type::array(ty, 8)),
            "bytes" => self.byte_address(),
            "block" => self.nested_block(&[], &[]),
            "guarded" => self.nested_block(promises, &[]),
            "body" => self.loop_body(promises),
            // A statement that may jump away, and one that is sure to.
            "jump" => self.jump(true),
            "leave" => self.jump(false),
            // Rows of the tables that have these names.
            "detours" => Some(self.detours()),
            "rounding" => self.shaped(Kind::Fixed, shapes::ROUNDINGS, scalar),
            "tenant" => self.shaped(Kind::Fixed, shapes::TENANTS, scalar),
            "operation" => self.operator(Kind::Fixed, shapes::OPERATIONS, scalar),
            "quiet" => self.operator(Kind::Fixed, shapes::QUIET_TESTS, scalar),
            _ => panic!("a template has the unknown hole ${name}"),
        }
    }
}
