//! A certificate as an argument by cases, in the manner of Theorem 5.4.3.

use std::fmt;

use super::{
    Argument, Certificate, Claim, Link,
    example::{Example, letter},
    search::Run,
    words::listed,
};
use crate::{
    checker::report::count,
    spec::ordered::{self, Map},
};

/// Why the order of two moves does not settle anything.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Reason {
    Commute,
    Read,
    Overwrite,
    Hidden,
    Forbidden,
}

impl Reason {
    fn words(self) -> &'static str {
        match self {
            Self::Commute => "Either order leaves the same state (as in Fig. 5.8)",
            Self::Read => "One of the calls changes nothing (as in Fig. 5.3)",
            Self::Overwrite => "One call wipes out the other (as in Fig. 5.5)",
            Self::Hidden => "The states differ, but one thread never finds out (as in Fig. 5.9)",
            Self::Forbidden => "It would pass the object's capacity, or break another precondition",
        }
    }
}

/// What the two racing threads are about to call.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
enum Race {
    Methods([String; 2]),
    Outcomes(String),
    Forbidden,
}

impl fmt::Display for Race {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Methods([one, other]) if one == other => write!(f, "both call `{one}`"),
            Self::Methods([one, other]) => write!(f, "one calls `{one}`, and the other `{other}`"),
            Self::Outcomes(method) => write!(f, "one `{method}` has two outcomes"),
            Self::Forbidden => f.write_str("a call is not allowed"),
        }
    }
}

/// The arguments about the same methods.
pub(crate) struct Chapter {
    pub(crate) title: String,
    pub(crate) groups: Vec<Group>,
}

/// Those among them that have the same reason.
pub(crate) struct Group {
    pub(crate) reason: &'static str,
    pub(crate) size: usize,
    /// The first few.
    pub(crate) examples: Vec<Example>,
}

impl Claim {
    pub(super) fn runs(&self, link: &Link) -> Vec<Run> {
        let orders = match &link.argument {
            Argument::Forbidden(order) => std::slice::from_ref(order),
            Argument::Confusable(orders) => orders,
        };
        orders.iter().map(|order| Run::of(&self.table, link.state, &link.pending, order)).collect()
    }

    fn reason(&self, link: &Link) -> Reason {
        let [one, other] = &self.runs(link)[..] else { return Reason::Forbidden };
        let moves_in_both = |it| one.response(it).is_some() && other.response(it).is_some();
        match () {
            () if one.end(link.state) != other.end(link.state) => Reason::Hidden,
            () if [one, other].iter().any(|run| run.effects[0].state == link.state) => Reason::Read,
            () if (0..link.pending.len()).all(moves_in_both) => Reason::Commute,
            () => Reason::Overwrite,
        }
    }

    fn race(&self, link: &Link) -> Race {
        let Argument::Confusable(orders) = &link.argument else { return Race::Forbidden };
        let racers = orders.each_ref().map(|order| order[0].thread);
        let mut methods: [String; 2] = racers.map(|thread| {
            self.table.method(link.pending[thread]).chars().take_while(|&it| it != '(').collect()
        });
        ordered::sort(&mut methods);
        match racers[0] == racers[1] {
            true => Race::Outcomes(methods[0].clone()),
            false => Race::Methods(methods),
        }
    }
}

impl Certificate {
    pub(crate) fn claim(&self) -> String {
        let Claim { table, threads, .. } = &self.0;
        format!(
            "No wait-free consensus protocol for {threads} threads can be built from registers and \
             objects of this finite type. It has {} and these operations: {}.",
            count(table.states.len(), "state"),
            Vec::from_iter((0..table.operations.len()).map(|it| format!("`{}`", table.method(it))))
                .join(", ")
        )
    }

    /// The steps that lead to the cases.
    pub(crate) fn approach(&self) -> Vec<String> {
        let Claim { table, threads, .. } = &self.0;
        let names = listed((0..*threads).map(|it| letter(it).to_string()));
        let mut steps = vec![
            format!(
                "Suppose that threads {names} had a wait-free protocol. It would have a critical \
                 state (Lemma 5.1.6): the decision is still open, and whichever thread moves next \
                 settles it."
            ),
            "There, all threads are about to call the same object, because nobody can tell the \
             order of calls on different objects. It is not a register (Theorem 5.2.1)."
                .to_owned(),
        ];
        match table.ports.filter(|ports| ports < threads) {
            Some(ports) => {
                steps.push(format!("But no object may be used by more than {ports} threads."));
            }
            None => steps.extend([
                "The decision is open, so two of these moves settle it differently. Begin run 1 \
                 with one of them, and run 2 with the other. However we go on, the two runs must \
                 end in different decisions."
                    .to_owned(),
                "But in each case below we can go on so that some thread sees the same in both \
                 runs. It then decides the same in both, which is a contradiction."
                    .to_owned(),
            ]),
        }
        steps
    }

    /// What the cases add up to.
    pub(crate) fn closing(&self) -> String {
        let so = format!(
            "So there is no critical state, and no protocol for {} threads.",
            self.threads()
        );
        match self.cases() {
            0 => so,
            cases => format!(
                "The object's state and the pending calls can be chosen in {}. In each, these \
                 cases link every first move to every other, directly or through a third, so all \
                 lead to the same decision. {so}",
                count(cases, "way")
            ),
        }
    }

    /// With at most `examples` in each group.
    pub(crate) fn chapters(&self, examples: usize) -> Vec<Chapter> {
        let mut races: Map<Race, Map<Reason, Vec<&Link>>> = Map::default();
        for link in &self.0.links {
            let reasons = races.get_or_insert_with(self.0.race(link), Map::default);
            reasons.get_or_insert_with(self.0.reason(link), Vec::new).push(link);
        }
        let group = |(reason, links): (Reason, Vec<&Link>)| Group {
            reason: reason.words(),
            size: links.len(),
            examples: links.iter().take(examples).map(|link| self.0.example(link)).collect(),
        };
        let numbered = races.into_iter().zip(1..).map(|((race, reasons), number)| Chapter {
            title: format!("Case {number}: {race}"),
            groups: reasons.into_iter().map(group).collect(),
        });
        numbered.collect()
    }
}

/// Shows one argument of each group, or with `{:#}` all of them.
impl fmt::Display for Certificate {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        writeln!(f, "{}\n", self.claim())?;
        (1..)
            .zip(self.approach())
            .try_for_each(|(number, step)| writeln!(f, "{number}. {step}"))?;
        for Chapter { title, groups } in self.chapters(if f.alternate() { usize::MAX } else { 1 }) {
            writeln!(f, "\n{title}")?;
            for Group { reason, size, examples } in groups {
                writeln!(f, "\n  {reason}")?;
                for Example { scenes, ending } in &examples {
                    for scene in scenes {
                        writeln!(f, "    {}", scene.words)?;
                        for (number, run) in (1..).zip(&scene.runs).filter(|it| !it.1.is_empty()) {
                            let steps = Vec::from_iter(run.iter().map(ToString::to_string));
                            writeln!(f, "      run {number}: {}", steps.join("; "))?;
                        }
                    }
                    writeln!(f, "    {ending}")?;
                }
                if size > examples.len() {
                    writeln!(f, "    And {} more like it.", size - examples.len())?;
                }
            }
        }
        writeln!(f, "\n{}", self.closing())
    }
}
