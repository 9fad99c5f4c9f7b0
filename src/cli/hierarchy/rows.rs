//! The objects of the table: what the literature says of each, and how to confirm it.

use bivalent::{
    Check, Kind, Sequential,
    analysis::{Error, ObjectType},
    primitives::*,
};

use super::models::{Counter, ShiftRegister, Window, WindowOp};

/// A computed consensus number, without its type.
pub(super) struct Computed {
    pub(super) at_least: usize,
    pub(super) at_most: Option<usize>,
    pub(super) protocol: Check,
}

pub(super) enum Method {
    /// By Ruppert's condition up to a bound, on the finite `instance`.
    Compute {
        instance: &'static str,
        run: Box<dyn Fn(usize) -> Result<Computed, Error>>,
    },
    /// By proving a protocol of the catalogue.
    Check {
        entry: &'static str,
        threads: usize,
    },
    Cite,
}

pub(super) struct Row {
    pub(super) object: String,
    /// `None` for infinity.
    pub(super) cited: Option<usize>,
    pub(super) source: &'static str,
    pub(super) method: Method,
}

fn compute<S: Sequential>(
    instance: &'static str,
    start: S,
    operations: impl IntoIterator<Item = S::Op>,
) -> Method {
    let object = ObjectType::new([start], operations);
    let run = move |bound| {
        let number = object.consensus_number(bound)?;
        let (at_least, at_most) = (number.at_least(), number.at_most());
        Ok(Computed { at_least, at_most, protocol: number.check() })
    };
    Method::Compute { instance, run: Box::new(run) }
}

fn check(entry: &'static str, threads: usize) -> Method {
    Method::Check { entry, threads }
}

fn row(object: impl ToString, cited: Option<usize>, source: &'static str, method: Method) -> Row {
    Row { object: object.to_string(), cited, source, method }
}

/// The operations of a register for the values 0, 1 and 2.
fn with_read<O>(read: O, update: fn(u8) -> O) -> impl Iterator<Item = O> {
    [read].into_iter().chain((0..3).map(update))
}

fn pairs<O>(operation: fn(u8, u8) -> O) -> impl Iterator<Item = O> {
    (0..3).flat_map(move |expected| (0..3).map(move |new| operation(expected, new)))
}

fn window(size: usize) -> Row {
    let operations = [WindowOp::Read, WindowOp::Write(false), WindowOp::Write(true)];
    let method = compute("2 values", Window(vec![None; size]), operations);
    row(format!("sliding window of {size}"), Some(size), "arXiv:1802.00678", method)
}

fn shift_register(width: u8) -> Row {
    let start = ShiftRegister { width, bits: 0 };
    let method = compute("logical shifts", start, ShiftRegister::operations(width));
    row(format!("shift register, {width} bits"), Some(width.into()), "arXiv:2505.01691", method)
}

fn finite() -> Vec<Row> {
    let register =
        compute("3 values", RegisterSpec(0), with_read(RegisterOp::Read, RegisterOp::Write));
    let swap = compute(
        "3 values",
        SwapRegisterSpec(0),
        with_read(SwapRegisterOp::Read, SwapRegisterOp::Swap),
    );
    let test_and_set = compute("1 bit", TestAndSetSpec(false), [TestAndSetOp::TestAndSet]);
    let counter = compute("modulo 8", Counter(0), 0..Counter::MODULUS);
    vec![
        row(Kind::Register, Some(1), "Thm. 5.2.1", register),
        row(Kind::TestAndSet, Some(2), "Thm. 5.7.3", test_and_set),
        row(Kind::SwapRegister, Some(2), "Thm. 5.7.3", swap),
        row(Kind::FetchAdd, Some(2), "Thm. 5.7.3", counter),
        row(Kind::Queue, Some(2), "Thm. 5.4.3", check("queue", 2)),
        row(Kind::Stack, Some(2), "Ex. 5.7", check("stack", 2)),
        row(Kind::PriorityQueue, Some(2), "§5.4", check("priority-queue", 2)),
        row(Kind::Set, Some(2), "§5.4", check("set", 2)),
        row(Kind::Deque, Some(2), "§5.4", check("deque", 2)),
        row("Assignment, 2 fields", Some(2), "Herlihy 1991", check("assign23", 2)),
        row("Assignment, 3 fields", Some(4), "Herlihy 1991", check("assign-2m", 4)),
        row("BoundedCas, 3 calls", Some(3), "Ex. 5.24", check("bounded-cas", 3)),
    ]
}

fn infinite() -> Vec<Row> {
    let writes = [false, true].map(StickyBitOp::Write);
    let sticky =
        compute("1 bit", StickyBitSpec(None), [StickyBitOp::Read].into_iter().chain(writes));
    let operations = pairs(CasRegisterOp::CompareAndSet).chain([CasRegisterOp::Read]);
    let cas = compute("3 values", CasRegisterSpec(0), operations);
    let decide =
        compute("2 values", ConsensusObjectSpec(None), [0, 1].map(ConsensusObjectOp::Decide));
    let rows = [
        (Kind::CasRegister, "Thm. 5.8.1", cas),
        (Kind::StickyBit, "Ex. 5.12", sticky),
        (Kind::ConsensusObject, "Def. 5.1.2", decide),
        (Kind::CasOnlyRegister, "Cor. 5.8.2", check("cas-only", 4)),
        (Kind::TrinaryRegister, "Ex. 5.20", check("trinary-binary", 4)),
        (Kind::LlScRegister, "§5.8", check("ll-sc", 4)),
        (Kind::PeekQueue, "Ex. 5.8", check("peek-queue", 4)),
        (Kind::MemorySwap, "Herlihy 1991", check("memory-swap", 4)),
        (Kind::MemoryMove, "Herlihy 1991", check("memory-move", 3)),
        (Kind::BinaryConsensus, "Ex. 5.5", check("multi-from-binary", 3)),
        (Kind::A2Cas, "Ex. 5.15", check("a2cas", 4)),
        (Kind::OrderedBroadcast, "Ex. 5.16", check("ordered-broadcast", 4)),
        (Kind::TeamObject, "Ex. 5.19", check("team", 4)),
        (Kind::Atomic, "Thm. 5.8.1", Method::Cite),
    ];
    rows.into_iter().map(|(kind, source, method)| row(kind, None, source, method)).collect()
}

/// From the weakest to the strongest.
pub(super) fn all() -> Vec<Row> {
    let mut rows = finite();
    rows.extend((2..=4).map(window).chain((2..=4).map(shift_register)));
    rows.sort_by_key(|row| row.cited);
    rows.extend(infinite());
    rows
}
