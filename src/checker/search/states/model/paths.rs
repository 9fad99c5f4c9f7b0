//! Bounds the steps of calls whose local states have merged, without the product graph.

use super::{Action, NodeId, Tables};

impl Tables {
    /// The most steps on any path through the learned calls, if none can block or come round.
    ///
    /// Once every reachable local state is known, each run of a call is such a path. But where ways
    /// have merged, no run need take the longest.
    pub(crate) fn longest_path(&self) -> Option<usize> {
        if self.may_block {
            return None;
        }
        let mut edges: Vec<(u32, u32)> =
            self.edges.entries().map(|(from, _, to)| (from, to)).collect();
        edges.sort_unstable();
        let (mut ways_in, mut steps) = (vec![0_u32; self.nodes.len()], vec![0; self.nodes.len()]);
        edges.iter().for_each(|&(_, to)| ways_in[to as usize] += 1);
        let mut ready: Vec<u32> =
            (0..self.nodes.len() as u32).filter(|&node| ways_in[node as usize] == 0).collect();
        let mut longest = 0;
        while let Some(node) = ready.pop() {
            let is_step = matches!(self.nodes[NodeId(node)].action, Action::Step(_));
            let after = steps[node as usize] + usize::from(is_step);
            longest = longest.max(after);
            let first = edges.partition_point(|&(from, _)| from < node);
            for &(_, to) in edges[first..].iter().take_while(|&&(from, _)| from == node) {
                steps[to as usize] = steps[to as usize].max(after);
                ways_in[to as usize] -= 1;
                ready.extend((ways_in[to as usize] == 0).then_some(to));
            }
        }
        ways_in.iter().all(|&ways| ways == 0).then_some(longest)
    }
}
