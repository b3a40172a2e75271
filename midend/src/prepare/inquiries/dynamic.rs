//! Sizes that are computed at run time.
//!
//! Each register on the way from an object to the pointer asked about gets two *shadows*, which are
//! assigned wherever it is: the size of the object, and the distance from its start.
//!
//! ```text
//! p = call malloc, n      =>    p.size = n;       p.offset = 0
//! q = add p, i                  q.size = p.size;  q.offset = add p.offset, i
//! ```

use rustc_hash::{FxHashMap, FxHashSet};
use vsdgc_flow::{Binary, Compare, Function, Inst, Op, Reg, SizeKind, Type};

use super::origins::{Origin, Origins};
use crate::prepare::emit::Emitter;

/// How many registers may be shadowed for one inquiry.
const BUDGET: usize = 200;

/// The size and offset for a register, and for whether it is a sub-object that is measured.
#[derive(Default)]
pub(super) struct Shadows(FxHashMap<(Reg, bool), [Reg; 2]>);

impl Shadows {
    /// Makes the shadows that `pointer` needs, if all its origins are known.
    pub(super) fn add(
        &mut self,
        pointer: Reg,
        kind: SizeKind,
        origins: &Origins,
        function: &mut Function,
    ) -> bool {
        let Some(web) = web(pointer, kind, origins) else { return false };
        for reg in web {
            let fresh = || [(); 2].map(|()| function.regs.push(Type::I64));
            self.0.entry((reg, kind.of_part)).or_insert_with(fresh);
        }
        true
    }

    /// Assigns the shadows of what `inst` assigns.
    pub(super) fn follow(&self, inst: &Inst, origins: &Origins, emitter: &mut Emitter) {
        for of_part in [false, true] {
            if let Some(shadows) = inst.dest.and_then(|dest| self.0.get(&(dest, of_part)))
                && let Some(origin) = origins.of_inst(inst)
            {
                for (&shadow, value) in shadows.iter().zip(self.given(origin, of_part, emitter)) {
                    emitter.assign(shadow, value);
                }
            }
        }
    }

    fn given(&self, origin: Origin, of_part: bool, emitter: &mut Emitter) -> [Reg; 2] {
        let of = |reg| self.0[&(reg, of_part)];
        let size = match origin {
            Origin::Part(_, Some(size)) if of_part => emitter.constant(Type::I64, size.into()),
            Origin::Copy(source) | Origin::Part(source, _) => return of(source),
            Origin::Selection(condition, [yes, no]) => {
                let choices = |index: usize| [condition, of(yes)[index], of(no)[index]];
                return [0, 1].map(|index| emitter.compute(Type::I64, Op::Select, &choices(index)));
            }
            Origin::Step(source, operator, distance) => {
                let [size, offset] = of(source);
                return [size, emitter.binary(operator, offset, distance)];
            }
            Origin::Object(size) => emitter.constant(Type::I64, size.into()),
            Origin::Allocation(factors) => {
                let one = emitter.constant(Type::I64, 1);
                factors.into_iter().fold(one, |product, factor| {
                    let factor = emitter.reinterpret(factor, Type::I64);
                    emitter.binary(Binary::Mul, product, factor)
                })
            }
        };
        [size, emitter.constant(Type::I64, 0)]
    }

    /// The bytes from `pointer` to the end. Outside an object there are none, but around a
    /// sub-object lies the rest of its structure.
    pub(super) fn remaining(&self, pointer: Reg, kind: SizeKind, emitter: &mut Emitter) -> Reg {
        let [size, offset] = self.0[&(pointer, kind.of_part)];
        let is_inside = emitter.compare(Compare::ULt, offset, size);
        let rest = emitter.binary(Binary::Sub, size, offset);
        let outside = if kind.of_part { kind.unknown() } else { 0 };
        let outside = emitter.constant(Type::I64, outside.into());
        emitter.compute(Type::I64, Op::Select, &[is_inside, rest, outside])
    }
}

/// The registers from which `pointer` derives, itself included.
fn web(pointer: Reg, kind: SizeKind, origins: &Origins) -> Option<FxHashSet<Reg>> {
    let (mut web, mut pending) = (FxHashSet::default(), vec![pointer]);
    while let Some(reg) = pending.pop().filter(|_| web.len() <= BUDGET) {
        if !web.insert(reg) {
            continue;
        }
        for origin in origins.of(reg)? {
            match origin {
                Origin::Part(_, size) if kind.of_part => _ = size?,
                Origin::Copy(source) | Origin::Step(source, ..) | Origin::Part(source, _) => {
                    pending.push(source)
                }
                Origin::Selection(_, choices) => pending.extend(choices),
                _ if kind.of_part && kind.is_least => return None,
                Origin::Object(_) | Origin::Allocation(_) => {}
            }
        }
    }
    (web.len() <= BUDGET).then_some(web)
}
