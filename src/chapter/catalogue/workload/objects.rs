//! Several calls a thread. Each object has fixed scenarios aimed at its known pitfalls, a
//! scenario that repeats for ever, and a strategy for drawn ones.

use proptest::sample::select;

use super::{Inputs, Variant, Workload};
use crate::{
    Check, Data,
    chapter::catalogue::{
        Interface,
        candidate::AsObject,
        interface,
        size::{Method, Size},
    },
    objects::primitives::{
        AssignmentOp, AssignmentSpec, CounterOp, CounterSpec, FifoBroadcastOp, FifoBroadcastSpec,
        Journal, JournalOp, NewCasOp, NewCasSpec, QueueOp, QueueSpec, SnapshotOp, SnapshotSpec,
        StackOp, StackSpec,
    },
    objects::runtime::Monitor,
    spec::effort,
};

const CALLS: Inputs =
    Inputs::Described(|| "Each thread calls any number of times, with any values.".to_owned());

/// The calls of each thread.
type Scenario<Op> = Vec<Vec<Op>>;

struct Plan<Op> {
    /// Short enough to be proved for any reasonable answer.
    fixed: Vec<Scenario<Op>>,
    /// Searched up to a number of states.
    long: Vec<Scenario<Op>>,
    /// For progress: a lock-free object looks wait-free in every finite scenario.
    endless: Option<Scenario<Op>>,
    /// The operations that each thread's drawn calls come from.
    menus: Option<Scenario<Op>>,
}

impl<Op: Data> Plan<Op> {
    fn variants(self, check: Check<Op>, size: Size) -> Vec<Variant> {
        let all = |scenarios: Vec<Scenario<Op>>| {
            scenarios.into_iter().fold(check.clone(), Check::scenario)
        };
        let fixed = Variant::new("fixed scenarios", all(self.fixed));
        let long = (!self.long.is_empty()).then(|| Variant::new("long scenarios", all(self.long)));
        let endless = self.endless.map(|scenario| {
            Variant::new("rivals keep calling", all(vec![scenario]).rivals_keep_calling(true))
        });
        let drawn = self.menus.map(|menus| {
            let add_role =
                |check: Check<Op>, (thread, menu)| check.role(thread, select::<Op>(menu));
            let drawn = menus.into_iter().enumerate().fold(check.clone(), add_role);
            Variant::new("drawn scenarios", drawn.rivals_keep_calling(false))
        });
        match size.method {
            Method::Prove => vec![fixed],
            _ if endless.is_none() && drawn.is_none() => vec![fixed],
            _ => [long, drawn, endless].into_iter().flatten().collect(),
        }
    }
}

fn each_thread<Op>(size: Size, calls: impl Fn(usize) -> Vec<Op>) -> Scenario<Op> {
    (0..size.threads).map(calls).collect()
}

/// The first and the last thread each take a turn as the victim, since code may favour an id.
fn duels<Op: Clone>(size: Size, victim: &[Op], rival: &[Op]) -> [Scenario<Op>; 2] {
    [0, size.threads - 1].map(|chosen| {
        each_thread(size, |thread| if thread == chosen { victim } else { rival }.to_vec())
    })
}

/// Long scripts for two threads. For more, a call or two of everyone, and of the outermost pair.
/// `rival` can be repeated, and changes the object with every call.
fn sweep<Op: Data>(check: Check<Op>, size: Size, victims: &[&[Op]], rival: &[Op]) -> Vec<Variant> {
    let script = |calls| rival.iter().cycle().take(calls).cloned().collect::<Vec<_>>();
    let last = size.threads - 1;
    let (label, scenarios) = if size.threads <= 2 {
        let duels = victims.iter().flat_map(|it| duels(size, it, &script(effort::RIVAL_CALLS)));
        let solo = each_thread(size, |it| script(if it == last { effort::SOLO_CALLS } else { 0 }));
        ("hundreds of calls", duels.chain([solo]).collect())
    } else {
        let calls = |thread| if thread == last { victims[0].to_vec() } else { script(2) };
        let pair = each_thread(size, |it| if it % last == 0 { calls(it) } else { Vec::new() });
        ("", vec![each_thread(size, calls), pair])
    };
    let check = scenarios.into_iter().fold(check, Check::scenario);
    vec![Variant::new(label, check.rivals_keep_calling(true))]
}

/// Values that do not fit beside a tag or a counter.
const WIDE: [u32; 2] = [u32::MAX - 1, 1 << 31];

