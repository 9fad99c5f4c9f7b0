//! A processor whose registers are not known here, so that no local state can be read.

pub(super) const CAN_CAPTURE: bool = false;

pub(super) fn with_registers_on_stack(work: &mut dyn FnMut(usize)) {
    work(crate::objects::runtime::stack_position());
}

pub(super) fn freeze(_: *mut usize) {}
