//! The minimum-weight vertex cover of a bipartite graph (Lawrence §4.2.1 and §4.2.3).
//!
//! Lawrence copies each vertex as often as its weight and finds a maximum matching. A maximum flow
//! with the weights as capacities is the same thing without the copies.

/// Which vertices to take so that every edge has an end among them. An edge runs from a vertex of
/// the left side to one of the right.
pub(super) fn minimum_cover(weights: &[u32], edges: &[(usize, usize)]) -> Vec<bool> {
    let mut incident = vec![Vec::new(); weights.len()];
    let mut is_left = vec![false; weights.len()];
    for (index, &(left, right)) in edges.iter().enumerate() {
        incident[left].push(index);
        incident[right].push(index);
        is_left[left] = true;
    }
    let mut spare = weights.to_vec();
    let mut flow = vec![0; edges.len()];
    loop {
        // Search from the left vertices with capacity to spare: forwards along any edge, and
        // backwards along one that carries flow.
        let mut queue: Vec<usize> =
            (0..weights.len()).filter(|&vertex| is_left[vertex] && spare[vertex] > 0).collect();
        let mut reached = vec![false; weights.len()];
        let mut entered_by = vec![None; weights.len()];
        queue.iter().for_each(|&vertex| reached[vertex] = true);
        let other_end = |edge: usize, vertex: usize| edges[edge].0 + edges[edge].1 - vertex;
        let mut visited = 0;
        while let Some(&vertex) = queue.get(visited) {
            visited += 1;
            for &edge in incident[vertex].iter().filter(|&&edge| is_left[vertex] || flow[edge] > 0)
            {
                let next = other_end(edge, vertex);
                if !std::mem::replace(&mut reached[next], true) {
                    entered_by[next] = Some(edge);
                    queue.push(next);
                }
            }
        }
        let Some(&sink) = queue.iter().find(|&&vertex| !is_left[vertex] && spare[vertex] > 0)
        else {
            return (0..weights.len()).map(|vertex| reached[vertex] != is_left[vertex]).collect();
        };

        let path: Vec<usize> = std::iter::successors(Some(sink), |&vertex| {
            Some(other_end(entered_by[vertex]?, vertex))
        })
        .collect();
        let source = path[path.len() - 1];
        let steps =
            || path.iter().filter_map(|&vertex| Some((entered_by[vertex]?, is_left[vertex])));
        let undone = steps().filter(|&(_, backwards)| backwards).map(|(edge, _)| flow[edge]);
        let amount = undone.fold(spare[source].min(spare[sink]), u32::min);
        for (edge, backwards) in steps() {
            flow[edge] = if backwards { flow[edge] - amount } else { flow[edge] + amount };
        }
        spare[source] -= amount;
        spare[sink] -= amount;
    }
}

#[cfg(test)]
mod tests {
    use super::minimum_cover;

    #[test]
    fn every_graph_of_three_by_three_vertices_gets_its_lightest_cover() {
        let weights = [3, 1, 4, 2, 5, 2];
        let weight = |taken: &dyn Fn(usize) -> bool| {
            (0..6).filter(|&vertex| taken(vertex)).map(|vertex| weights[vertex]).sum::<u32>()
        };
        for present in 0..1u32 << 9 {
            let edges: Vec<_> = (0..9)
                .filter(|edge| present >> edge & 1 == 1)
                .map(|edge| (edge / 3, 3 + edge % 3))
                .collect();
            let covers = |taken: &dyn Fn(usize) -> bool| {
                edges.iter().all(|&(left, right)| taken(left) || taken(right))
            };
            let subsets = (0..1u32 << 6).map(|set| move |vertex: usize| set >> vertex & 1 == 1);
            let lightest = subsets.filter(|taken| covers(taken)).map(|taken| weight(&taken)).min();
            let cover = minimum_cover(&weights, &edges);
            assert!(covers(&|vertex| cover[vertex]));
            assert_eq!(Some(weight(&|vertex| cover[vertex])), lightest);
        }
    }
}
