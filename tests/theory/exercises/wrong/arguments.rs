//! To the exercises that ask for a schedule, labels, a proof or a reduction.

use bivalent::{
    Property::{self, *},
    catalogue::Flaw,
};

use super::{Reason, Wrong};

macro_rules! schedule {
    ($id:expr, $flaw:ident, $says:expr, $schedule:expr) => {
        wrong!($id, Reason::Flaw(Flaw::$flaw), $says, {
            pub struct Solution;

            impl Counterexample for Solution {
                fn schedule() -> Schedule {
                    $schedule
                }
            }
        })
    };
}

macro_rules! labels {
    ($id:expr, $flaw:ident, $says:expr, $states:expr) => {
        wrong!($id, Reason::Flaw(Flaw::$flaw), $says, {
            pub struct Solution;

            impl Labels for Solution {
                fn states() -> Vec<(Schedule, Label)> {
                    $states
                }
            }
        })
    };
}

/// The protocol decides its own input, which is right for one thread.
macro_rules! number {
    ($id:expr, $reason:expr, $says:expr, $object:ty, $number:expr, $orders:expr) => {
        protocol!($id, $reason, $says, Consensus, (), |_| (), |_, _, input| input,
            impl NumberProof for Solution {
                type Object = $object;

                fn number() -> usize {
                    $number
                }

                fn orders(_: &$object, _: &[<$object as Sequential>::Op]) -> [Vec<usize>; 2] {
                    $orders
                }
            }
        )
    };
}

pub fn all() -> Vec<Wrong> {
    [schedules(), labels(), numbers(), reductions()].into_iter().flatten().collect()
}

fn schedules() -> Vec<Wrong> {
    let in_turn = |id| {
        schedule!(
            id,
            NoViolation,
            "does not violate consistency",
            Schedule::inputs([0, 1]).then([0; 9]).then([1; 9])
        )
    };
    let in_lockstep = |id| {
        schedule!(
            id,
            Incomplete,
            "and must decide",
            Schedule::inputs(10..14).then([3, 2, 1, 0].repeat(9))
        )
    };
    let other_inputs =
        |id| schedule!(id, Malformed, "as the statement asks", Schedule::inputs([0, 1]));
    let right_in_turn = ["break-snapshot-peek", "break-pairwise-cas"];
    let broken_otherwise = [
        "break-registers-only",
        "break-queue-three",
        "break-common2-three",
        "break-bounded-cas-over",
    ];
    let others = [
        // The empty register holds the winner's input anyway.
        schedule!(
            "break-late-announce",
            NoViolation,
            "decides 0",
            Schedule::inputs([0, 1]).then([0, 1, 1, 1, 0])
        ),
        schedule!(
            "break-speed-race",
            Ends,
            "gets to return",
            Schedule::inputs([0, 1]).for_ever([0, 1])
        ),
        // It goes on for ever only if the two coins always fall alike.
        schedule!(
            "break-coin-flip",
            Ends,
            "with probability 1",
            Schedule::inputs([0, 1]).for_ever([0, 1])
        ),
        schedule!(
            "break-quasi-swap",
            NoViolation,
            "decides 0",
            Schedule::inputs([1, 0]).then([0, 1].repeat(4))
        ),
        schedule!(
            "break-new-cas-reread",
            NoViolation,
            "does not violate linearizability",
            Schedule::calls([
                vec![NewCasOp::CompareAndSet(0_u32, 2)],
                vec![NewCasOp::CompareAndSet(0, 1)]
            ])
            .then([0, 1].repeat(4))
        ),
        schedule!(
            "break-assign23-two-cas",
            NoViolation,
            "returns 1",
            Schedule::calls([
                vec![AssignmentOp::Assign(vec![(0, 1_u32), (1, 1)])],
                vec![AssignmentOp::Read(1), AssignmentOp::Read(0)]
            ])
            .then([0; 4])
            .then([1; 6])
        ),
        schedule!(
            "break-universal-unhelped",
            Ends,
            "gets to return",
            Schedule::calls([vec![JournalOp::Append(1)], vec![JournalOp::Append(2)]])
                .then([1; 100])
                .for_ever([0, 1, 1, 1, 1])
        ),
    ];
    let stopped = schedule!(
        "break-peek-stack",
        NoViolation,
        "thread 0 has not finished",
        Schedule::inputs(10..14).then([1])
    );
    let unasked = [
        "break-set-agree-as-consensus",
        "break-fifo-broadcast-as-consensus",
        "break-assign-values",
    ]
    .map(other_inputs);
    let all = right_in_turn.map(in_turn).into_iter().chain(broken_otherwise.map(in_lockstep));
    all.chain([stopped]).chain(unasked).chain(others).collect()
}

