//! Break it: a schedule against a flawed protocol, judged by running it.

use super::{Flaw, Goal, Judgement, Mistake, coins, lazy, quoted, steps, written};
use crate::{
    AnyInput, Check, Data, Property, RowKind, Trace,
    chapter::{
        answer::{MAX_CALLS, MAX_TURNS, Schedule},
        catalogue::{
            Candidate,
            candidate::{AsConsensus, AsObject, AsQuasi},
            entry::Code,
        },
    },
    checker::check::Played,
    objects::{
        primitives::{AssignmentOp, AssignmentSpec, Journal, JournalOp, NewCasOp, NewCasSpec},
        runtime::Value,
    },
};

/// How often a loop is run. The specimens' states never repeat, so no finite run is a proof, but
/// within the limits on turns a loop that lets one of them end does so in under 100 rounds: a
/// thread lags by 20 calls at most, and a round that does not keep it level gains a fifth of one.
const ROUNDS: usize = 200;
/// The most rows of a run that feedback shows.
const ROWS_SHOWN: usize = 150;

/// The protocol to break.
#[derive(Clone, Debug)]
pub(crate) struct Specimen {
    pub(in crate::chapter::catalogue) given: Given,
    pub(crate) violates: &'static [Property],
    pub(in crate::chapter::catalogue) most_threads: usize,
    pub(in crate::chapter::catalogue) values: u32,
    /// The number of threads on its page, and of a goal.
    pub(crate) threads: usize,
    pub(in crate::chapter::catalogue) is_object: bool,
    pub(crate) goal: Option<Goal>,
}

/// Where the code comes from.
#[derive(Clone, Debug)]
pub(crate) enum Given {
    Listed(Code),
    Own { subject: Box<Subject>, source: &'static str },
}

/// The type of an object's operations.
#[derive(Clone, Debug)]
pub(crate) struct Operations {
    pub(crate) name: String,
    pub(crate) fits: fn(&Value) -> bool,
}

/// A specimen that is ready to run.
#[derive(Clone, Debug)]
pub(crate) struct Subject {
    pub(crate) check: Check<AnyInput>,
    /// `None` unless it is an object.
    pub(crate) operations: Option<Operations>,
}

impl Subject {
    pub(in crate::chapter::catalogue) fn of<I: Data>(check: Check<I>) -> Self {
        let fits = |value: &Value| value.downcast::<I>().is_some();
        let operations = check.is_of_an_object().then(|| Operations { name: written::<I>(), fits });
        Self { check: check.erase(), operations }
    }

    /// With some calls to try on an object. An answer may use any others.
    fn of_candidate(given: &Candidate) -> Option<Self> {
        Some(if let Some(AsObject::<NewCasSpec<u32>>(check)) = given.get() {
            use NewCasOp::{CompareAndSet, Read};
            let from = |old| [vec![Read, CompareAndSet(old, 2), Read], vec![CompareAndSet(0, 1)]];
            Self::of(check(NewCasSpec(0)).scenario(from(0)).scenario(from(1)))
        } else if let Some(AsObject::<AssignmentSpec<u32>>(check)) = given.get() {
            use AssignmentOp::{Assign, Read};
            let reading = |a, b| [vec![Assign(vec![(0, 1), (1, 1)])], vec![Read(a), Read(b)]];
            let check = check(AssignmentSpec::new(2, 3, 0));
            Self::of(check.scenario(reading(1, 0)).scenario(reading(0, 1)))
        } else if let Some(AsObject::<Journal>(check)) = given.get() {
            Self::of(
                check(Journal::default()).scenario([1, 2].map(|it| vec![JournalOp::Append(it)])),
            )
        } else if let Some(AsQuasi(check)) = given.get() {
            Self::of(check())
        } else {
            Self::of(given.get::<AsConsensus>()?.0())
        })
    }
}

impl Specimen {
    /// The file of an answer, before and after its schedule.
    pub(crate) const FRAME: [&str; 2] = [
        "use bivalent::{answer::*, primitives::*};\n\npub struct Solution;\n\n\
         impl Counterexample for Solution {\n    fn schedule() -> Schedule {\n        ",
        "\n    }\n}\n",
    ];

    /// The text of its file. It is empty in a library without the references.
    pub(crate) fn source(&self) -> &'static str {
        match &self.given {
            #[cfg(feature = "reference")]
            Given::Listed(code) => code.file.unwrap_or_default(),
            #[cfg(not(feature = "reference"))]
            Given::Listed(_) => "",
            Given::Own { source, .. } => source,
        }
    }

