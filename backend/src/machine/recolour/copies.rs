//! Gets rid of copies, of which most are Cranelift's spills and reloads.

use cranelift_entity::{EntityRef, SecondaryMap};

use super::interference::Graph;
use super::program::{Program, Variable};

/// Within each block, reads a copy's source in its place for as long as neither has changed. Two
/// copies of one value would otherwise seem to interfere.
pub(super) fn propagate(program: &mut Program) {
    #[derive(Clone, Copy, Default)]
    struct LastWrite {
        time: u32,
        source: Option<Variable>,
    }
    let mut writes = SecondaryMap::<Variable, LastWrite>::new();
    writes.resize(program.variables.len());
    let mut time = 0;
    for block in &mut program.blocks {
        let start = time;
        for step in &mut block.steps {
            time += 1;
            for operand in step.operands.iter_mut().filter(|operand| !operand.writes) {
                let LastWrite { time: copied, source } = writes[operand.variable];
                let source = source.filter(|&it| copied > start && writes[it].time < copied);
                operand.variable = source.unwrap_or(operand.variable);
            }
            let source = step.as_copy().map(|(_, source)| source);
            for operand in step.operands.iter().filter(|operand| operand.writes) {
                if Some(operand.variable) != source {
                    writes[operand.variable] = LastWrite { time, source };
                }
            }
        }
    }
}

/// Merges across copies, the most frequent first, and says whether anything was merged.
pub(super) fn coalesce(program: &mut Program, graph: &Graph) -> bool {
    let Program { variables, blocks } = program;
    let mut copies: Vec<_> = blocks
        .iter()
        .flat_map(|block| {
            block.steps.iter().filter_map(|step| Some((block.frequency, step.as_copy()?)))
        })
        .collect();
    copies.sort_by(|a, b| b.0.total_cmp(&a.0));

    // The members of each set form a ring, and the set knows how many neighbours they have in all.
    let mut next_member: Vec<Variable> = variables.all().collect();
    let mut sizes: Vec<usize> =
        variables.all().map(|variable| graph.neighbours[variable].len() + 1).collect();
    let mut budget = 8 * sizes.iter().sum::<usize>();
    let mut merged = false;
    for (_, (destination, source)) in copies {
        let mut sets = [variables.find(destination), variables.find(source)];
        sets.sort_by_key(|set| sizes[set.index()]);
        let [small, large] = sets;
        let Some(left) = budget.checked_sub(sizes[small.index()]).filter(|_| small != large) else {
            continue;
        };
        budget = left;
        let step =
            |member: &Variable| Some(next_member[member.index()]).filter(|&next| next != small);
        let mut rivals =
            std::iter::successors(Some(small), step).flat_map(|member| &graph.neighbours[member]);
        if !rivals.any(|&rival| variables.find(rival) == large) {
            variables.merge(large, small);
            next_member.swap(small.index(), large.index());
            sizes[large.index()] += sizes[small.index()];
            merged = true;
        }
    }
    if merged {
        program.rename();
    }
    merged
}
