//! A consensus number: a protocol for so many threads, and orders that rule out one more.

use std::{fmt, sync::Arc};

use super::{Flaw, Judgement, Mistake, ask, written};
use crate::{
    Sequential,
    chapter::{
        catalogue::{Assessment, Candidate, Entry, Error, Rules},
        hierarchy::{ObjectType, Objection, Orders, PLAIN_MOVES, Responses},
    },
};

/// The largest finite number that can be shown. More threads have too many cases.
const MOST_THREADS: usize = 5;
const INFINITE: usize = usize::MAX;

pub(in crate::chapter::catalogue) struct AsNumberProof<S: Sequential> {
    pub(in crate::chapter::catalogue) number: fn() -> usize,
    pub(in crate::chapter::catalogue) orders: Orders<S>,
    pub(in crate::chapter::catalogue) responses: Responses<S>,
}

/// What an answer gives to rule out one thread more.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(in crate::chapter::catalogue) enum Bound {
    Orders,
    /// Where one pair of orders serves every case, and the scheduler's choices are the argument.
    OrdersAndResponses,
    /// Nothing: where few threads may share an object, there may be no case to give orders for.
    Computed,
}

/// The object that the question is about.
#[derive(Clone, Debug)]
pub(crate) struct Object {
    finite: Arc<dyn Finite>,
    /// The finite type that the orders are checked on, in words.
    extent: String,
    bound: Bound,
}

/// The number that a candidate claims, and what rules out so many threads, or fails to.
type Answer<'a> = (fn() -> usize, Box<dyn Fn(usize) -> Judgement + 'a>);

/// An [`ObjectType`], whatever its states are.
trait Finite: fmt::Debug + Send + Sync {
    fn answer(&self, candidate: &Candidate, bound: Bound) -> Option<Answer<'_>>;
    /// Whether the same orders in every case rule out two threads.
    fn has_constant_proof(&self) -> bool;
    /// Of its state, its operations and its responses.
    fn types(&self) -> [String; 3];
}

impl<S: Sequential> Finite for ObjectType<S> {
    fn answer(&self, candidate: &Candidate, bound: Bound) -> Option<Answer<'_>> {
        let &AsNumberProof { number, orders, responses } = candidate.get::<AsNumberProof<S>>()?;
        let responses = (bound == Bound::OrdersAndResponses).then_some(responses);
        let proof = move |threads| {
            let cases = match bound {
                Bound::Computed => computed(self, threads)?,
                _ => self
                    .review(threads, orders, responses)
                    .map_err(|it| mistake(threads, it))?
                    .cases(),
            };
            Ok(format!(
                "no protocol exists for {threads} threads: all {cases} cases of a critical state are settled"
            ))
        };
        Some((number, Box::new(proof)))
    }

    fn has_constant_proof(&self) -> bool {
        let constants: [Orders<S>; 3] = [
            |_, _| [vec![0, 1], vec![1, 0]],
            |_, _| [vec![0], vec![1, 0]],
            |_, _| [vec![0, 1], vec![1]],
        ];
        constants.into_iter().any(|orders| self.review(2, orders, None).is_ok())
    }

    fn types(&self) -> [String; 3] {
        [written::<S>(), written::<S::Op>(), written::<S::Ret>()]
    }
}

fn computed<S: Sequential>(object: &ObjectType<S>, threads: usize) -> Result<usize, Mistake> {
    let proof = object.impossibility(threads).map_err(|why| Mistake::new(Flaw::NoAnswer, why))?;
    let too_low = || format!("{threads} threads are not ruled out, so the number is too low");
    proof.map(|it| it.cases()).ok_or_else(|| Mistake::new(Flaw::Distinguishable, too_low()))
}

