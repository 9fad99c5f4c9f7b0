//! Looks for two short runs from one state that a thread cannot tell apart.
//!
//! In the first run one thread moves and then another; in the second they swap, or the first is
//! held back. Each changes memory at most once, so one of the book's cases fits. The runs must end
//! with the same memory, and give the observer the same responses.

use super::{Case, Duty, Fork, Side};
use crate::checker::valence::{
    Valence,
    product::{ArcId, PointId, ProductGraph, Reply, TextId},
};

/// The most states, nearest the start first, that are tried as the fork.
const MAX_FORKS: usize = 5_000;
/// A thread that runs alone is followed for this many moves.
const MAX_SOLO_MOVES: usize = 64;

/// A fork for the inputs in focus, if they can lead to a conflict.
pub(in crate::checker::valence) fn find(valence: &Valence) -> Option<Fork> {
    let (product, region) = (&valence.product, valence.product.region_of(valence.focus));
    region.point_ids().find(|&id| valence.state(id).is_conflict())?;
    let threads = || 0..product.threads;
    let is_open = |&id: &PointId| {
        valence.state(id).is_bivalent() && threads().all(|at| product.decision(id, at).is_none())
    };
    let pairs = || threads().flat_map(|a| threads().filter(move |&b| b != a).map(move |b| [a, b]));
    let races = region.point_ids().filter(is_open).take(MAX_FORKS).flat_map(|start| {
        pairs().flat_map(move |[first, second]| {
            let observers = threads().filter(move |&observer| observer != first);
            observers.map(move |observer| Race { product, start, first, second, observer })
        })
    });
    // Any fork has a read in it somewhere; a case about two updates says more.
    races.flat_map(Race::forks).min_by_key(|fork| {
        let moves: usize = fork.sides.iter().map(|side| side.moves.len()).sum();
        (fork.case == Case::Read, fork.observer == fork.racers[1], moves)
    })
}

#[derive(Clone, Copy)]
struct Race<'a> {
    product: &'a ProductGraph,
    start: PointId,
    first: usize,
    second: usize,
    observer: usize,
}