pub(crate) const NEW_CAS: Workload = Workload {
    interface: Interface::Linearizable("NewCasSpec<u32>"),
    skeleton: Some(interface::NEW_CAS),
    inputs: CALLS,
    variants: |candidate, size| {
        use NewCasOp::{CompareAndSet as Cas, Read};
        let AsObject::<NewCasSpec<u32>>(check) = candidate.get()?;
        if size.method == Method::Sweep {
            let [away, new] = WIDE;
            let rival = [Cas(1, away), Cas(away, 1)];
            return Some(sweep(check(NewCasSpec(1)), size, &[&[Cas(1, new), Read]], &rival));
        }
        let there_and_back = vec![Cas(1, 0), Cas(0, 1)];
        let victims = [Cas(0, 2), Cas(1, 2), Cas(1, 1), Cas(2, 0)];
        let against = |rival: &[NewCasOp<u32>]| -> Vec<_> {
            victims.iter().flat_map(|op| duels(size, &[op.clone(), Read], rival)).collect()
        };
        let fixed = if size.threads <= 2 {
            [against(&[Cas(1, 0)]), against(&there_and_back)].concat()
        } else {
            // The value leaves and returns by two different threads.
            let calls = |op: &NewCasOp<u32>| [op.clone(), Cas(1, 0), Cas(0, 1)];
            let rotated =
                |op, by: usize| each_thread(size, |me| vec![calls(op)[(me + by) % 3].clone()]);
            victims.iter().flat_map(|op| [0, 1, 2].map(|by| rotated(op, by))).collect()
        };
        let long = [
            against(&[Cas(1, 1), Cas(1, 2), Cas(2, 2), Read]),
            against(&[Cas(1, 0), Cas(0, 1), Cas(1, 1)]),
            against(&[Cas(1, 0), Cas(0, 1), Cas(1, 2), Cas(2, 1)]),
            // Outlasts an answer that retries a few times and then guesses.
            if size.threads <= 2 {
                duels(size, &[Cas(1, 2)], &vec![there_and_back.clone(); 6].concat()).into()
            } else {
                Vec::new()
            },
        ];
        let menu: Vec<_> = (0..9).map(|pair| Cas(pair / 3, pair % 3)).chain([Read]).collect();
        let plan = Plan {
            fixed,
            long: long.concat(),
            endless: Some(each_thread(size, |_| there_and_back.clone())),
            menus: Some(each_thread(size, |_| menu.clone())),
        };
        Some(plan.variants(check(NewCasSpec(1)), size))
    },
};

pub(crate) const ASSIGN23: Workload = Workload {
    interface: Interface::Linearizable("AssignmentSpec<u32>"),
    skeleton: Some(interface::ASSIGNMENT),
    inputs: CALLS,
    variants: |candidate, size| {
        use AssignmentOp::Read;
        const INITIAL: u32 = 9;
        const PAIRS: [[usize; 2]; 6] = [[0, 1], [1, 2], [2, 0], [1, 0], [2, 1], [0, 2]];
        let AsObject::<AssignmentSpec<u32>>(check) = candidate.get()?;
        let assign =
            |[a, b]: [usize; 2], value| AssignmentOp::Assign(vec![(a, value), (b, value + 1)]);
        let restore = |[a, b]: [usize; 2]| AssignmentOp::Assign(vec![(a, INITIAL), (b, INITIAL)]);

        if size.method == Method::Sweep {
            // The rival leaves one of the victim's fields alone, so a lost assignment shows.
            let victim = |pair| [assign(pair, WIDE[1]), Read(0), Read(1), Read(2)];
            let victims: [&[_]; 2] = [&victim([0, 1]), &victim([2, 0])];
            let rival = [assign([1, 2], WIDE[0] - 1), restore([1, 2])];
            return Some(sweep(check(AssignmentSpec::new(2, 3, INITIAL)), size, &victims, &rival));
        }
        let (mut fixed, mut long) = (Vec::new(), Vec::new());
        for pair @ [a, b] in PAIRS {
            if size.threads <= 2 {
                fixed.extend(duels(size, &[assign(pair, 0)], &[Read(a), Read(b), Read(a)]));
                let undone = [assign([0, 1], 2), restore([0, 1]), Read(a), Read(b)];
                long.extend(duels(size, &[assign(pair, 0), Read(a), Read(b)], &undone));
            }
            let mine = |thread: usize| if thread == 0 { pair } else { PAIRS[(thread - 1) % 6] };
            fixed.push(each_thread(size, |thread| {
                let reads = if size.threads <= 2 { 0..3 } else { thread % 3..thread % 3 + 1 };
                [assign(mine(thread), 2 * thread as u32)]
                    .into_iter()
                    .chain(reads.map(Read))
                    .collect()
            }));
        }
        let menu = |thread: usize| {
            let assignments = PAIRS.map(|pair| assign(pair, 2 * thread as u32));
            [Read(0), Read(1), Read(2), restore([0, 1])].into_iter().chain(assignments).collect()
        };
        let rewrite = |thread: usize| {
            let pair = PAIRS[thread % 6];
            vec![assign(pair, 2 * thread as u32), Read(1), restore(pair)]
        };
        let plan = Plan {
            fixed,
            long,
            endless: Some(each_thread(size, rewrite)),
            menus: Some(each_thread(size, menu)),
        };
        Some(plan.variants(check(AssignmentSpec::new(2, 3, INITIAL)), size))
    },
};

