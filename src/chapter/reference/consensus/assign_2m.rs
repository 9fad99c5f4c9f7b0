use bivalent::prelude::*;

type Fields = Assignment<Option<usize>>;

/// Consensus for 2m - 2 threads from m-field assignment (Herlihy, 1991).
///
/// The even ids form one group and the odd ids another, each of at most m - 1 threads. A group
/// first elects a leader, as in Theorem 5.5.2. Then each thread races for its leader against the
/// whole other group, which takes m fields. The very first thread in that race precedes all its
/// rivals, so none of them precedes all of theirs: whoever does is in the winning group.
pub struct Assign2m<T = u32> {
    threads: usize,
    proposed: Proposals<T>,
    heats: [Fields; 2],
    decider: Fields,
}

impl<T: Data> Consensus<T> for Assign2m<T> {
    fn new(setup: Setup) -> Self {
        let (n, m) = (setup.threads, setup.threads.div_ceil(2) + 1);
        let heats = [Fields::new(m, n * n, None), Fields::new(m, n * n, None)];
        let decider = Fields::new(m, n * n, None);
        Self { threads: n, proposed: Proposals::new(setup), heats, decider }
    }

    fn decide(&self, me: usize, input: T) -> T {
        self.proposed.propose(me, input);
        let everyone: Vec<usize> = (0..self.threads).collect();
        let group: Vec<usize> = (me % 2..self.threads).step_by(2).collect();
        let leader = self.race(&self.heats[me % 2], &group, |a, b| a != b, me, me);
        let winner = self.race(&self.decider, &everyone, |a, b| a % 2 != b % 2, me, leader);
        self.proposed.of(winner)
    }
}

impl<T> Assign2m<T> {
    /// Runs for `backed`, and returns whom a runner backs that assigned before all its rivals.
    fn race(
        &self,
        fields: &Fields,
        runners: &[usize],
        are_rivals: fn(usize, usize) -> bool,
        me: usize,
        backed: usize,
    ) -> usize {
        let field = |a: usize, b: usize| a.min(b) * self.threads + a.max(b);
        let rivals = runners.iter().filter(|&&other| are_rivals(me, other));
        let mut mine: Vec<_> = rivals.map(|&rival| (field(me, rival), Some(me))).collect();
        mine.push((field(me, me), Some(backed)));
        fields.assign(&mine);

        // The first runner is among these, and the fields that they share will not change again.
        let started: Vec<(usize, usize)> =
            runners.iter().filter_map(|&id| Some((id, fields.read(field(id, id))?))).collect();
        let precedes = |a, b| fields.read(field(a, b)) == Some(b);
        let unbeaten = |a| started.iter().all(|&(b, _)| !are_rivals(a, b) || precedes(a, b));
        started.iter().find(|&&(id, _)| unbeaten(id)).expect("the first runner is unbeaten").1
    }
}
