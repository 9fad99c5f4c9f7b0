//! Estimates how many graphs a search has, by stratified sampling (Chen, SIAM J. Comput. 1992).
//!
//! It is Knuth's random descent, made by many walkers at once. Each level of the tree is thinned to
//! a few graphs of each length, which stand for the ones that were dropped. The short ones are rare,
//! and have most of the tree below them.

use fastrand::Rng;

use super::run::{Mode, Run};
use crate::{checker::execution::graph::Graph, spec::ordered};

/// The executions of a search that is set up like `like`. Nothing is judged.
pub(super) fn executions(like: &Run, walkers: usize) -> f64 {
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
