use bivalent::{answer::*, prelude::*};
use objects::{Window, WindowOp, WindowOp::*};

pub struct Solution(Shared<Window<2>>);

impl Consensus for Solution {
    fn new(_: Setup) -> Self {
        Self(Shared::new(Window::default()))
    }

    fn decide(&self, _: usize, input: u32) -> u32 {
        self.0.apply(Write(input));
        self.0.apply(Read)[0]
    }
}

impl NumberProof for Solution {
    type Object = Window<2>;

    fn number() -> usize {
        2
    }

    /// A read leaves no trace, and two writes push the one before them out.
    fn orders(_: &Window<2>, pending: &[WindowOp]) -> [Vec<usize>; 2] {
        match pending {
            [Read, ..] => [vec![0, 1], vec![1]],
            [_, Read, _] => [vec![0], vec![1, 0]],
            _ => [vec![0, 1, 2], vec![1, 2]],
        }
    }
}
