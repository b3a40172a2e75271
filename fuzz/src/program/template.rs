//! Turns a template into a node, by filling it at random.
//!
//! A template is C with three kinds of marks. Marks that are spelt alike get the same filling, and
//! a digit at the end tells two of a kind apart. `T` is the type the template is expanded for.
//!
//! - `%WORD` is text: a type, a constant or an operator (see [`Generator::word`]).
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

const LINKAGES: &[&str] = &[
    "static",
    "static inline",
    "__attribute__((always_inline)) static inline",
    "__attribute__((noinline)) static",
    "__attribute__((noinline))",
];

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

    /// The text for `%name`.
    fn word(&mut self, name: &str, scalar: Scalar) -> Option<String> {
        let (bits, random) = (scalar.bits(), &mut self.random);
        Some(match name {
            "T" => scalar.to_string(),
            "UNSIGNED" => Scalar::Unsigned(bits).to_string(),
            "COUNTER" => Scalar::random_integer(random).to_string(),
            "BITS" => scalar.to_bits().to_owned(),
            "WIDTH" => bits.to_string(),
            "TOP" => (bits - 1).to_string(),
            "MAX" => scalar.literal(scalar.maximum()),
            "K" => scalar.random_literal(random),
            "BIT" => scalar.literal(1 << random.pick(&[0, 0, 1, 2, 7, bits - 1]).min(bits - 1)),
            "MASK" => {
                let ones = u128::MAX >> (128 - random.pick(&[1, 3, 4, 8, 8, 15, 16, bits - 1]));
                scalar.literal(ones << random.pick(&[0, 0, 0, 1, 4, 8, bits / 2]))
            }
            "SHIFT" => {
                random.pick(&[1, 2, 3, 5, 8, 16, 24, 32, bits - 1]).min(bits - 1).to_string()
            }
            "DIVISOR" => self.constant_divisor(scalar),
            "SMALL" => random.pick(&[1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 12, 31, 100]).to_string(),
            "UP_TO_EIGHT" => random.within(1..=8).to_string(),
            "COMPARE" => random.pick(&["<", "<=", ">", ">=", "==", "!="]).to_owned(),
            "ORDER" => random.pick(&["<", "<=", ">", ">="]).to_owned(),
            "BITWISE" => random.pick(&["&", "|", "^", "^"]).to_owned(),
            "ARITHMETIC" => random.pick(&["+", "+", "-", "*"]).to_owned(),
            "DIVIDE" => random.pick(&["/", "%"]).to_owned(),
            "LOGICAL" => random.pick(&["&&", "||"]).to_owned(),
            "CHECKED" => format!("__builtin_{}_overflow", random.pick(&["add", "sub", "mul"])),
            // Tells apart the calls of `trace`, `input`, `stop` and `require`, which are effects.
            "SITE" => self.has_effects().then(|| self.fresh_number())?.to_string(),
            "INDEX" => random.pick(&["0", "0", "0", "1", "n"]).to_owned(),
            "HUGE" => scalar.huge_literal(),
            "LIBM" => {
                random.pick(&["log", "log", "exp", "sin", "sin", "cos", "acos", "floor"]).to_owned()
            }
            "F" => scalar.float_suffix().to_owned(),
            "LINKAGE" => random.pick(LINKAGES).to_owned(),
            "OBJECT" => self.object_type(scalar),
            "RECORD" => self.frame.record.as_ref()?.name(),
            // The way from a `%RECORD` to one of its numbers, such as `.m1[2]`.
            "MEMBER" => random.pick(&self.frame.record.as_ref()?.numbers("")).0,
            // Statements that use each number of the `%RECORD` called `value`.
            "USE_VALUE" => {
                let parts = self.frame.record.as_ref()?.traced_parts("value");
                parts.iter().map(|part| format!("USE({part}); ")).collect()
            }
            _ => self.helper(name, scalar)?,
        })
    }

    /// An array or struct of 2 to 192 bytes, written so that a name can follow it.
    fn object_type(&mut self, element: Scalar) -> String {
        let length = self.random.within(2..=6);
        let ty = match self.random.below(6) {
            0 | 1 => format!("u8[{}]", self.random.pick(&[3, 8, 16, 16, 24, 40, 64, 100])),
            2 | 3 => format!("{element}[{length}]"),
            4 => format!("struct {{ u8 tag; {element} items[{length}]; }}"),
            _ => format!("struct {{ _Alignas({}) u8 tag; }}", self.random.pick(&[16, 32, 64])),
        };
        format!("__typeof__({ty})")
    }

    /// A constant that is neither 0 nor, in a signed type, -1.
    fn constant_divisor(&mut self, scalar: Scalar) -> String {
        let magnitude = match self.random.below(4) {
            0 => 1 << self.random.within(1..=scalar.bits() - 2),
            1 => ((self.random.bits() & scalar.maximum()) >> self.random.pick(&[0, 1, 5])).max(2),
            _ => self.random.pick(&[2, 3, 4, 5, 6, 7, 8, 10, 14, 19, 60, 100, 127]),
        };
        scalar.literal(if self.random.chance(15) { magnitude.wrapping_neg() } else { magnitude })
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
