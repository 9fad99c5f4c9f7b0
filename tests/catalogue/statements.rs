//! What an exercise's statement promises is what its checks do. The statement is read as a student
//! would read it, and the checks are watched from inside an answer.

use std::sync::Mutex;

use bivalent::{
    Outcome,
    answer::{Counterexample, Reduction, Schedule},
    candidate,
    catalogue::{self, Assessment, Entry, Flaw, Interface, Role, Rules},
    prelude::*,
};
use test_case::test_case;

use crate::support::{check, protocol, rules};

fn exercises() -> impl Iterator<Item = &'static Entry> {
    catalogue::entries().iter().filter(|entry| entry.role() == Role::Exercise)
}

/// The number that first stands between these words.
fn number(text: &str, before: &str, after: &str) -> Option<f64> {
    let text = text.replace("`u32::MAX`", &u32::MAX.to_string());
    text.split(before).skip(1).find_map(|rest| rest.split_once(after)?.0.parse().ok())
}

/// All that the checks gave to a [`Spy`].
struct Given {
    values: Vec<u32>,
    inputs: Vec<f64>,
    /// The inputs of each instance, in units of its epsilon.
    spans: Vec<f64>,
}

static GIVEN: Mutex<Given> =
    Mutex::new(Given { values: Vec::new(), inputs: Vec::new(), spans: Vec::new() });

/// Consensus, which solves every weaker task too.
struct Spy {
    first: CasRegister<Option<Real>>,
    epsilon: f64,
}

impl Spy {
    fn of(setup: Setup, epsilon: f64) -> Self {
        GIVEN.lock().unwrap().values.push(setup.values);
        Self { first: CasRegister::new(None), epsilon }
    }

    fn agree(&self, input: f64) -> f64 {
        self.first.compare_and_set(None, Some(Real(input)));
        let Real(first) = self.first.read().unwrap();
        let mut given = GIVEN.lock().unwrap();
        given.inputs.push(input);
        given.spans.push((input - first).abs() / self.epsilon);
        first
    }
}

macro_rules! on_integers {
    ($($task:ident($($more:ty)?)),*) => {$(
        impl $task for Spy {
            fn new(setup: Setup $(, _: $more)?) -> Self {
                Self::of(setup, 1.0)
            }

            fn decide(&self, _: usize, input: u32) -> u32 {
                self.agree(input.into()) as u32
            }
        }
    )*};
}
on_integers!(Consensus(), QuasiConsensus(), SetAgreement(usize));

impl ApproximateAgreement for Spy {
    fn new(setup: Setup, epsilon: f64) -> Self {
        Self::of(setup, epsilon)
    }

    fn decide(&self, _: usize, input: f64) -> f64 {
        self.agree(input)
    }
}

impl Reduction for Spy {
    type Adapter<P: Consensus, const N: usize> = Self;
}

/// The least and the greatest `setup.values` that `statement` allows.
fn stated_values(statement: &str) -> [u32; 2] {
    let exact = number(statement, "Inputs lie in `0..", "`")
        .or(statement.contains("Inputs are 0 or 1.").then_some(2.0))
        .or(number(statement, "Inputs are any `u32` below ", "."));
    let ends = [("any number from ", " to"), (" to ", ".")];
    ends.map(|(before, after)| exact.or(number(statement, before, after)).expect(statement) as u32)
}

fn assert_agree(entry: &Entry, rules: &Rules) {
    let statement = rules.statement();
    let is_object =
        matches!(entry.interface(), Interface::Linearizable(_) | Interface::AssignmentReduction);
    let answer = if is_object { entry.reference() } else { candidate!(Spy) };
    let mut most_threads = 0;
    for check in rules.checks(&answer).unwrap() {
        let check = if is_object { check } else { check.resources(spys_objects()) };
        // Of an object, only the threads are compared, and one execution shows them.
        let report = check.engine(Engine::Shuttle).executions(if is_object { 1 } else { 10 }).run();
        assert_ne!(report.outcome(), Outcome::Violated, "{report}");
        most_threads = most_threads.max(report.runs()[0].threads);
    }
    let in_words = ["for two threads", "for three threads"].iter().any(|it| statement.contains(it));
    assert!(!in_words, "only a generated number is sure to be right: {statement}");
    if let Some(stated) = number(&statement, "for ", " threads") {
        assert_eq!(most_threads, stated as usize, "{statement}");
    }

    let mut given = GIVEN.lock().unwrap();
    let values = std::mem::take(&mut given.values);
    let [input, span] = [std::mem::take(&mut given.inputs), std::mem::take(&mut given.spans)]
        .map(|all| all.into_iter().map(f64::abs).fold(0.0, f64::max));
    drop(given);
    if is_object {
        assert!(statement.contains("any number of times, with any values"), "{statement}");
    } else if let Some(reach) = number(&statement, "real numbers from -", " to") {
        let apart = number(&statement, "up to ", " times `epsilon`").unwrap();
        assert!((reach / 2.0..=reach).contains(&input), "{input} in {statement}");
        assert!((apart / 4.0..=apart).contains(&span), "{span} in {statement}");
    } else {
        let [least, most] = stated_values(&statement);
        let seen = [values.iter().min(), values.iter().max()];
        assert_eq!(seen, [Some(&least), Some(&most)], "{statement}");
        assert!((f64::from(most / 2)..f64::from(most)).contains(&input), "{input} in {statement}");
    }
}

