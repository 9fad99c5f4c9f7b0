//! The linked lists behind `Queue`, `PeekQueue` and `Stack`, under load on real threads.

use std::{sync::Arc, thread};

use bivalent::prelude::*;

const THREADS: usize = 4;
const ITEMS: usize = 5_000;

type Item = (usize, usize);

/// Each thread puts its items in order and takes as many. Returns what each took.
fn churn(put: impl Fn(Item) + Sync, take: impl Fn() -> Option<Item> + Sync) -> Vec<Vec<Item>> {
    let work = |me| {
        let turn = |number| {
            put((me, number));
            take().expect("every thread puts before it takes")
        };
        (0..ITEMS).map(turn).collect()
    };
    let taken: Vec<Vec<Item>> = thread::scope(|scope| {
        let workers: Vec<_> = (0..THREADS).map(|me| scope.spawn(move || work(me))).collect();
        workers.into_iter().map(|worker| worker.join().unwrap()).collect()
    });
    let mut all = taken.concat();
    all.sort_unstable();
    let expected = (0..THREADS).flat_map(|me| (0..ITEMS).map(move |number| (me, number)));
    assert!(all.into_iter().eq(expected), "an item was lost or taken twice");
    assert_eq!(take(), None);
    taken
}

#[test]
fn a_queue_loses_nothing_and_keeps_each_senders_order() {
    let queue = Queue::new([]);
    for taken in churn(|item| queue.enqueue(item), || queue.dequeue()) {
        for sender in 0..THREADS {
            assert!(taken.iter().filter(|item| item.0 == sender).is_sorted());
        }
    }
}

#[test]
fn a_peek_finds_an_item_while_one_is_there() {
    let queue = PeekQueue::new([]);
    let put = |item| {
        queue.enqueue(item);
        assert!(queue.peek().is_some());
    };
    churn(put, || queue.dequeue());
}

#[test]
fn a_stack_loses_nothing() {
    let stack = Stack::new([]);
    churn(|item| stack.push(item), || stack.pop());
}

#[test]
fn long_lists_are_freed_without_recursion() {
    let item = Arc::new(());
    let items = || std::iter::repeat_n(Arc::clone(&item), 100_000);
    drop((Queue::new(items()), Stack::new(items())));
    assert_eq!(Arc::strong_count(&item), 1);
}

#[test]
fn removed_items_are_freed() {
    let item = Arc::new(());
    let (queue, stack) = (Queue::new([]), Stack::new([]));
    for _ in 0..100 {
        queue.enqueue(Arc::clone(&item));
        stack.push(Arc::clone(&item));
    }
    while queue.dequeue().and(stack.pop()).is_some() {}
    assert_eq!(Arc::strong_count(&item), 2, "a queue keeps only the item dequeued last");
}
