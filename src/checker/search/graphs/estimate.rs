//! Estimates how many graphs a search has, by stochastic enumeration (Rubinstein, 2013).
//!
//! It is Knuth's random descent, made by many walkers at once. Each level of the tree is thinned to
//! a few graphs, and each of those stands for the ones that were dropped.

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

/// At most `walkers` of the graphs, with weights that keep every sum right on average.
fn thinned(mut graphs: Vec<(Graph, f64)>, walkers: usize, rng: &mut Rng) -> Vec<(Graph, f64)> {
    if graphs.len() <= walkers {
        return graphs;
    }
    // Even steps through this order take graphs of all lengths, and the short ones have most below them.
    ordered::sort_by_key(&mut graphs, |it| it.0.ids().len());
    let step = graphs.iter().map(|it| it.1).sum::<f64>() / walkers as f64;
    let mut reached = rng.f64();
    let keep = |(graph, weight): (Graph, f64)| {
        let before = reached.floor();
        reached += weight / step;
        (reached.floor() > before).then(|| (graph, (reached.floor() - before) * step))
    };
    graphs.into_iter().filter_map(keep).collect()
}
