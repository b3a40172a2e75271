//! Bounds on how many bytes lie between a pointer and the end of its object.

use rustc_hash::FxHashMap;
use vsdgc_flow::{Binary, Function, Globals, Inst, Reg, Routine, SizeKind, Type};

use super::dynamic::Shadows;
use super::inquiry;
use super::origins::{Origin, Origins};
use crate::prepare::emit::rewrite;

/// How many registers one inquiry may look at.
const BUDGET: u32 = 200;

enum Answer {
    Number(u64),
    /// What the shadows of the pointer say, for the sub-object or for the whole.
    Computed(SizeKind),
}

/// Replaces the inquiries about sizes that can or must be answered. The marks of sub-objects have
/// then served, and go too, unless an open inquiry leads to them. Says whether anything changed.
pub(super) fn answer(function: &mut Function, globals: &Globals, is_last_chance: bool) -> bool {
    let original = function.clone();
    let origins = Origins::new(&original, globals);
    let mut shadows = Shadows::default();
    let mut answers = FxHashMap::default();
    let mut open = Vec::new();
    for inst in original.insts() {
        let is_dynamic = match inquiry(inst, globals) {
            Some(Routine::ObjectSize) => false,
            Some(Routine::DynamicObjectSize) => true,
            _ => continue,
        };
        let kind = SizeKind::numbered(origins.constants.bits(inst.args[1]).unwrap_or_default());
        let bound = |kind| Search::new(&origins, kind).remaining(inst.args[0], 0);
        let opposite = SizeKind { is_least: !kind.is_least, ..kind };
        let number = bound(kind);
        let computed = match is_dynamic && (number.is_none() || number != bound(opposite)) {
            true => computed(inst, kind, &origins, &mut shadows, function),
            false => None,
        };
        let number = number.or(is_last_chance.then_some(kind.unknown()));
        match computed.or(number.map(Answer::Number)) {
            Some(answer) => answers.extend(inst.dest.map(|dest| (dest, answer))),
            None if kind.of_part => open.push(inst.args[0]),
            None => {}
        }
    }
    let awaited = origins.sources(open);
    let mut changed = !answers.is_empty();
    rewrite(function, |inst, emitter| {
        shadows.follow(&inst, &origins, emitter);
        let Some(dest) = inst.dest else { return emitter.keep(inst) };
        let value = match answers.get(&dest) {
            Some(&Answer::Number(size)) => emitter.constant(Type::I64, size.into()),
            Some(&Answer::Computed(kind)) => shadows.remaining(inst.args[0], kind, emitter),
            None if awaited.contains(&dest) => return emitter.keep(inst),
            None if inquiry(&inst, globals) == Some(Routine::SubObject) => inst.args[0],
            None => return emitter.keep(inst),
        };
        emitter.assign(dest, value);
        changed = true;
    });
    changed
}

fn computed(
    inst: &Inst,
    kind: SizeKind,
    origins: &Origins,
    shadows: &mut Shadows,
    function: &mut Function,
) -> Option<Answer> {
    // The whole is an upper bound for a part.
    let whole = SizeKind { of_part: false, ..kind };
    let mut kinds = std::iter::once(kind).chain((kind.of_part && !kind.is_least).then_some(whole));
    kinds.find(|&kind| shadows.add(inst.args[0], kind, origins, function)).map(Answer::Computed)
}

/// A walk from a pointer back to the objects that it may point into.
struct Search<'a> {
    origins: &'a Origins<'a>,
    kind: SizeKind,
    /// The registers on the way here, each with the distance from it to the pointer asked about.
    path: Vec<(Reg, i64)>,
    budget: u32,
}

impl<'a> Search<'a> {
    fn new(origins: &'a Origins<'a>, kind: SizeKind) -> Search<'a> {
        Search { origins, kind, path: Vec::new(), budget: BUDGET }
    }

    /// The bound for the address that is `offset` bytes beyond `pointer`.
    fn remaining(&mut self, pointer: Reg, offset: i64) -> Option<u64> {
        self.budget = self.budget.checked_sub(1)?;
        // A loop that only advances the pointer leaves less than there was on entry.
        if let Some(&(_, earlier)) = self.path.iter().find(|step| step.0 == pointer) {
            return match self.kind.is_least {
                false => (offset >= earlier).then_some(0),
                true => (offset == earlier).then_some(u64::MAX),
            };
        }
        self.path.push((pointer, offset));
        let origins = self.origins.of(pointer)?;
        let bounds: Option<Vec<u64>> = origins.iter().map(|it| self.given(it, offset)).collect();
        self.path.pop();
        self.weakest(bounds?)
    }

    fn weakest(&self, bounds: impl IntoIterator<Item = u64>) -> Option<u64> {
        if self.kind.is_least { bounds.into_iter().min() } else { bounds.into_iter().max() }
    }

    fn given(&mut self, origin: &Origin, offset: i64) -> Option<u64> {
        let rest_of = |size: u64| Some(size.saturating_sub(offset.try_into().ok()?));
        match *origin {
            Origin::Copy(source) => self.remaining(source, offset),
            Origin::Selection(_, [yes, no]) => {
                let bounds = [self.remaining(yes, offset)?, self.remaining(no, offset)?];
                self.weakest(bounds)
            }
            Origin::Step(source, operator, distance) => {
                let distance = self.origins.constants.bits(distance)? as i64;
                let distance =
                    if operator == Binary::Sub { distance.checked_neg()? } else { distance };
                self.remaining(source, offset.checked_add(distance)?)
            }
            Origin::Part(source, _) if !self.kind.of_part => self.remaining(source, offset),
            Origin::Part(source, size) => {
                let whole = SizeKind { of_part: false, ..self.kind };
                let whole = Search::new(self.origins, whole).remaining(source, offset);
                // A pointer that has left its sub-object leads to another member of the structure
                // around it, which an inlined function or arithmetic on integers has chosen.
                match size.map(rest_of) {
                    Some(None | Some(0)) if !self.kind.is_least => whole,
                    Some(rest) => Some(rest?.min(whole.unwrap_or(u64::MAX))),
                    None => whole,
                }
            }
            // Without a mark, the pointer may lead to a part of any size.
            _ if self.kind.of_part && self.kind.is_least => None,
            Origin::Object(size) => rest_of(size),
            Origin::Allocation(ref factors) => {
                rest_of(factors.iter().try_fold(1, |product: u64, &factor| {
                    let range = self.origins.range(factor)?;
                    product.checked_mul(self.weakest([*range.start(), *range.end()])?)
                })?)
            }
        }
    }
}
