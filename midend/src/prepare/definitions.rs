//! Where each register is assigned.

use vsdgc_flow::analysis::Lists;
use vsdgc_flow::{BlockId, Function, Inst, Reg};

/// The place of an instruction.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Site {
    pub(super) block: BlockId,
    index: u32,
}

impl Site {
    /// Every instruction of `function` with its place, in increasing order.
    pub(super) fn all(function: &Function) -> impl Iterator<Item = (Site, &Inst)> {
        function.blocks.iter().flat_map(|(block, contents)| {
            (0..).zip(&contents.insts).map(move |(index, inst)| (Site { block, index }, inst))
        })
    }

    pub(super) fn index(self) -> usize {
        self.index as usize
    }

    pub(super) fn inst(self, function: &Function) -> &Inst {
        &function.blocks[self.block].insts[self.index()]
    }

    pub(super) fn inst_mut(self, function: &mut Function) -> &mut Inst {
        &mut function.blocks[self.block].insts[self.index()]
    }
}

/// The instructions that assign each register. Parameters have none.
pub(super) struct Definitions(Lists<Reg, Site>);

impl Definitions {
    pub(super) fn new(function: &Function) -> Definitions {
        let mut pairs = Vec::with_capacity(function.regs.len());
        pairs.extend(Site::all(function).filter_map(|(site, inst)| Some((inst.dest?, site))));
        Definitions(Lists::group(function.regs.len(), &pairs))
    }

    pub(super) fn sites(&self, reg: Reg) -> &[Site] {
        &self.0[reg]
    }

    /// The instruction that assigns `reg`, if there is exactly one.
    pub(super) fn sole<'a>(&self, reg: Reg, function: &'a Function) -> Option<&'a Inst> {
        match self.sites(reg) {
            [site] => Some(site.inst(function)),
            _ => None,
        }
    }
}
