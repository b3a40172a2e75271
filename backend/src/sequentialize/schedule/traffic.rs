//! Estimates the stack traffic of a schedule, by allocating registers as Belady does pages: when
//! one is needed, the value whose next use is furthest away goes to the stack.

use super::Widths;
use super::dependences::Dependences;
use super::list::Order;

/// The number of spills, reloads and clones in `order`.
pub(super) fn traffic(
    graph: &Dependences,
    order: &Order,
    registers: Widths,
    preserved: Widths,
) -> usize {
    // Each value's reads and assignments, last first. One that is live out is read at the end.
    let mut events: Vec<Vec<(usize, bool)>> = graph
        .values
        .iter()
        .map(|value| Vec::from_iter(value.live_out.then_some((usize::MAX, true))))
        .collect();
    for (step, &index) in order.nodes.iter().enumerate().rev() {
        let node = &graph.nodes[index as usize];
        node.result.iter().for_each(|&result| events[result as usize].push((step, false)));
        node.operands.iter().for_each(|&operand| events[operand as usize].push((step, true)));
    }
    let mut traffic = order.nodes.len() - graph.nodes.len();
    let mut held: [Vec<usize>; 2] = Default::default();
    let mut spilled = vec![false; graph.values.len()];
    for &index in &order.nodes {
        let node = &graph.nodes[index as usize];
        for value in node.operands.iter().chain(&node.result).map(|&value| value as usize) {
            let (class, event) = (graph.values[value].class, events[value].pop());
            if !held[class].contains(&value) {
                traffic += usize::from(spilled[value] && matches!(event, Some((_, true))));
                held[class].push(value);
            }
        }
        for (class, held) in held.iter_mut().enumerate() {
            held.retain(|&value| matches!(events[value].last(), Some((_, true))));
            let room = if node.is_call { preserved[class] + 1 } else { registers[class] } as usize;
            if held.len() > room {
                held.sort_unstable_by_key(|&value| events[value].last().copied());
                for value in held.drain(room..) {
                    traffic += usize::from(!std::mem::replace(&mut spilled[value], true));
                }
            }
        }
    }
    traffic
}