fn spys_objects() -> Resources {
    Resources::new().allow(Kind::CasRegister)
}

#[test]
fn the_checks_of_every_exercise_have_the_stated_threads_and_inputs() {
    for entry in exercises().filter(|entry| !entry.is_argument()) {
        assert_eq!(entry.statement(), entry.rules().statement());
        assert_agree(entry, &entry.rules());
    }
    for id in ["obstruction-free", "multi-from-binary", "sticky-multi", "cas"] {
        let entry = catalogue::exercise(id).unwrap();
        assert_agree(entry, &entry.rules().threads(3));
        assert_agree(entry, &entry.rules().threads(2).values(2_000));
    }
}

#[test]
fn every_limit_is_filled_in() {
    for entry in catalogue::entries() {
        assert!(!entry.statement().contains(['{', '}']), "{}", entry.statement());
    }
}

/// Takes so many steps, and is right for one thread.
struct Slow<const STEPS: usize>(Register<bool>);

impl<const STEPS: usize> ApproximateAgreement for Slow<STEPS> {
    fn new(_: Setup, _: f64) -> Self {
        Self(Register::new(false))
    }

    fn decide(&self, _: usize, input: f64) -> f64 {
        (0..STEPS).for_each(|_| self.0.write(true));
        input
    }
}

#[test]
fn the_stated_bound_on_steps_is_the_one_that_is_checked() {
    let bounded = exercises().filter(|entry| entry.statement().contains(" steps."));
    assert_eq!(Vec::from_iter(bounded.map(Entry::id)), ["approximate"]);
    let own = rules("approximate").threads(1).executions(10);
    let cases = [
        (own.clone(), 1_000, [candidate!(Slow<1_000>), candidate!(Slow<1_001>)]),
        (own.step_budget(7), 7, [candidate!(Slow<7>), candidate!(Slow<8>)]),
    ];
    for (rules, steps, answers) in cases {
        let statement = rules.statement();
        assert_eq!(statement.matches(" steps").count(), 1, "{statement}");
        assert_eq!(number(&statement, "at most ", " steps"), Some(steps.into()));
        let violations = answers.map(|answer| rules.run(&answer).unwrap().violations());
        assert_eq!(violations, [vec![], vec![Property::WaitFreedom]]);
    }
}