fn labels() -> Vec<Wrong> {
    vec![
        labels!(
            "bivalent-start",
            WrongLabel,
            "state 2 is not 0-valent: both 0 and 1 can still be decided",
            vec![
                (Schedule::inputs([0, 1, 1]), Label::Bivalent),
                (Schedule::inputs([0, 1, 1]).then([0]), Label::Valent(0)),
            ]
        ),
        labels!(
            "critical-state",
            WrongLabel,
            "still bivalent after thread 2's proposed[2].write(1)",
            vec![(Schedule::inputs([0, 1, 1]).then([0, 1]), Label::Critical),]
        ),
        labels!(
            "label-states",
            WrongLabel,
            "every run from there decides 1",
            vec![(Schedule::inputs([0, 1]).then([0, 1, 1, 0]), Label::Valent(0)),]
        ),
    ]
}

fn numbers() -> Vec<Wrong> {
    const TOLD: Reason = Reason::Flaw(Flaw::Distinguishable);
    const TOO_HIGH: Reason = Reason::Violates(Consistency);
    vec![
        number!(
            "stack-number",
            TOLD,
            "or the number are wrong",
            StackSpec<u32>,
            1,
            [vec![0, 1], vec![1, 0]]
        ),
        number!(
            "pairwise-number",
            TOO_HIGH,
            "3 threads",
            CasRegisterSpec<u32>,
            3,
            [vec![0], vec![1]]
        ),
        number!("queue-number", TOO_HIGH, "2 threads", QueueSpec<u32>, 2, [vec![0], vec![1]]),
        number!("test-and-set-number", TOLD, "or the number", Flag, 1, [vec![0], vec![1, 0]]),
        number!("a2cas-number", TOLD, "or the number", A2CasSpec<u32>, 1, [vec![0, 1], vec![1, 0]]),
        number!("set-agreement-number", TOO_HIGH, "2 threads", SetAgree, 2, [vec![0], vec![1]]),
        number!(
            "fifo-broadcast-number",
            TOLD,
            "Every thread has moved in only one",
            Channel,
            1,
            [vec![0], vec![1]]
        ),
        // Two writes do not commute.
        number!(
            "register-number",
            TOLD,
            "A thread that calls Read gets",
            RegisterSpec<u32>,
            1,
            [vec![0, 1], vec![1, 0]]
        ),
        number!(
            "bounded-cas-number",
            TOO_HIGH,
            "2 threads",
            BoundedCasSpec<u32>,
            usize::MAX,
            [vec![0], vec![1]]
        ),
    ]
}

fn reductions() -> Vec<Wrong> {
    macro_rules! adapter {
        ($id:expr, $property:ident, $says:expr, |$setup:pat_param| $larger:expr, |$this:ident, $me:ident, $input:ident| $decide:expr) => {
            wrong!($id, Reason::Violates($property), $says, {
                pub struct Solution;

                impl Reduction for Solution {
                    type Adapter<P: Consensus, const N: usize> = Adapter<P, N>;
                }

                pub struct Adapter<P, const N: usize>(P);

                impl<P: Consensus, const N: usize> Consensus for Adapter<P, N> {
                    fn new($setup: Setup) -> Self {
                        Self(P::new($larger))
                    }

                    fn decide(&self, $me: usize, $input: u32) -> u32 {
                        let $this = &self.0;
                        $decide
                    }
                }
            })
        };
    }
    const RULE: Property = Property::Resources;
    vec![
        // Each thread also plays the last of the N, who would never come otherwise.
        adapter!(
            "fewer-threads",
            RULE,
            "called twice as thread 2",
            |_| Setup::new(N, 2),
            |wrapped, me, input| {
                wrapped.decide(me, input);
                wrapped.decide(N - 1, input)
            }
        ),
        adapter!(
            "fewer-values",
            Validity,
            "N = 3",
            |setup| Setup::new(setup.threads, N as u32),
            |wrapped, me, input| wrapped.decide(me, input * (N as u32 - 1))
        ),
        wrong!("fewer-fields", Reason::Violates(Linearizability), "M = 2, N = 3", {
            pub struct Solution;

            impl AssignmentReduction for Solution {
                type Adapter<
                    A: Linearizable<Spec = AssignmentSpec<u32>>,
                    const M: usize,
                    const N: usize,
                > = Adapter<A, M, N>;
            }

            pub struct Adapter<A, const M: usize, const N: usize>(A);

            impl<A: Linearizable<Spec = AssignmentSpec<u32>>, const M: usize, const N: usize>
                Linearizable for Adapter<A, M, N>
            {
                type Spec = AssignmentSpec<u32>;

                // It forgets what the fields start with.
                fn new(setup: Setup, _: Self::Spec) -> Self {
                    Self(A::new(setup, AssignmentSpec::new(M, N, 0)))
                }

                fn apply(&self, me: usize, op: AssignmentOp<u32>) -> Reply<u32> {
                    self.0.apply(me, op)
                }
            }
        }),
    ]
}
