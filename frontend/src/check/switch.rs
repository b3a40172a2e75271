//! The `switch` statement and its labels (C17 6.8.4.2).

use vsdgc_flow::Pos;
use vsdgc_syntax::ast::{self, LabelKind};

use super::warnings::{CONSTRAINT, SWITCH};
use super::{Checked, Checker};
use crate::build::{low_bits, sign_extend};
use crate::tree::{Case, LabelId, RegionId, Stmt, Switch};
use crate::types::{Kind, Type};

/// A switch whose body is being checked.
pub(super) struct OpenSwitch {
    /// The promoted type of the value.
    ty: Type,
    region: Option<RegionId>,
    cases: Vec<(Case, Pos)>,
    default: Option<(LabelId, Pos)>,
}

impl Checker<'_> {
    pub(super) fn switch(
        &mut self,
        syntax: &ast::Expr,
        body: &ast::Statement,
        output: &mut Vec<Stmt>,
    ) {
        let written = self.value(syntax).and_then(|value| match self.unit.ty(value) {
            ty if self.types().is_integer(ty) => Ok(value),
            ty => self.fail(
                syntax.pos,
                format!("the value of a switch has non-integer type {}", self.show(ty)),
            ),
        });
        let written = written.unwrap_or_else(|_| self.unit.size(0));
        let value = self.promote(written);
        let (ty, region, exit) = (self.unit.ty(value), self.jumps().region, self.new_label());
        self.jumps().switches.push(OpenSwitch { ty, region, cases: Vec::new(), default: None });
        let body = self.with_jump_targets(exit, None, |this| this.substatement(body));
        let Some(OpenSwitch { cases, default, .. }) = self.jumps().switches.pop() else { return };
        let cases = self.sorted_cases(cases);
        if default.is_none() {
            self.warn_of_missing_cases(self.unit.ty(written), ty, &cases, syntax.pos);
        }
        let otherwise = default.map_or(exit, |(label, _)| label);
        output.push(Stmt::Switch(Box::new(Switch { value, cases, otherwise, body, exit })));
    }

    pub(super) fn switch_label(&mut self, label: &ast::Label, target: LabelId) -> Checked<()> {
        let Some(&OpenSwitch { ty, region, default, .. }) = self.jumps().switches.last() else {
            return self.fail(label.pos, "the label is not within a switch statement");
        };
        self.check_entry(region, self.unit.labels[target].region, label.pos);
        let ranges = match (label.kind, default) {
            (LabelKind::Case(low, high), _) => Some(self.case_ranges(low, high, ty)?),
            (_, Some((_, earlier))) => {
                let message = "multiple default labels in one switch".to_owned();
                return Err(self.conflict(label.pos, message, earlier));
            }
            (_, None) => None,
        };
        if let Some(switch) = self.jumps().switches.last_mut() {
            match ranges {
                Some(ranges) => switch.cases.extend(
                    ranges
                        .into_iter()
                        .map(|(low, high)| (Case { low, high, label: target }, label.pos)),
                ),
                None => switch.default = Some((target, label.pos)),
            }
        }
        Ok(())
    }

    /// The bit patterns of type `ty` that a case selects. A range across zero makes two.
    fn case_ranges(
        &mut self,
        low: &ast::Expr,
        high: Option<&ast::Expr>,
        ty: Type,
    ) -> Checked<Vec<(u128, u128)>> {
        let all = low_bits(self.types().size_of(ty) as u32 * 8);
        let mut bits_of = |bound| {
            let value = self.integer_constant(bound, "the case label")?;
            let width = self.types().width(ty);
            Ok(match self.types().is_signed(ty) {
                true => sign_extend(value as u128, width) as u128 & all,
                false => value as u128 & low_bits(width),
            })
        };
        let first = bits_of(low)?;
        let last = high.map_or(Ok(first), bits_of)?;
        let sign = if self.types().is_signed(ty) { all / 2 + 1 } else { 0 };
        if first ^ sign > last ^ sign {
            self.warn(CONSTRAINT, low.pos, "the range of the case is empty");
            return Ok(Vec::new());
        }
        Ok(if first <= last { vec![(first, last)] } else { vec![(first, all), (0, last)] })
    }

    fn sorted_cases(&mut self, cases: Vec<(Case, Pos)>) -> Vec<Case> {
        let mut order: Vec<usize> = (0..cases.len()).collect();
        order.sort_by_key(|&index| cases[index].0.low);
        for pair in order.windows(2).filter(|pair| cases[pair[1]].0.low <= cases[pair[0]].0.high) {
            let (earlier, later) = (pair[0].min(pair[1]), pair[0].max(pair[1]));
            self.conflict(cases[later].1, "duplicate case value".to_owned(), cases[earlier].1);
        }
        order.into_iter().map(|index| cases[index].0).collect()
    }

    fn warn_of_missing_cases(&mut self, written: Type, promoted: Type, cases: &[Case], pos: Pos) {
        let Kind::Enum(id) = self.types().kind(written) else { return };
        let all = low_bits(self.types().size_of(promoted) as u32 * 8);
        let is_handled = |bits| {
            cases
                .get(cases.partition_point(|case| case.high < bits))
                .is_some_and(|case| case.low <= bits)
        };
        let mut enumerators = self.types().enums[id].enumerators.iter();
        if let Some(&(name, _)) = enumerators.find(|(_, value)| !is_handled(*value as u128 & all)) {
            let message = format!("enumeration value {} not handled in switch", self.quote(name));
            self.warn(SWITCH, pos, message);
        }
    }
}
