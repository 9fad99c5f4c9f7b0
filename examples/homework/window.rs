use bivalent::analysis::ObjectType;
use objects::{Window, WindowOp::*};

pub fn given() -> ObjectType<Window<2>> {
    ObjectType::new([Window::default()], [Read, Write(0), Write(1), Write(2)])
}
