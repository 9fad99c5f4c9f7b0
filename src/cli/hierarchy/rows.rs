//! The objects of the table: what the literature says of each, and how to confirm it.

use bivalent::{
    Check, Kind, Sequential,
    analysis::{Channel, ChannelOp, ObjectType, SetAgree},
    primitives::*,
};

use super::{
    bounds::Object,
    models::{BitAssignment, Counter, PeekOp, PeekStack, ShiftRegister, Window, WindowOp},
};

/// The most items that a container holds.
const CAPACITY: usize = 4;
/// The most threads that the command tries.
pub(super) const MAX_BOUND: u8 = 6;

pub(super) struct Finite {
    pub(super) description: String,
    pub(super) object: Box<dyn Object>,
}

/// A protocol to prove, where there is no tournament or it is not the best.
#[derive(Clone, Copy)]
pub(super) enum Protocol {
    Entry {
        id: &'static str,
        threads: usize,
    },
    Own {
        name: &'static str,
        idea: &'static str,
        pseudocode: &'static str,
        check: fn() -> Check,
        threads: usize,
    },
}

pub(super) struct Row {
    pub(super) object: String,
    /// `None` for infinity.
    pub(super) cited: Option<usize>,
    pub(super) source: &'static str,
    pub(super) finite: Option<Finite>,
    pub(super) protocol: Option<Protocol>,
    /// What its operations do, where their names do not say.
    pub(super) key: &'static str,
}

fn row(object: impl ToString, cited: Option<usize>, source: &'static str) -> Row {
    Row { object: object.to_string(), cited, source, finite: None, protocol: None, key: "" }
}

impl Row {
    fn of<S: Sequential>(self, description: impl ToString, object: ObjectType<S>) -> Self {
        let finite = Finite { description: description.to_string(), object: Box::new(object) };
        Self { finite: Some(finite), ..self }
    }

    fn container<S: Sequential>(
        self,
        empty: S,
        operations: impl IntoIterator<Item = S::Op>,
        length: fn(&S) -> usize,
    ) -> Self {
        let object =
            ObjectType::new([empty], operations).capacity(move |it| length(it) <= CAPACITY);
        self.of(format!("up to {CAPACITY} items of 2 values"), object)
    }

    fn with_key(self, key: &'static str) -> Self {
        Self { key, ..self }
    }

    fn by(self, id: &'static str, threads: usize) -> Self {
        Self { protocol: Some(Protocol::Entry { id, threads }), ..self }
    }
}

/// `rest`, and `update` for each of so many values.
fn with<O>(values: u8, update: fn(u8) -> O, rest: impl IntoIterator<Item = O>) -> Vec<O> {
    (0..values).map(update).chain(rest).collect()
}

fn pairs<O>(operation: fn(u8, u8) -> O) -> impl Iterator<Item = O> {
    (0..3).flat_map(move |expected| (0..3).map(move |new| operation(expected, new)))
}

fn cas() -> ObjectType<CasRegisterSpec<u8>> {
    let operations = pairs(CasRegisterOp::CompareAndSet).chain([CasRegisterOp::Read]);
    ObjectType::new([CasRegisterSpec(0)], operations)
}

fn number_one() -> Vec<Row> {
    let register = with(3, RegisterOp::Write, [RegisterOp::Read]);
    let updates = (0..6_u8).map(|it| SnapshotOp::Update(usize::from(it / 2), it % 2));
    let snapshot = ObjectType::new([SnapshotSpec(vec![0; 3])], updates.chain([SnapshotOp::Scan]));
    let messages = |at| [ChannelOp::Send(at, 0), ChannelOp::Send(at, 1), ChannelOp::Receive(at)];
    let channel = ObjectType::new([Channel::default()], (0..3).flat_map(messages));
    vec![
        row(Kind::Register, Some(1), "Thm. 5.2.1")
            .of("3 values", ObjectType::new([RegisterSpec(0)], register)),
        row("Snapshot", Some(1), "§5.5").of("3 cells of 2 values", snapshot),
        row("SetAgree", Some(1), "Ex. 5.13")
            .of("k = 2, 3 values", ObjectType::new([SetAgree::default()], 0..3))
            .with_key("`call(v)` proposes v, and returns a value that was proposed."),
        row("FifoBroadcast", Some(1), "Ex. 5.16").of("3 messages a sender, of 2 values", channel),
    ]
}

fn read_modify_write() -> Vec<Row> {
    let two = |kind: Kind| row(kind, Some(2), "Thm. 5.7.3");
    let bit = [TestAndSetOp::TestAndSet];
    let swaps = with(3, SwapRegisterOp::Swap, [SwapRegisterOp::Read]);
    vec![
        two(Kind::TestAndSet).of("1 bit", ObjectType::new([TestAndSetSpec(false)], bit)),
        two(Kind::SwapRegister).of("3 values", ObjectType::new([SwapRegisterSpec(0)], swaps)),
        two(Kind::FetchAdd)
            .of("modulo 8", ObjectType::new([Counter(0)], 0..Counter::MODULUS))
            .with_key("`call(k)` adds k, and returns the old value."),
        row("PairwiseCas", Some(2), "Ex. 5.9").of("3 values, 2 threads each", cas().ports(2)),
    ]
}

