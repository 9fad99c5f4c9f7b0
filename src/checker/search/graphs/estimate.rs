//! Estimates how many graphs a search has, by stratified sampling (Chen, SIAM J. Comput. 1992).
//!
//! It is Knuth's random descent, made by many walkers at once. Each level of the tree is thinned to
//! a few graphs of each length, which stand for the ones that were dropped. The short ones are rare,
//! and have most of the tree below them.

use fastrand::Rng;

use super::{
    GraphSearch,
    run::{Mode, Run},
};
use crate::{
    checker::execution::graph::Graph,
    spec::{effort, ordered},
};

/// The size of a search is first estimated after this many executions, and ever more seldom after that.
const FIRST_ESTIMATE: usize = 1 << 12;

/// How far the present pass has come.
#[derive(Default)]
pub(super) struct Forecast {
    /// The plans before it, and those that are known to be needed.
    pub(super) plans_done: usize,
    pub(super) plans: usize,
    /// The executions before it.
    start: usize,
    next_estimate: usize,
    executions: Option<f64>,
}

impl Forecast {
    pub(super) fn begin_pass(&mut self, explored: usize) {
        (self.start, self.next_estimate, self.executions) = (explored, FIRST_ESTIMATE, None);
    }
}

impl GraphSearch<'_> {
    pub(super) fn show_progress(&mut self) {
        let forecast = &mut self.forecast;
        let done = self.facts.explored - forecast.start;
        if done >= forecast.next_estimate {
            let parts = self.job.options.part.as_ref().map_or(1, |part| part.count);
            let all = executions(&self.run, forecast.next_estimate.isqrt() / 24);
            (forecast.executions, forecast.next_estimate) =
                (Some(all / parts as f64), effort::STAGE_GROWTH * done);
        }
        // A search that has outrun its estimate is still not done.
        let share = |all: f64| done as f64 / all.max(1.05 * done as f64);
        let of_all = |share| (forecast.plans_done as f64 + share) / forecast.plans as f64;
        let share_done = forecast.executions.map(share).map(of_all);
        self.reporter.beat(self.job, self.facts.explored, "executions", share_done);
    }
}

/// The executions of a search that is set up like `like`. Nothing is judged.
fn executions(like: &Run, walkers: usize) -> f64 {
    let job = &like.executor.job;
    let (mut run, mut rng) = (Run::new(job), Rng::with_seed(job.seed));
    run.adopt(&like.course());
    let (mut level, mut total) = (vec![(Graph::new(job.threads()), 1.0)], 0.0);
    while !level.is_empty() && !job.is_out_of_time() {
        let mut next = Vec::new();
        for (graph, weight) in level {
            drop(run.execute(graph, Mode::Exploring));
            run.executor.finish();
            next.extend(run.frontier.graphs.drain(..).map(|child| (child, weight)));
            total += weight;
        }
        level = thinned(next, walkers, &mut rng);
    }
    total
}

/// At most `walkers` graphs of each length, with weights that keep every sum right on average.
fn thinned(mut graphs: Vec<(Graph, f64)>, walkers: usize, rng: &mut Rng) -> Vec<(Graph, f64)> {
    let length = |it: &(Graph, f64)| it.0.ids().len();
    ordered::sort_by_key(&mut graphs, length);
    for alike in graphs.chunk_by_mut(|a, b| length(a) == length(b)).filter(|it| it.len() > walkers)
    {
        let step = alike.iter().map(|it| it.1).sum::<f64>() / walkers as f64;
        let mut reached = rng.f64();
        for (_, weight) in alike {
            let before = reached.floor();
            reached += *weight / step;
            *weight = (reached.floor() - before) * step;
        }
    }
    graphs.retain(|it| it.1 > 0.0);
    graphs
}