fn mistake(threads: usize, objection: Objection) -> Mistake {
    match objection {
        Objection::Fault(fault) => Mistake::of_fault(&fault),
        Objection::Malformed(why) => {
            Mistake::new(Flaw::Malformed, "`orders` did not return two orders of threads")
                .showing(why)
        }
        Objection::Roundabout(case) => {
            let headline = format!(
                "one move hides the other in this case, so give orders of at most {PLAIN_MOVES} moves in all"
            );
            Mistake::new(Flaw::Incomplete, headline).showing(case)
        }
        Objection::Responses(case) => {
            let headline =
                "the object cannot hide the order by giving the threads these `responses`";
            Mistake::new(Flaw::Distinguishable, headline).showing(case)
        }
        Objection::Limit(why) => Mistake::new(Flaw::NoAnswer, why),
        Objection::Distinguishable { setting, detail } => {
            let headline = format!(
                "{threads} threads can tell two of the orders apart, so the orders or the number are wrong"
            );
            Mistake::new(Flaw::Distinguishable, headline).showing(format!("{setting}:\n{detail}"))
        }
    }
}

impl Object {
    pub(in crate::chapter::catalogue) fn new<S: Sequential>(
        finite: ObjectType<S>,
        extent: String,
    ) -> Self {
        let bound = if finite.most_users().is_some() { Bound::Computed } else { Bound::Orders };
        Self { finite: Arc::new(finite), extent, bound }
    }

    pub(in crate::chapter::catalogue) fn bounded_by(self, bound: Bound) -> Self {
        Self { bound, ..self }
    }

    pub(super) fn task(&self) -> String {
        let start = "Give the consensus number, and a protocol for that many threads which the \
                     checker can prove.";
        let more = match self.bound {
            Bound::Computed => return start.to_owned(),
            Bound::Orders => format!(
                "Where one move hides the other, show that: if from some state on two methods, \
                 whatever their arguments, have orders of {PLAIN_MOVES} moves in all or fewer that \
                 leave the object the same, yours may have no more than {PLAIN_MOVES}."
            ),
            Bound::OrdersAndResponses => "Say too what each thread's call returns in them.".into(),
        };
        format!(
            "{start} If the number is finite, also give two orders for each case of a critical \
             state with one thread more. {more} The orders are checked on {}.",
            self.extent
        )
    }

    pub(super) fn skeleton(&self) -> String {
        let [start, orders, responses] =
            Vec::from_iter(include_str!("number.rs.txt").split("PART\n"))[..]
        else {
            unreachable!("the template has three parts")
        };
        let parts = match self.bound {
            Bound::Computed => [start, "", "", "}\n"],
            Bound::Orders => [start, orders, "", "}\n"],
            Bound::OrdersAndResponses => [start, orders, responses, "}\n"],
        };
        let types = ["$STATE", "$OPERATION", "$RESPONSE"].into_iter().zip(self.finite.types());
        types.fold(parts.concat(), |text, (gap, name)| text.replace(gap, &name))
    }

    pub(super) fn lazy_answer(&self) -> Option<String> {
        (self.bound == Bound::Orders && self.finite.has_constant_proof())
            .then(|| "the number 1, with the same two orders in every case".to_owned())
    }

    /// `None` if the candidate has no proof about this object.
    pub(super) fn assess(
        &self,
        entry: &Entry,
        rules: &Rules,
        candidate: &Candidate,
    ) -> Option<Result<Assessment, Error>> {
        let (number, proof) = self.finite.answer(candidate, self.bound)?;
        let refuse = |mistake| Some(Ok(Assessment::of_argument(entry, None, Err(mistake))));
        let number = match ask(number) {
            Ok(0) => {
                return refuse(Mistake::new(Flaw::Malformed, "a consensus number is at least 1"));
            }
            Ok(number) => number,
            Err(mistake) => return refuse(mistake),
        };
        // The entry's own sizes are those of a protocol for any number of threads.
        let threads = (number != INFINITE).then(|| number.min(MOST_THREADS + 1));
        let rules = threads.into_iter().fold(rules.clone().require_proof(true), Rules::threads);
        let upper = || match number {
            INFINITE => Ok("the protocol serves every number of threads that was tried".to_owned()),
            ..=MOST_THREADS => proof(number + 1),
            _ => Err(Mistake::new(
                Flaw::Malformed,
                format!("give a number up to {MOST_THREADS}, or `usize::MAX` for infinity"),
            )),
        };
        Some(rules.run_checks(candidate).map(|protocol| match protocol.passed() {
            true => Assessment::of_argument(entry, Some(protocol), upper()),
            false => protocol,
        }))
    }
}
