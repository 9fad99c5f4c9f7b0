//! `Queue` and `Stack` on real atomics, against the same specifications copied on each operation.

use std::{hint::black_box, time::Instant};

use bivalent::{
    prelude::*,
    primitives::{QueueOp, QueueSpec, StackOp, StackSpec},
};

/// Nanoseconds for one round, the best of five batches.
fn time<R>(round: impl Fn() -> R) -> f64 {
    const ROUNDS: u32 = 5_000;
    let batch = |_| {
        let start = Instant::now();
        (0..ROUNDS).for_each(|_| drop(black_box(round())));
        start.elapsed().as_secs_f64() * 1e9 / f64::from(ROUNDS)
    };
    (0..5).map(batch).fold(f64::INFINITY, f64::min)
}

fn main() {
    println!("one insertion and one removal, one thread");
    println!("object   items   linked ns   copied ns   copied/linked");
    for items in [2_u64, 100, 10_000] {
        let row = |name: &str, linked: f64, copied: f64| {
            println!(
                "{name:<6} {items:>7} {linked:>11.0} {copied:>11.0} {:>15.1}",
                copied / linked
            );
        };
        let (linked, copied) = (Queue::new(0..items), Shared::new(QueueSpec((0..items).collect())));
        row(
            "Queue",
            time(|| (linked.enqueue(1), linked.dequeue())),
            time(|| (copied.apply(QueueOp::Enqueue(1)), copied.apply(QueueOp::Dequeue))),
        );
        let (linked, copied) = (Stack::new(0..items), Shared::new(StackSpec((0..items).collect())));
        row(
            "Stack",
            time(|| (linked.push(1), linked.pop())),
            time(|| (copied.apply(StackOp::Push(1)), copied.apply(StackOp::Pop))),
        );
    }
}
