//! The calls that a check covers.

use std::ops::RangeTo;

use proptest::{
    strategy::{SBoxedStrategy, Strategy, ValueTree},
    test_runner::{Config, RngAlgorithm, TestRng, TestRunner},
};

use crate::{objects::runtime::Value, spec::ordered};

/// The calls of each thread, in order. A thread with none takes no part.
#[derive(Clone, Debug, PartialEq, Eq, Default)]
pub(crate) struct Scenario(pub(crate) Vec<Vec<Value>>);

impl Scenario {
    /// One call for each thread that has an input.
    pub(crate) fn of_inputs(inputs: impl IntoIterator<Item = Option<Value>>) -> Self {
        Self(inputs.into_iter().map(Vec::from_iter).collect())
    }

    /// Each thread goes round its calls until it has made as many as `calls` gives for it.
    pub(crate) fn repeated(&self, calls: impl Fn(usize) -> usize) -> Self {
        let of = |thread: usize| self.0[thread].iter().cycle().take(calls(thread)).cloned();
        Self((0..self.0.len()).map(|thread| of(thread).collect()).collect())
    }

    pub(crate) fn participants(&self) -> Vec<usize> {
        (0..self.0.len()).filter(|&thread| !self.0[thread].is_empty()).collect()
    }
}

/// A set of scenarios that an engine searches at once.
#[derive(Clone, Debug)]
pub(crate) enum Space {
    /// One call a thread, with every vector over these inputs.
    Vectors(Vec<Value>),
    Scenario(Scenario),
}

impl Space {
    /// The inputs that `thread` may pass to its call number `slot`.
    pub(crate) fn menu(&self, thread: usize, slot: usize) -> &[Value] {
        match self {
            Self::Vectors(inputs) if slot == 0 => inputs,
            Self::Vectors(_) => &[],
            Self::Scenario(scenario) => scenario.0[thread].get(slot..=slot).unwrap_or_default(),
        }
    }

    /// The same space with only its simplest inputs, if that is a smaller one.
    pub(crate) fn narrowed(&self, keep: RangeTo<usize>) -> Option<Self> {
        match self {
            Self::Vectors(inputs) if inputs.len() > keep.end => {
                Some(Self::Vectors(inputs[keep].to_vec()))
            }
            Self::Vectors(_) | Self::Scenario(_) => None,
        }
    }

    /// A scenario in which `pick(thread, options)` selects each input.
    pub(crate) fn pick(
        &self,
        threads: usize,
        mut pick: impl FnMut(usize, usize) -> usize,
    ) -> Scenario {
        match self {
            Self::Vectors(inputs) => Scenario::of_inputs(
                (0..threads).map(|thread| Some(inputs[pick(thread, inputs.len())].clone())),
            ),
            Self::Scenario(scenario) => scenario.clone(),
        }
    }

    /// The scenarios of a task with every non-empty set of participants, fewest first, and whether
    /// that is all of them: inputs are left out to stay under `most`.
    pub(crate) fn partial_vectors(&self, threads: usize, most: usize) -> (Vec<Scenario>, bool) {
        let menus =
            |width: usize| (0..threads).map(move |thread| self.menu(thread, 0).iter().take(width));
        let count = |width: usize| {
            menus(width).fold(1_usize, |count, menu| count.saturating_mul(menu.len() + 1))
        };
        let widest = menus(usize::MAX).map(|menu| menu.len()).max().unwrap_or(0);
        let Some(width) = (1..=widest).take_while(|&width| count(width) <= most).last() else {
            return (vec![self.pick(threads, |thread, options| thread % options)], false);
        };
        let mut vectors: Vec<Vec<Option<Value>>> = vec![Vec::new()];
        for menu in menus(width) {
            let options: Vec<Option<Value>> = menu.cloned().map(Some).chain([None]).collect();
            let extend =
                |start: &Vec<_>| Vec::from_iter(options.chunks(1).map(|it| [start, it].concat()));
            vectors = vectors.iter().flat_map(extend).collect();
        }
        // Among equally many participants, mixed inputs are the likelier to show a fault.
        let key = |vector: &Vec<Option<Value>>| {
            let inputs: Vec<&Value> = vector.iter().flatten().collect();
            (
                inputs.len(),
                (0..inputs.len()).filter(|&at| inputs[..at].contains(&inputs[at])).count(),
            )
        };
        let keys: Vec<_> = vectors.iter().map(key).collect();
        ordered::sort_along(&mut vectors, &keys);
        (vectors.into_iter().skip(1).map(Scenario::of_inputs).collect(), width == widest)
    }
}

#[derive(Clone, Default)]
pub(crate) struct Cases {
    /// Searched first, and in full.
    pub(crate) fixed: Vec<Space>,
    /// Whether `fixed` is everything that the check claims to cover.
    pub(crate) complete: bool,
    /// Inputs that protocols tend to reserve as sentinels.
    pub(crate) edges: Vec<Scenario>,
    pub(crate) generator: Option<SBoxedStrategy<Scenario>>,
    /// Set when inputs are integers, all of `0..setup.values` being allowed.
    pub(crate) integers: bool,
}

impl Cases {
    /// The inputs to which a counterexample's may be lowered, simplest first.
    pub(crate) fn simplest_inputs(&self) -> &[Value] {
        match self.fixed.first() {
            Some(Space::Vectors(inputs)) => inputs,
            _ => &[],
        }
    }
}

/// How to get a drawn scenario again.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Origin {
    pub(crate) seed: u64,
    pub(crate) moves: Vec<ShrinkMove>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum ShrinkMove {
    Simplify,
    Complicate,
}

/// A scenario that proptest drew, and can shrink.
pub(crate) struct Draw {
    tree: Box<dyn ValueTree<Value = Scenario>>,
    pub(crate) origin: Origin,
}

impl Draw {
    pub(crate) fn new(generator: &SBoxedStrategy<Scenario>, seed: u64) -> Result<Self, String> {
        let mut bytes = [0; 16];
        fastrand::Rng::with_seed(seed).fill(&mut bytes);
        // Every field that drawing reads is set here, out of reach of the `PROPTEST_*` variables.
        let config = Config {
            cases: 256,
            max_local_rejects: 65_536,
            max_flat_map_regens: 1_000_000,
            failure_persistence: None,
            ..Config::default()
        };
        let mut runner =
            TestRunner::new_with_rng(config, TestRng::from_seed(RngAlgorithm::XorShift, &bytes));
        let tree = generator.new_tree(&mut runner).map_err(|reason| {
            format!("the strategy gave no value ({reason}); loosen its filter")
        })?;
        Ok(Self { tree, origin: Origin { seed, moves: Vec::new() } })
    }

    pub(crate) fn again(generator: &SBoxedStrategy<Scenario>, origin: &Origin) -> Option<Self> {
        let mut draw = Self::new(generator, origin.seed).ok()?;
        origin.moves.iter().all(|&next| draw.shrink(next)).then_some(draw)
    }

    pub(crate) fn scenario(&self) -> Scenario {
        self.tree.current()
    }

    /// Returns whether the scenario changed.
    pub(crate) fn shrink(&mut self, next: ShrinkMove) -> bool {
        self.origin.moves.push(next);
        match next {
            ShrinkMove::Simplify => self.tree.simplify(),
            ShrinkMove::Complicate => self.tree.complicate(),
        }
    }
}