    /// A library without the references has only the code that it is `given`.
    pub(crate) fn subject(&self, given: Option<&Candidate>) -> Option<Subject> {
        match (&self.given, given) {
            (Given::Own { subject, .. }, _) => Some(Subject::clone(subject)),
            (Given::Listed(_), Some(given)) => Subject::of_candidate(given),
            #[cfg(feature = "reference")]
            (Given::Listed(code), None) => Subject::of_candidate(&(code.candidate)()),
            #[cfg(not(feature = "reference"))]
            (Given::Listed(_), None) => None,
        }
    }

    pub(crate) fn has_loop(&self) -> bool {
        self.violates.iter().any(|property| property.is_progress())
    }

    fn wanted(&self) -> String {
        Vec::from_iter(self.violates.iter().map(|property| property.name())).join(" or ")
    }

    pub(super) fn task(&self) -> String {
        let threads = match self.most_threads {
            2 => "2".to_owned(),
            most => format!("2 to {most}"),
        };
        let start = match &self.goal {
            Some(goal) => format!("The inputs are {:?}. Give a schedule", goal.inputs),
            None if self.is_object => {
                format!("Give up to {MAX_CALLS} calls each for {threads} threads, and a schedule")
            }
            None if self.values == 2 => {
                format!("Give binary inputs for {threads} threads, and a schedule")
            }
            None => format!("Give inputs for {threads} threads, and a schedule"),
        };
        let aim = match (&self.goal, self.violates) {
            (Some(goal), _) => format!(
                "under which the given code violates {}: the threads must decide {:?}, in the order \
                 of their ids.",
                self.wanted(),
                goal.decisions
            ),
            (_, [Property::Termination]) => "with a loop, under which the given code runs for ever \
                with a probability above 0. You do not choose the coins, but `Turn::UntilWrite` lets \
                you wait for one."
                .to_owned(),
            _ if self.has_loop() => {
                "with a loop, under which some call of the given code never returns.".to_owned()
            }
            _ => format!("under which the given code violates {}.", self.wanted()),
        };
        let turn = match self.is_object {
            true => {
                "A turn names the thread that moves next: it starts a call, takes one step of \
                     it, or returns from it."
            }
            false => "A turn names the thread that takes the next step.",
        };
        let [prefix, cycle] = MAX_TURNS;
        let cycle = self.has_loop().then(|| format!(", and then a loop of up to {cycle}"));
        format!(
            "{start} {aim} {turn} The schedule may have up to {prefix} turns{}.",
            cycle.unwrap_or_default()
        )
    }

    pub(super) fn skeleton(&self) -> String {
        let start = match &self.goal {
            Some(goal) => format!("Schedule::inputs({:?})", goal.inputs),
            None if self.is_object => "Schedule::calls([vec![first, second], vec![third]])".into(),
            None => "Schedule::inputs([0, 0])".into(),
        };
        let turns = match self.violates {
            [Property::Termination] => ".then([1]).for_ever([Turn::UntilWrite(1), Turn::Step(0)])",
            _ if self.has_loop() => ".then([1]).for_ever([1, 0])",
            _ => ".then([1, 1, 0])",
        };
        let body = format!("// Such as: {start}{turns}\n        todo!(\"not attempted\")");
        quoted(self.source()) + &Self::FRAME.join(&body)
    }

    pub(super) fn drawn(
        &self,
        given: Option<&Candidate>,
        rng: &mut fastrand::Rng,
    ) -> Result<Self, String> {
        let subject =
            self.subject(given).filter(|_| self.violates.contains(&Property::Consistency));
        let subject =
            subject.ok_or("only a run that violates consistency has decisions to draw")?;
        let goal = Goal::draw(&subject.check, self.threads, self.values, rng)?;
        Ok(Self { goal: Some(goal), ..self.clone() })
    }

    pub(super) fn lazy_answer(&self, subject: &Subject) -> Option<String> {
        let starts: Vec<Vec<Vec<Value>>> = match &self.goal {
            Some(goal) => vec![Schedule::inputs(goal.inputs.clone()).calls],
            None if self.is_object => subject.check.given_calls().map(<[_]>::to_vec).collect(),
            None => (2..=self.threads)
                .flat_map(lazy::inputs)
                .map(|it| Schedule::inputs(it).calls)
                .collect(),
        };
        starts.into_iter().find_map(|calls| {
            let start = Schedule { calls, prefix: Vec::new(), cycle: Vec::new() };
            let passes = |round: &Vec<usize>| {
                let schedule = match self.has_loop() {
                    true => start.clone().for_ever(round.clone()),
                    false => start.clone().then(lazy::turns(round)),
                };
                self.judge(subject, &schedule).is_ok()
            };
            let mut order = lazy::rounds(start.calls.len()).into_iter().find(passes)?;
            order.dedup();
            Some(format!("letting the threads {order:?} take turns, from {:?}", start.calls))
        })
    }