pub(crate) const UNIVERSAL: Workload = Workload {
    interface: Interface::Linearizable("Journal"),
    skeleton: Some(interface::UNIVERSAL),
    inputs: CALLS,
    variants: |candidate, size| {
        use JournalOp::Append;
        let AsObject::<Journal>(check) = candidate.get()?;
        let own = |thread: usize| Append((thread % 8 + 1) as u8);
        let mut initial = Journal::default();
        crate::Sequential::apply(&mut initial, Append(9));
        if size.method == Method::Sweep {
            let rival = [Append(1), Append(2), Append(3)];
            return Some(sweep(check(initial), size, &[&[Append(4), Append(5)]], &rival));
        }
        let calls = if size.threads <= 2 { 2 } else { 1 };
        let plan = Plan {
            // Equal operations must not be taken for one another, within a thread or across two.
            fixed: vec![
                each_thread(size, |thread| vec![own(thread); calls]),
                each_thread(size, |thread| [Append(1), own(thread + 1)][..calls].to_vec()),
            ],
            long: Vec::new(),
            endless: Some(each_thread(size, |thread| vec![own(thread)])),
            menus: Some(each_thread(size, |thread| vec![own(thread), Append(1)])),
        };
        Some(plan.variants(check(initial), size))
    },
};

/// No dequeue meets an empty queue: the queue starts with one item, and the other threads enqueue
/// before they dequeue.
pub(crate) const NONEMPTY_QUEUE: Workload = Workload {
    interface: Interface::Linearizable("QueueSpec<u32>"),
    skeleton: None,
    inputs: CALLS,
    variants: |candidate, size| {
        use QueueOp::{Dequeue, Enqueue};
        let AsObject::<QueueSpec<u32>>(check) = candidate.get()?;
        let calls = |thread: usize| {
            let own = [Dequeue, Enqueue(thread as u32), Dequeue];
            own[usize::from(thread > 0)..].to_vec()
        };
        let plan = Plan {
            fixed: vec![each_thread(size, calls)],
            long: Vec::new(),
            endless: None,
            menus: None,
        };
        Some(plan.variants(check(QueueSpec([99].into())), size))
    },
};

pub(crate) const ONE_WAY_QUEUE: Workload = Workload {
    interface: Interface::Linearizable("QueueSpec<u32>"),
    skeleton: None,
    inputs: CALLS,
    variants: |candidate, size| {
        use QueueOp::{Dequeue, Enqueue};
        let AsObject::<QueueSpec<u32>>(check) = candidate.get()?;
        let calls = each_thread(size, |thread| match thread {
            0 => vec![Enqueue(1), Enqueue(2), Enqueue(1)],
            _ => vec![Dequeue; 4],
        });
        let plan = Plan {
            fixed: vec![calls.clone()],
            long: Vec::new(),
            endless: Some(calls.clone()),
            menus: Some(calls),
        };
        Some(plan.variants(check(QueueSpec([9].into())), size))
    },
};

pub(crate) const SNAPSHOT: Workload = Workload {
    interface: Interface::Linearizable("SnapshotSpec<u32>"),
    skeleton: Some(interface::SNAPSHOT),
    inputs: CALLS,
    variants: |candidate, size| {
        use SnapshotOp::{Scan, Update};
        let AsObject::<SnapshotSpec<u32>>(check) = candidate.get()?;
        let check =
            check(SnapshotSpec((0..size.threads as u32).map(|cell| cell % 2 * 7).collect()));
        if size.method == Method::Sweep {
            // Many calls of several writers overlap in too many ways to be judged.
            let calls = if size.threads <= 2 { effort::RIVAL_CALLS } else { 8 };
            let scanning = |scanner: usize| {
                each_thread(size, |me| match me == scanner {
                    true => vec![Scan],
                    false => (0..calls).map(|call| Update(me, WIDE[call % 2])).collect(),
                })
            };
            let check = check.scenario(scanning(0)).scenario(scanning(size.threads - 1));
            return Some(vec![Variant::new("", check.rivals_keep_calling(true))]);
        }
        let menus = each_thread(size, |me| vec![Update(me, 1), Scan, Update(me, 0)]);
        // A torn scan takes two writers, and a borrowed one a writer that moves twice.
        let scanner_and_writers = each_thread(size, |me| match me {
            0 => vec![Scan],
            1 => vec![Update(me, 1), Update(me, 2)],
            _ => vec![Update(me, 1)],
        });
        let mut fixed = vec![scanner_and_writers];
        fixed.extend((size.threads <= 2).then(|| menus.clone()));
        // Values that come back fool two equal collects.
        let there_and_back = each_thread(size, |me| match me {
            0 => vec![Scan],
            _ => [1, 2, 1, 2].map(|value| Update(me, value)).into(),
        });
        let long = vec![there_and_back];
        let plan = Plan { fixed, long, endless: Some(menus.clone()), menus: Some(menus) };
        Some(plan.variants(check, size))
    },
};

