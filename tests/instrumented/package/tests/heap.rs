//! The checks, with `Heap`.

#[global_allocator]
static HEAP: bivalent::sync::Heap = bivalent::sync::Heap::new();

mod checks;