    pub(super) fn judge(&self, subject: &Subject, schedule: &Schedule) -> Judgement {
        let values = subject.operations.is_none().then_some(self.values);
        self.goal.iter().try_for_each(|goal| goal.judge_inputs(schedule))?;
        schedule.validate([2, self.most_threads], values)?;
        if let Some(Operations { name, fits }) = &subject.operations
            && !schedule.calls.iter().flatten().all(fits)
        {
            let fix = format!(
                "start with `Schedule::calls::<{name}>(..)`: the calls must have that type, and \
                 without it Rust takes a bare number for an `i32`"
            );
            return Err(Mistake::new(Flaw::Malformed, fix));
        }
        let is_endless = self.has_loop();
        if is_endless && schedule.cycle.is_empty() {
            let fix = "a finite run cannot show that a call never returns; add `.for_ever([..])`";
            return Err(Mistake::new(Flaw::Malformed, fix));
        }
        let check = subject.check.of_calls(&schedule.calls);
        if self.violates.contains(&Property::Termination) {
            return coins::judge(&check, schedule);
        }
        let cycle = steps(&schedule.cycle)?;
        let turns = [steps(&schedule.prefix)?, cycle.repeat(ROUNDS)].concat();
        let played = check.play(is_endless && values.is_none(), vec![turns]);
        let played = played.map_err(|why| Mistake::new(Flaw::Malformed, why))?.swap_remove(0);
        if is_endless { judge_loop(&played, &cycle) } else { self.judge_safety(&played) }
    }

    fn judge_safety(&self, played: &Played) -> Judgement {
        let record = &played.record;
        if let Some(breach) = self.violates.iter().find_map(|&it| record.breach(it)) {
            if let Some(miss) = self.goal.as_ref().and_then(|goal| goal.miss(played)) {
                let headline = format!("this run violates {}, but {miss}", breach.property);
                return Err(Mistake::new(Flaw::Incomplete, headline).showing(trace(played)));
            }
            return Ok(format!(
                "{} violated: {}\n\n{}",
                breach.property,
                breach.headline,
                trace(played)
            ));
        }
        let is_unfinished = |&thread: &usize| {
            let own = played.rows.iter().filter(|row| row.thread == thread);
            own.filter(|row| row.kind == RowKind::Return).count()
                < record.plan.scenario.0[thread].len()
        };
        let unfinished = (0..record.plan.scenario.0.len()).find(is_unfinished);
        let hint = unfinished.map(|it| format!("; thread {it} has not finished when it ends"));
        let headline =
            format!("this run does not violate {}{}", self.wanted(), hint.unwrap_or_default());
        Err(Mistake::new(Flaw::NoViolation, headline).showing(trace(played)))
    }
}

/// Right if some thread spends the second half of the rounds, or more, in one call.
fn judge_loop(played: &Played, cycle: &[usize]) -> Judgement {
    let starves = |&&thread: &&usize| {
        let own = played.rows.iter().rev().filter(|row| row.thread == thread);
        let in_call = own.take_while(|row| row.kind == RowKind::Step).count();
        2 * in_call >= ROUNDS * cycle.iter().filter(|&&it| it == thread).count()
    };
    match cycle.iter().find(starves) {
        Some(thread) => Ok(format!(
            "thread {thread} keeps taking steps, and has not returned after {ROUNDS} rounds"
        )),
        None => {
            let headline = "every thread of the loop gets to return, so this run violates nothing";
            Err(Mistake::new(Flaw::Ends, headline).showing(trace(played)))
        }
    }
}

fn trace(played: &Played) -> String {
    let mut rows: Vec<_> = played.rows.iter().take(ROWS_SHOWN).cloned().collect();
    // The student has no file with these lines.
    rows.iter_mut().for_each(|row| row.location = None);
    let rest = if played.rows.len() > ROWS_SHOWN { "and so on\n" } else { "" };
    if rows.is_empty() {
        String::new()
    } else {
        format!("{}{rest}", Trace { rows, cycle_start: None })
    }
}
