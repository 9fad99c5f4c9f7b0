//! Tells early that a search cannot fit in memory, by the birthday paradox.
//!
//! Among `n` things, two samples coincide with probability at least `1 / n`, however they are drawn.
//! So if the memories of random runs coincide far less often than that for the `n` that would fit,
//! there are more than fit. A change that no other thread has met is left out, since the search may
//! keep it private. The search then stops as at the memory limit, so a forecast never leads to a
//! pass or a violation.

use std::hash::{BuildHasher, BuildHasherDefault, DefaultHasher};

use fastrand::Rng;
use rustc_hash::FxHashMap;

use super::{
    Halt,
    graph::Expander,
    machine::{Machine, write},
    model::{StateId, state_of},
    store::Rows,
};
use crate::spec::effort;

/// The memories seen after one number of steps.
#[derive(Default)]
struct Samples {
    counts: FxHashMap<u64, usize>,
    coincidences: usize,
}

/// Whether the reachable memories almost certainly exceed the memory limit.
pub(super) fn cannot_fit(machine: &mut Machine<'_>) -> Result<bool, Halt> {
    let (job, threads) = (&machine.model.job, machine.threads());
    let capacity =
        job.options.memory_limit.min(Rows::MAX_BYTES) / (effort::BYTES_PER_STATE + 4 * threads);
    let runs = (2 * effort::EXPECTED_COINCIDENCES * capacity).isqrt() + 2;
    let stores_all = job.options.unreduced;
    let mut rng = Rng::with_seed(job.seed);
    let expander = Expander::new(machine)?;
    // A moment drops out once it has shown enough coincidences; runs end at the last that is left.
    let mut moments: Vec<Samples> =
        (0..effort::FORECAST_STEPS * threads).map(|_| Samples::default()).collect();
    let (mut moves, mut next) = (Vec::new(), Vec::new());
    for run in 1..=runs {
        // Coincidences grow with the square of the runs, so a few early ones settle it.
        let tolerated = (effort::SUSPICIOUS_COINCIDENCES * run * run)
            .div_ceil(runs * runs)
            .saturating_add(2)
            .min(effort::SUSPICIOUS_COINCIDENCES);
        let Some(last) = moments.iter().rposition(|samples| samples.coincidences < tolerated)
        else {
            return Ok(false);
        };
        moments.truncate(last + 1);
        let (mut state, mut shared) = (expander.start(), Vec::new());
        let mut sole_users: FxHashMap<_, Option<usize>> = FxHashMap::default();
        for samples in &mut moments {
            moves.clear();
            let thread = rng.usize(..threads);
            expander.moves(machine, &state, thread, &mut moves)?;
            if let Some(step) = rng.choice(&moves) {
                let sole_user = sole_users.entry(step.cell).or_insert(Some(thread));
                if state_of(&state[threads..], step.cell) == StateId(0) {
                    *sole_user = Some(thread);
                }
                *sole_user = sole_user.filter(|&user| user == thread && !stores_all);
                write(
                    &mut shared,
                    0,
                    step.cell,
                    if sole_user.is_some() { StateId(0) } else { step.state },
                );
                shared[0] = step.history.0;
                expander.advance(&state, thread, step, &mut next);
                std::mem::swap(&mut state, &mut next);
            }
            if samples.coincidences < effort::SUSPICIOUS_COINCIDENCES {
                let used = shared.iter().rposition(|&cell| cell != 0).map_or(0, |last| last + 1);
                let fingerprint =
                    BuildHasherDefault::<DefaultHasher>::new().hash_one(&shared[..used]);
                let earlier = samples.counts.entry(fingerprint).or_default();
                samples.coincidences += std::mem::replace(earlier, *earlier + 1);
            }
        }
    }
    Ok(moments.iter().any(|samples| samples.coincidences < effort::SUSPICIOUS_COINCIDENCES))
}