/// Makes so many trinary registers, and is right for one thread.
struct Hoard<const COUNT: usize>(#[expect(dead_code)] Vec<TrinaryRegister>);

impl<const COUNT: usize> Consensus for Hoard<COUNT> {
    fn new(_: Setup) -> Self {
        Self((0..COUNT).map(|_| TrinaryRegister::new()).collect())
    }

    fn decide(&self, _: usize, input: u32) -> u32 {
        input
    }
}

#[test_case("trinary-n", "at most 4n,", [candidate!(Hoard<4>), candidate!(Hoard<5>)]; "by threads")]
#[test_case("trinary-k", "at most 3⌈log₂ values⌉,", [candidate!(Hoard<9>), candidate!(Hoard<10>)]; "by bits")]
fn the_stated_count_of_objects_is_the_one_that_is_checked(
    id: &str,
    count: &str,
    answers: [catalogue::Candidate; 2],
) {
    let rules = rules(id).threads(1).values(5);
    assert!(rules.statement().contains(count), "{}", rules.statement());
    let violations = answers.map(|answer| rules.run(&answer).unwrap().violations());
    assert_eq!(violations, [vec![], vec![Property::Resources]]);
}

static SCHEDULE: Mutex<Option<Schedule>> = Mutex::new(None);

struct Chosen;

impl Counterexample for Chosen {
    fn schedule() -> Schedule {
        SCHEDULE.lock().unwrap().take().unwrap()
    }
}

#[test]
fn a_schedule_may_be_as_large_as_stated_and_no_larger() {
    let on_inputs = |entry: &&Entry| entry.statement().contains("inputs for ");
    let entries = Vec::from_iter(exercises().filter(on_inputs));
    assert!(entries.len() > 5);
    for entry in entries {
        let stated = |before, after| number(entry.statement(), before, after).map(|it| it as usize);
        let threads = stated(" to ", " threads").or(stated("for ", " threads")).unwrap();
        let (turns, cycle) = (stated("up to ", " turns").unwrap(), stated("loop of up to ", "."));
        let is_refused = |threads, turns, cycle: Option<usize>| {
            let schedule = Schedule::inputs(vec![0; threads]).then(vec![0; turns]);
            *SCHEDULE.lock().unwrap() = Some(schedule.for_ever(vec![0; cycle.unwrap_or(0)]));
            let assessment = entry.rules().run(&candidate!(Chosen)).unwrap();
            assessment.mistake().is_some_and(|mistake| mistake.flaw == Flaw::Malformed)
        };
        assert!(!is_refused(threads, turns, cycle), "{}", entry.id());
        assert!(is_refused(threads + 1, turns, cycle) && is_refused(threads, turns + 1, cycle));
        assert!(cycle.is_none_or(|cycle| is_refused(threads, turns, Some(cycle + 1))));
    }
}

#[test_case("obstruction-free", 1; "a search that ends at once")]
#[test_case("obstruction-free", 1 << 18; "a search that gets under way")]
#[test_case("cas", 1; "a proof")]
#[test_case("new-cas", 1; "an object")]
fn a_right_answer_whose_search_runs_out_of_memory_is_sampled_and_listed(id: &str, bytes: usize) {
    let cramped = |required| {
        check(id, |rules| {
            rules.threads(2).executions(50).memory_limit(bytes).require_proof(required)
        })
    };
    let sampled = cramped(false);
    sampled.assert_passed();
    let review = &sampled.review()[0];
    assert!(review.contains("memory limit") && review.contains("; shuttle: "), "{review}");
    assert_eq!(sampled.verdict(Property::NoPanic), Verdict::Unrefuted);
    let required = cramped(true);
    assert_eq!((required.outcome(), required.review()), (Outcome::Unfinished, vec![]));
    assert!(required.problems()[0].contains("memory limit"), "{required}");
}

protocol! {
    WrongOnSeven(_) { first: CasRegister<Option<u32>> = CasRegister::new(None) }
    |this, _, input| {
        this.first.compare_and_set(None, Some(input));
        if input == 7 { input } else { this.first.read().unwrap() }
    }
}

#[test]
fn sampling_covers_the_scenarios_that_a_search_out_of_memory_never_reached() {
    let own = |last| {
        let check = Check::consensus::<WrongOnSeven>().engine(Engine::Explorer).memory_limit(1);
        let check = check.scenario([vec![0], vec![1]]).scenario([vec![0], vec![last]]);
        Assessment::of_checks("own", Progress::WaitFree, &[check.erase()])
    };
    assert_eq!(own(7).violations(), [Property::Consistency]);
    let right = own(6);
    assert!(right.passed() && right.review().len() == 1, "{right}");
}

/// Obstruction-free, with rounds that never repeat.
struct Counting(bivalent::reference::ObstructionFreeConsensus, Register<u64>);

impl Consensus for Counting {
    fn new(setup: Setup) -> Self {
        Self(Consensus::new(setup), Register::new(0))
    }

    fn decide(&self, me: usize, input: u32) -> u32 {
        repeat((), |()| {
            let ticket = self.1.read() + 1;
            self.1.write(ticket);
            if self.1.read() == ticket { Break(()) } else { Continue(()) }
        });
        self.0.decide(me, input)
    }
}

#[test]
fn a_required_proof_is_required_where_an_exercise_only_searches() {
    let strict = rules("obstruction-free").threads(2).require_proof(true);
    assert!(strict.sizes().starts_with("proved for 2"), "{}", strict.sizes());
    let lenient = rules("obstruction-free").threads(2).run(&candidate!(Counting)).unwrap();
    lenient.assert_passed();
    let refused = strict.memory_limit(16 << 20).run(&candidate!(Counting)).unwrap();
    assert_eq!((refused.outcome(), refused.violations()), (Outcome::Unfinished, vec![]));
    for id in ["obstruction-free", "approximate"] {
        check(id, |rules| rules.threads(2).require_proof(true)).assert_passed();
    }
}

protocol! {
    Prefilled(_) { token: bivalent::answer::EmptyQueue = {
        let token = bivalent::answer::EmptyQueue::new();
        token.enqueue(1);
        token
    } }
    |this, _, input| this.token.dequeue().map_or(input, |_| input)
}

#[test]
fn an_empty_queue_cannot_be_filled_beforehand() {
    let assessment = rules("empty-queues").run(&candidate!(Prefilled)).unwrap();
    assert_eq!(assessment.violations(), [Property::Resources]);
    assert!(assessment.to_string().contains("must start empty"), "{assessment}");
}
