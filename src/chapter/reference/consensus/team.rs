use bivalent::prelude::*;

/// Consensus for any number of threads from team consensus objects of type `O` (Exercise 5.19).
///
/// A knockout tournament: the threads are the leaves of a binary tree, and each inner node is a
/// team object. A thread climbs to the root, proposing at each node the winner of the node below.
/// All who come from one child propose the same id, so a node sees at most two.
pub struct TeamTournament<T = u32, O = TeamObject> {
    proposed: Proposals<T>,
    /// Node k has the children 2k + 1 and 2k + 2. The leaves follow the last node.
    nodes: Vec<O>,
}

impl<T: Data, O: TeamConsensus> Consensus<T> for TeamTournament<T, O> {
    fn new(setup: Setup) -> Self {
        let on_ids = Setup::new(setup.threads, setup.threads as u32);
        let nodes = (1..setup.threads).map(|_| O::new(on_ids)).collect();
        Self { proposed: Proposals::new(setup), nodes }
    }

    fn decide(&self, me: usize, input: T) -> T {
        self.proposed.propose(me, input);
        let (mut node, mut winner) = (self.nodes.len() + me, me as u32);
        while node > 0 {
            node = (node - 1) / 2;
            winner = self.nodes[node].decide(me, winner);
        }
        self.proposed.of(winner as usize)
    }
}