impl Race<'_> {
    fn end(self, run: &[ArcId]) -> PointId {
        run.last().map_or(self.start, |&last| self.product.arc(last).to)
    }

    fn is_update(self, id: ArcId) -> bool {
        let arc = self.product.arc(id);
        self.product.point(arc.from).memory != self.product.point(arc.to).memory
    }

    fn solo(self, from: PointId, thread: usize) -> impl Iterator<Item = ArcId> {
        let product = self.product;
        let next = move |at| product.arcs_from(at).find(|&id| product.arc(id).thread == thread);
        std::iter::successors(next(from), move |&id| next(product.arc(id).to)).take(MAX_SOLO_MOVES)
    }

    /// Lets `thread` go on until it would change memory more than `updates` times. The observer
    /// makes one move.
    fn extended(self, mut run: Vec<ArcId>, thread: usize, updates: usize) -> Vec<ArcId> {
        let (most, mut made) = (if thread == self.observer { 1 } else { usize::MAX }, 0);
        run.extend(self.solo(self.end(&run), thread).take(most).take_while(|&id| {
            made += usize::from(self.is_update(id));
            made <= updates
        }));
        run
    }

    fn moves_of(self, run: &[ArcId], thread: usize) -> impl Iterator<Item = ArcId> {
        run.iter().copied().filter(move |&id| self.product.arc(id).thread == thread)
    }

    /// The move in `run` with the same thread and operation as `model`.
    fn echo(self, run: &[ArcId], model: ArcId) -> Option<ArcId> {
        let identity = |id| self.product.operation(id).map(|operation| operation.identity);
        self.moves_of(run, self.product.arc(model).thread)
            .find(|&id| identity(id) == identity(model))
    }

    /// What the observer must decide if it runs alone after `run`.
    fn duty(self, run: &[ArcId]) -> Option<(TextId, Duty)> {
        let (product, end) = (self.product, self.end(run));
        let others = || (0..product.threads).filter(|&other| other != self.observer);
        // Nobody has decided at the start, so each decision comes with a move of the run.
        let moves = run.iter().map(|&id| product.arc(id)).filter(|arc| arc.thread != self.observer);
        let mut decided =
            moves.filter_map(|arc| Some((product.decision(arc.to, arc.thread)?, arc.thread)));
        if let Some((value, thread)) = decided.next() {
            return decided.all(|(it, _)| it == value).then_some((value, Duty::Agree(thread)));
        }
        let inputs = &product.region_of(end).inputs;
        let own = inputs[self.observer]?;
        let mut begun = others().filter(|&other| product.local(end, other).has_begun);
        begun.all(|other| inputs[other] == Some(own)).then_some((own, Duty::OnlyInput))
    }

    /// The run without the reads at its end that add nothing. It keeps the moves in `needed`.
    fn side(self, mut moves: Vec<ArcId>, needed: &[ArcId]) -> Option<Side> {
        let duty = self.duty(&moves)?;
        while let Some((&last, rest)) = moves.split_last()
            && !needed.contains(&last)
            && !self.is_update(last)
            && self.product.arc(last).thread != self.observer
            && self.duty(rest) == Some(duty)
        {
            moves.pop();
        }
        Some(Side { end: self.end(&moves), moves, value: duty.0, duty: duty.1 })
    }

    fn look_alike(self, one: &[ArcId], other: &[ArcId]) -> bool {
        let responses =
            |run| self.moves_of(run, self.observer).map(|id| self.product.arc(id).reply);
        let [end, other_end] = [one, other].map(|run| self.product.point(self.end(run)));
        end.memory == other_end.memory
            && end.locals[self.observer] == other_end.locals[self.observer]
            && responses(one).eq(responses(other))
    }

    /// The case, with the move of each racer that it is about.
    fn case(self, one: &[ArcId], other: &[ArcId]) -> Option<(Case, [ArcId; 2])> {
        let update = |run, thread| self.moves_of(run, thread).find(|&id| self.is_update(id));
        let object = |id| self.product.operation(id).and_then(|operation| operation.object);
        let theirs = update(other, self.second)?;
        self.echo(one, theirs)?;
        let Some(ours) = update(one, self.first) else {
            let read = self.moves_of(one, self.first).find(|&id| object(id) == object(theirs))?;
            return Some((Case::Read, [read, theirs]));
        };
        // With a response in play, some read tells the story better than these two moves do.
        let is_blind = |id| self.product.arc(id).reply == Reply::Nothing;
        let case = match self.echo(other, ours) {
            _ if object(ours) != object(theirs) => {
                (is_blind(ours) && is_blind(theirs)).then_some(Case::DifferentObjects)?
            }
            Some(_) => Case::Commute,
            None => Case::Overwrite,
        };
        Some((case, [ours, theirs]))
    }

    fn fork(self, one: Vec<ArcId>, other: Vec<ArcId>) -> Option<Fork> {
        if !self.look_alike(&one, &other) {
            return None;
        }
        let (case, culprits) = self.case(&one, &other)?;
        let side = |run: Vec<ArcId>| {
            let needed: Vec<ArcId> =
                culprits.iter().filter_map(|&id| self.echo(&run, id)).collect();
            self.side(run, &needed)
        };
        let sides = [side(one)?, side(other)?];
        let alone = self.solo(sides[0].end, self.observer).last();
        let end = alone.map_or(sides[0].end, |last| self.product.arc(last).to);
        let decides = self.product.decision(end, self.observer)?;
        let Self { start, first, second, observer, .. } = self;
        let racers = [first, second];
        (sides[0].value != sides[1].value).then_some(Fork {
            start,
            racers,
            observer,
            case,
            culprits,
            sides,
            decides,
        })
    }

    fn forks(self) -> impl Iterator<Item = Fork> {
        let after = move |earlier: usize, later: usize, [early, late]: [usize; 2]| {
            self.extended(self.extended(Vec::new(), earlier, early), later, late)
        };
        // How often the first racer may change memory in each run.
        [[1, 1], [1, 0], [0, 0]].into_iter().filter_map(move |[in_one, in_other]| {
            let one = after(self.first, self.second, [in_one, 1]);
            self.fork(one, after(self.second, self.first, [1, in_other]))
        })
    }
}