fn containers() -> Vec<Row> {
    let queue = with(2, QueueOp::Enqueue, [QueueOp::Dequeue]);
    let stack = with(2, StackOp::Push, [StackOp::Pop]);
    let priority = with(2, PriorityQueueOp::Insert, [PriorityQueueOp::RemoveMin]);
    let pops = [DequeOp::PopFront, DequeOp::PopBack];
    let deque = with(2, DequeOp::PushFront, with(2, DequeOp::PushBack, pops));
    let set = with(3, SetOp::Insert, with(3, SetOp::Remove, with(3, SetOp::Contains, [])));
    let peek = with(2, PeekOp::Push, [PeekOp::Pop, PeekOp::Peek]);
    vec![
        row(Kind::Queue, Some(2), "Thm. 5.4.3")
            .container(QueueSpec([].into()), queue, |it| it.0.len()),
        row(Kind::Stack, Some(2), "Ex. 5.7")
            .container(StackSpec(Vec::new()), stack, |it| it.0.len()),
        row(Kind::PriorityQueue, Some(2), "§5.4").container(
            PriorityQueueSpec::new([]),
            priority,
            |it| it.items.len(),
        ),
        row(Kind::Deque, Some(2), "§5.4").container(DequeSpec([].into()), deque, |it| it.0.len()),
        row(Kind::Set, Some(2), "§5.4").of("3 values", ObjectType::new([SetSpec([].into())], set)),
        row("PeekStack", Some(2), "docs/errata.md")
            .container(PeekStack(Vec::new()), peek, |it| it.0.len()),
    ]
}

fn assignment() -> Vec<Row> {
    let protocol = Protocol::Own {
        name: "Fig. 5.11 on bits",
        idea: "Each thread sets a field of its own, and writes its id to the middle one. If both \
                have assigned, the middle field names the later.",
        pseudocode: BitAssignment::PSEUDOCODE,
        check: Check::consensus::<BitAssignment>,
        threads: 2,
    };
    let bits = ObjectType::new([BitAssignment::start()], BitAssignment::operations());
    let two = row("Assignment(2)", Some(2), "Herlihy 1991").of("2 of 3 fields, of 2 values", bits);
    let three = row("Assignment(3)", Some(4), "Herlihy 1991").by("assign-2m", 4);
    vec![Row { protocol: Some(protocol), ..two }, three]
}

fn of_size(size: u8) -> [Row; 3] {
    let number = usize::from(size);
    let sized = |name: &str, source| row(format!("{name}({size})"), Some(number), source);
    let bounded =
        ObjectType::new([BoundedCasSpec::new(number, 0)], pairs(BoundedCasOp::CompareAndSet));
    let writes = [WindowOp::Read, WindowOp::Write(false), WindowOp::Write(true)];
    let window = ObjectType::new([Window(vec![None; number])], writes);
    let shifts = ShiftRegister::operations(size);
    let shift = ObjectType::new([ShiftRegister { width: size, bits: 0 }], shifts);
    [
        sized(Kind::BoundedCas.name(), "Ex. 5.24").of(format!("{size} calls, 3 values"), bounded),
        sized("Window", "arXiv:1802.00678")
            .of(format!("the last {size} writes, of 2 values"), window),
        sized("ShiftRegister", "arXiv:2505.01691")
            .of(format!("{size} bits, logical shifts"), shift),
    ]
}

fn infinite() -> Vec<Row> {
    let infinite = |kind: Kind, source| row(kind, None, source);
    let sticky = [StickyBitOp::Read, StickyBitOp::Write(false), StickyBitOp::Write(true)];
    let decide =
        ObjectType::new([ConsensusObjectSpec(None)], with(2, ConsensusObjectOp::Decide, []));
    // Each thread enqueues once.
    let peeks = with(2, PeekQueueOp::Enqueue, [PeekQueueOp::Dequeue, PeekQueueOp::Peek]);
    let peek_queue = ObjectType::new([PeekQueueSpec([].into())], peeks)
        .capacity(|it| it.0.len() <= MAX_BOUND.into());
    vec![
        infinite(Kind::CasRegister, "Thm. 5.8.1").of("3 values", cas()),
        infinite(Kind::StickyBit, "Ex. 5.12")
            .of("1 bit", ObjectType::new([StickyBitSpec(None)], sticky)),
        infinite(Kind::ConsensusObject, "Def. 5.1.2").of("2 values", decide),
        infinite(Kind::CasOnlyRegister, "Cor. 5.8.2").by("cas-only", 4),
        infinite(Kind::TrinaryRegister, "Ex. 5.20").by("trinary-binary", 4),
        infinite(Kind::LlScRegister, "§5.8").by("ll-sc", 4),
        infinite(Kind::PeekQueue, "Ex. 5.8")
            .of(format!("up to {MAX_BOUND} items of 2 values"), peek_queue),
        infinite(Kind::MemorySwap, "Herlihy 1991").by("memory-swap", 4),
        infinite(Kind::MemoryMove, "Herlihy 1991").by("memory-move", 3),
        infinite(Kind::BinaryConsensus, "Ex. 5.5").by("multi-from-binary", 3),
        infinite(Kind::A2Cas, "Ex. 5.15").by("a2cas", 4),
        infinite(Kind::OrderedBroadcast, "Ex. 5.16").by("ordered-broadcast", 4),
        infinite(Kind::TeamObject, "Ex. 5.19").by("team", 4),
        infinite(Kind::Atomic, "Thm. 5.8.1"),
    ]
}

/// From the weakest to the strongest.
pub(super) fn all() -> Vec<Row> {
    let finite = [number_one(), read_modify_write(), containers(), assignment()];
    let mut rows: Vec<Row> =
        finite.into_iter().flatten().chain((2..=4).flat_map(of_size)).collect();
    rows.sort_by_key(|row| row.cited);
    rows.extend(infinite());
    rows
}
