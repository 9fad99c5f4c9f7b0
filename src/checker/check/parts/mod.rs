//! Checks that are cut into parts. A part leaves a [`Receipt`], and only all of them make a proof.

mod receipt;

use std::{env, fs, hash::BuildHasher, path::PathBuf, sync::Arc};

use rustc_hash::FxBuildHasher;

use super::{Check, engine::Confirmed};
use crate::{
    checker::execution::{Goal, Job, Part, text::space_text},
    spec::{Coverage, Engine, Features, Property, Stop},
};
use receipt::Receipt;

const MOST_PARTS: usize = 256;

impl<I> Check<I> {
    /// Runs part `index` of `count`, counted from 0, and writes its result into `folder`. Give each
    /// check a folder of its own.
    ///
    /// A part runs only the explorer. It fails if it finds a fault, and by itself proves nothing;
    /// [`join_parts`](Self::join_parts) does. There may be up to 256 parts. Only the search of
    /// graphs is cut, so each part of a protocol on primitives does the whole work.
    pub fn part(self, index: usize, count: usize, folder: impl Into<PathBuf>) -> Self {
        self.engine(Engine::Explorer).cut(Some(index), count, folder.into())
    }

    /// Puts together the `count` [parts](Self::part) whose results lie in `folder` or below it.
    ///
    /// They must come from this very program and check. If one is missing, repeated, stale or
    /// failed, the check does not pass.
    pub fn join_parts(self, count: usize, folder: impl Into<PathBuf>) -> Self {
        self.cut(None, count, folder.into())
    }

    fn cut(self, index: Option<usize>, count: usize, folder: PathBuf) -> Self {
        self.with(|config| {
            if !(1..=MOST_PARTS).contains(&count) {
                config.mistake =
                    Some(format!("{count} parts are out of range; use 1 to {MOST_PARTS}"));
            } else if let Some(index) = index.filter(|&index| index >= count) {
                let fix = format!("they are numbered from 0 to {}", count - 1);
                config.mistake = Some(format!("there is no part {index} of {count}; {fix}"));
            }
            config.options.part = Some(Arc::new(Part::new(index, count, folder)));
        })
    }
}

/// Runs the explorer's `search`. If the job is a part, or joins them, it counts for just that.
pub(super) fn around(job: &Job, search: impl FnOnce(&Job) -> Confirmed) -> Confirmed {
    let Some(part) = &job.options.part else { return search(job) };
    // Clones of a check may run at once.
    let (mut job, part) = (job.clone(), Part::new(part.index, part.count, part.folder.clone()));
    let part = Arc::clone(job.options.part.insert(Arc::new(part)));
    let mut confirmed = search(&job);
    let settled = Receipt::of(&job, &part, &confirmed).and_then(|own| match part.index {
        Some(index) => {
            let reason = format!("part {index} of {}", part.count);
            confirmed.searched.facts.stop(Stop::Part, &reason);
            own.save(&part.folder).map(|()| None)
        }
        None => own.all_parts(&part.folder).map(Some),
    });
    let searched = &mut confirmed.searched;
    let Ok(Some(parts)) = settled.inspect_err(|it| searched.facts.stop(Stop::Error, it)) else {
        searched.coverage.fill(Coverage::default());
        return confirmed;
    };
    for receipt in parts {
        let facts = &mut searched.facts;
        facts.explored += receipt.explored;
        facts.max_steps = facts.max_steps.max(receipt.max_steps);
        facts.features |= receipt.features;
        facts.flips_coins |= receipt.flips_coins;
        receipt.stop.inspect(|&stop| facts.stop(stop, "what each part reached"));
        let is_refuted = |it: Property| confirmed.findings.iter().any(|own| own.property == it);
        for &open in
            Property::ALL.iter().filter(|&&it| !receipt.holds.contains(&it) && !is_refuted(it))
        {
            searched.coverage.iter_mut().for_each(|coverage| coverage.withdraw(open));
        }
    }
    confirmed
}

impl Receipt {
    fn of(job: &Job, part: &Part, confirmed: &Confirmed) -> Result<Self, String> {
        let program = env::current_exe().and_then(fs::read).map_err(|error| {
            format!("parts are matched by their program's file, which cannot be read: {error}")
        })?;
        let (facts, coverage) = (&confirmed.searched.facts, &confirmed.searched.coverage);
        let holds = |&property: &Property| {
            confirmed.refuted().all(|it| it != property && !Property::GROUNDS.contains(&it))
                && coverage.len() == job.cases.fixed.len()
                && coverage.iter().all(|it| it.decides(property, job.endless))
        };
        let cuts = part.take_cuts();
        let is_cut = facts.features.has_any(Features::BY_GRAPHS);
        Ok(Self {
            index: part.index.unwrap_or(part.count),
            count: part.count,
            threads: job.threads(),
            build: FxBuildHasher.hash_one(program),
            check: FxBuildHasher.hash_one(description(job)),
            shapes: cuts.shapes,
            explored: if is_cut { facts.explored.saturating_sub(cuts.executions) } else { 0 },
            max_steps: facts.max_steps,
            features: facts.features,
            flips_coins: facts.flips_coins,
            has_failed: confirmed.refuted().any(|it| job.requires(it)),
            stop: facts.stop,
            holds: Property::ALL.iter().copied().filter(holds).collect(),
        })
    }
}

/// What tells two checks of one program apart.
fn description(job: &Job) -> String {
    let calls: Vec<String> = job.cases.fixed.iter().map(|it| space_text(it, &job.goal)).collect();
    let initial = if let Goal::Object(it) = &job.goal { Some(&it.initial) } else { None };
    let options = &job.options;
    let rules = (options.claim, options.step_bound, options.denies_leaks, options.has_strict_order);
    let tuning = (options.tuning.spurious_failures, options.tuning.weakening.is_some());
    let runs = (job.endless, tuning, &options.interchangeable);
    let resources = job.resources.as_ref().map(ToString::to_string);
    format!("{:?}", (job.subject.name(), job.setup, calls, initial, rules, runs, resources))
}
