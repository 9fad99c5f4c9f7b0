//! Who takes part in a sweep's runs, and with which inputs.

use fastrand::Rng;

use crate::{
    checker::execution::{Job, Scenario, Space},
    objects::runtime::Value,
    spec::effort,
};

/// A pair and a triple for each kind of input.
const SWEEP_GROUPS: usize = 8;

/// A scenario of `space` for `threads` to run. A `variety` goes round kinds of integers.
pub(super) fn scenario(
    job: &Job,
    space: &Space,
    threads: &[usize],
    variety: Option<usize>,
    rng: &mut Rng,
) -> Scenario {
    let mut scenario = space.pick(job.threads(), |_, options| rng.usize(..options));
    // An object's saved counterexample is found again by its whole scenario.
    if job.goal.is_object() {
        return scenario;
    }
    for (thread, calls) in scenario.0.iter_mut().enumerate() {
        match threads.iter().position(|&it| it == thread) {
            None => calls.clear(),
            Some(rank)
                if let Some(variety) = variety
                    && job.cases.integers =>
            {
                *calls = vec![Value::new(integer(job.setup.values, rank, variety, rng))];
            }
            Some(_) => {}
        }
    }
    scenario
}

fn integer(values: u32, rank: usize, variety: usize, rng: &mut Rng) -> u32 {
    let (largest, small) = (values - 1, rank as u32 % values);
    let top = largest.checked_ilog2().unwrap_or(0);
    let edges = [0, 1 << top, largest, (1 << top) - 1, 1 << rng.u32(..=top), rng.u32(..values)];
    let input = match variety % 4 {
        0 => small + 1,
        1 => edges[rank % edges.len()],
        2 => largest - small,
        _ => edges[rng.usize(..edges.len())],
    };
    input % values
}

/// The scenarios of `space` that are small enough to search exhaustively.
pub(super) fn groups(job: &Job, space: &Space) -> Vec<Scenario> {
    if let Space::Scenario(scenario) = space {
        let calls: usize = scenario.0.iter().map(Vec::len).sum();
        return Vec::from_iter((calls <= 2 * effort::LARGEST_GROUP).then(|| scenario.clone()));
    }
    let (mut rng, last) = (Rng::with_seed(job.seed), job.threads() - 1);
    // The highest id is the one that no smaller size has tried, and ids that wrap meet the lowest.
    let mut groups = vec![vec![0, last], vec![0, last.min(1), last]];
    groups.extend((groups.len()..SWEEP_GROUPS).map(|index| {
        let others = (0..=index % (effort::LARGEST_GROUP - 1)).map(|_| rng.usize(..=last));
        others.chain([last]).collect()
    }));
    let cast = |(index, group): (usize, &Vec<usize>)| {
        scenario(job, space, group, Some(index / 2), &mut rng)
    };
    groups.iter().enumerate().map(cast).collect()
}
