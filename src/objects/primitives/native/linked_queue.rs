use std::sync::Arc;

use arc_swap::ArcSwap;
use once_cell::race::OnceBox;

/// Michael and Scott's lock-free queue. A link is set once, and reference counts keep a node
/// alive, so a thread that holds a stale node can still follow it.
pub(crate) struct LinkedQueue<T> {
    /// The node before the first item. Its own item, dequeued last, lives until the next dequeue.
    head: ArcSwap<Node<T>>,
    /// The last node, or the one before it.
    tail: ArcSwap<Node<T>>,
}

struct Node<T> {
    item: Option<T>,
    next: OnceBox<Arc<Node<T>>>,
}

impl<T> Node<T> {
    fn last(item: Option<T>) -> Arc<Self> {
        Arc::new(Self { item, next: OnceBox::new() })
    }

    fn take_next(&mut self) -> Option<Arc<Self>> {
        std::mem::take(&mut self.next).get().cloned()
    }
}

impl<T: Clone> LinkedQueue<T> {
    pub(crate) fn holding(items: impl IntoIterator<Item = T>) -> Self {
        let first = Node::last(None);
        let queue = Self { head: ArcSwap::new(Arc::clone(&first)), tail: ArcSwap::new(first) };
        items.into_iter().for_each(|item| queue.enqueue(item));
        queue
    }

    pub(crate) fn enqueue(&self, item: T) {
        let node = Node::last(Some(item));
        loop {
            let tail = self.tail.load();
            let next = tail.next.get_or_init(|| Box::new(Arc::clone(&node)));
            // Whoever linked the next node, help the tail on to it.
            self.tail.compare_and_swap(&*tail, Arc::clone(next));
            if Arc::ptr_eq(next, &node) {
                return;
            }
        }
    }

    pub(crate) fn dequeue(&self) -> Option<T> {
        loop {
            let head = self.head.load();
            let first = head.next.get()?;
            if Arc::ptr_eq(&self.head.compare_and_swap(&*head, Arc::clone(first)), &head) {
                return first.item.clone();
            }
        }
    }

    /// If the head has moved on meanwhile, the item was at the front just before it did.
    pub(crate) fn peek(&self) -> Option<T> {
        self.head.load().next.get()?.item.clone()
    }
}

/// A loop, because the derived drop would recurse once for each node.
impl<T> Drop for Node<T> {
    fn drop(&mut self) {
        let mut next = self.take_next();
        while let Some(mut node) = next.and_then(Arc::into_inner) {
            next = node.take_next();
        }
    }
}
