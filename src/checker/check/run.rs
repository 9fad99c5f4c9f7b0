//! The steps of a check, from the builder's options to the report.

use super::{
    Config,
    engine::{self, Confirmed},
    parts, regressions,
    report_builder::ReportBuilder,
};
use crate::{
    checker::{counterexample::Saved, execution::Job, report::Report},
    spec::{
        Engine, Outcome,
        verdict::{self, Claim},
    },
};

impl Config {
    pub(super) fn run(&self) -> Report {
        let mut builder = ReportBuilder::new(self.options.claim);
        // 1. Turn the options into one job for each size, and read the saved counterexamples.
        let (jobs, saved) = match self.jobs().and_then(|jobs| Ok((jobs, self.saved()?))) {
            Ok(work) => work,
            Err(mistake) => return builder.refuse(mistake),
        };
        // 2. A saved counterexample that still fails is the result.
        if !saved.into_iter().any(|(line, saved)| self.replay(&jobs, &line, saved, &mut builder)) {
            // 3. Otherwise check each size, up to the first that does not pass.
            jobs.iter().all(|job| self.check_size(job, &mut builder) == Outcome::Passed);
        }
        // 4. Join the sizes, and save what is new.
        let mut report = builder.finish(jobs.len());
        let saving = self.regressions.as_ref().map(|path| regressions::save(path, &report));
        report.problems.extend(saving.and_then(Result::err));
        report
    }

    /// Each engine searches, its counterexamples are confirmed, and one function decides.
    fn check_size(&self, job: &Job, builder: &mut ReportBuilder) -> Outcome {
        let mut searches: Vec<Confirmed> = Vec::new();
        for &engine in &self.engines {
            if searches.last().is_none_or(|search| !search.is_last) {
                job.tick(engine, 0, None);
                let search = |job: &Job| engine::search(job, self.claim(job), engine, &searches);
                let is_cut = engine == Engine::Explorer;
                searches.push(if is_cut { parts::around(job, search) } else { search(job) });
            }
        }
        self.decide(job, searches, builder)
    }

    fn decide(&self, job: &Job, searches: Vec<Confirmed>, builder: &mut ReportBuilder) -> Outcome {
        let accounts: Vec<_> = searches.iter().map(Confirmed::account).collect();
        let (verdicts, gaps) = verdict::decide(self.claim(job), &accounts);
        let outcome = verdicts.outcome();
        builder.add_size(job, searches, verdicts, &gaps);
        outcome
    }

    fn claim(&self, job: &Job) -> Claim {
        Claim {
            progress: job.options.claim,
            is_object: job.goal.is_object(),
            is_program: job.goal.is_program(),
            endless: job.endless,
            spaces: job.cases.complete.then_some(job.cases.fixed.len()),
            has_limits: job.options.has_limits(),
            is_shared: self.is_shared,
        }
    }

    /// Returns whether the line still fails the check.
    fn replay(&self, jobs: &[Job], line: &str, saved: Saved, builder: &mut ReportBuilder) -> bool {
        let job = jobs.iter().find(|job| job.threads() == saved.threads());
        let replayed =
            job.and_then(|job| Some((job, engine::replay(job, self.claim(job), saved)?)));
        let Some((job, replayed)) = replayed else {
            let cause =
                "a saved counterexample is stale, since this check no longer makes its calls";
            builder.note(format!("{cause}: {line}"));
            return false;
        };
        replayed.refuted().any(|property| job.requires(property))
            && self.decide(job, vec![replayed], builder) == Outcome::Violated
    }

    /// The lines to try first, as written and as read.
    fn saved(&self) -> Result<Vec<(String, Saved)>, String> {
        let read = |line: &String| match line.parse() {
            Ok(saved) => Ok((line.clone(), saved)),
            Err(cause) => Err(format!("the line given to `.replay(..)` cannot be read: {cause}")),
        };
        let mut all = self.replays.iter().map(read).collect::<Result<Vec<_>, _>>()?;
        if let Some(path) = &self.regressions {
            all.extend(regressions::load(path)?);
        }
        Ok(all)
    }
}
