use std::sync::Arc;

use arc_swap::ArcSwapOption;

/// Treiber's lock-free stack. Reference counts keep a node's address from being reused while a
/// thread still compares against it.
pub(crate) struct LinkedStack<T> {
    top: ArcSwapOption<Node<T>>,
}

struct Node<T> {
    item: T,
    below: Option<Arc<Node<T>>>,
}

impl<T: Clone> LinkedStack<T> {
    pub(crate) fn holding(items: impl IntoIterator<Item = T>) -> Self {
        let top = items.into_iter().fold(None, |below, item| Some(Arc::new(Node { item, below })));
        Self { top: ArcSwapOption::new(top) }
    }

    pub(crate) fn push(&self, item: T) {
        self.top.rcu(|top| Some(Arc::new(Node { item: item.clone(), below: top.clone() })));
    }

    pub(crate) fn pop(&self) -> Option<T> {
        let popped = self.top.rcu(|top| top.as_ref().and_then(|node| node.below.clone()));
        popped.map(|node| node.item.clone())
    }
}

/// A loop, because the derived drop would recurse once for each node.
impl<T> Drop for Node<T> {
    fn drop(&mut self) {
        let mut below = self.below.take();
        while let Some(mut node) = below.and_then(Arc::into_inner) {
            below = node.below.take();
        }
    }
}