pub(crate) const COUNTER: Workload = Workload {
    interface: Interface::Linearizable("CounterSpec"),
    skeleton: Some(interface::COUNTER),
    inputs: CALLS,
    variants: |candidate, size| {
        use CounterOp::{Increment, Read};
        let AsObject::<CounterSpec>(check) = candidate.get()?;
        let check = check(CounterSpec(u32::MAX.into()));
        if size.method == Method::Sweep {
            return Some(sweep(check, size, &[&[Increment, Read]], &[Increment]));
        }
        let both = each_thread(size, |_| vec![Increment, Read]);
        let mut fixed = Vec::from(duels(size, &[Read, Read], &[Increment, Increment]));
        fixed.push(both.clone());
        let plan = Plan { fixed, long: Vec::new(), endless: Some(both.clone()), menus: Some(both) };
        Some(plan.variants(check, size))
    },
};

pub(crate) const LINKED_STACK: Workload = Workload {
    interface: Interface::Linearizable("StackSpec<u32>"),
    skeleton: Some(interface::LINKED_STACK),
    inputs: CALLS,
    variants: |candidate, size| {
        use StackOp::{Pop, Push};
        let AsObject::<StackSpec<u32>>(check) = candidate.get()?;
        let holding = |items: &[u32]| check(StackSpec(items.to_vec()));
        let own = |thread: usize| Push(thread as u32 + 1);
        let both = each_thread(size, |me| vec![own(me), Pop]);
        if size.method == Method::Sweep {
            // Only a lone thread lets the stack grow, since that makes a history costly to judge.
            let rival = [Push(WIDE[0]), if size.threads == 1 { Push(WIDE[1]) } else { Pop }];
            let victims: [&[_]; 2] = [&[Pop], &[Push(0)]];
            return Some(sweep(holding(&[8, 9]), size, &victims, &rival));
        }
        if size.method != Method::Prove {
            let plan = Plan {
                fixed: Vec::new(),
                long: Vec::new(),
                endless: Some(both.clone()),
                menus: Some(both),
            };
            return Some(plan.variants(holding(&[9]), size));
        }
        let (empty, filled) = match size.threads {
            1 => (
                vec![vec![vec![Pop, Push(0), Push(WIDE[0]), Pop, Pop, Pop]]],
                vec![vec![vec![Pop; 2]]],
            ),
            // A node is freed, and its address comes back, while a rival is about to use it.
            2 => (vec![both], duels(size, &[Pop, Pop], &[Pop, Pop, Push(1)]).into()),
            _ => {
                let third = |me| if me == 2 { vec![Pop, Pop] } else { vec![own(me)] };
                (
                    vec![each_thread(size, third)],
                    vec![each_thread(size, |me| vec![if me == 0 { own(me) } else { Pop }])],
                )
            }
        };
        let variant = |label, items, scenarios: Vec<Scenario<_>>| {
            let check = scenarios.into_iter().fold(holding(items), Check::scenario);
            Variant::new(label, if Monitor::sees_heap() { check.deny_leaks() } else { check })
        };
        Some(vec![
            variant("empty at first", &[], empty),
            variant("three items at first", &[7, 8, 9], filled),
        ])
    },
};

pub(crate) const FIFO_BROADCAST: Workload = Workload {
    interface: Interface::Linearizable("FifoBroadcastSpec<u32>"),
    skeleton: None,
    inputs: CALLS,
    variants: |candidate, size| {
        use FifoBroadcastOp::{Broadcast, Receive};
        let AsObject::<FifoBroadcastSpec<u32>>(check) = candidate.get()?;
        let calls = each_thread(size, |me| {
            let next = (me + 1) % size.threads;
            vec![Broadcast(me, 1), Receive(next, 1), Broadcast(me, 2), Receive(next, 0)]
        });
        let plan = Plan {
            fixed: vec![calls.clone()],
            long: Vec::new(),
            endless: None,
            menus: Some(calls),
        };
        Some(plan.variants(check(FifoBroadcastSpec(vec![Vec::new(); size.threads])), size))
    },
};
