//! Which orderings a check needs: each is weakened in turn while the code runs.

use std::{
    fmt,
    sync::{
        Arc,
        atomic::Ordering::{self, *},
    },
};

use super::Check;
use crate::{
    checker::{
        execution::text::location_text,
        report::{Finding, Report},
    },
    objects::runtime::{ORDERINGS, Role, Weakening, Written},
    spec::{Engine, Outcome, Verdict},
};

/// What [`Check::orderings`] found. Print it to read it.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Orderings {
    /// The check with the orderings as they are written. Unless it passed, nothing was weakened.
    pub report: Report,
    /// Each ordering above `Relaxed` that a run reached, in the order of the source.
    pub uses: Vec<OrderingUse>,
}

/// One ordering, as it is written at one place.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct OrderingUse {
    /// As `file:line`.
    pub location: String,
    /// What it is given for, such as `load`, `fence` or `failed exchange`.
    pub operation: &'static str,
    /// The ordering in the source.
    pub written: Ordering,
    /// The weakest ordering with which the check proves all that it did before, if all others stay
    /// as they are. For a fence, `Relaxed` means that it can go.
    pub needed: Ordering,
    /// What goes wrong with a weaker one. If there is one and this is `None`, its check was open.
    pub finding: Option<Finding>,
}

impl<I> Check<I> {
    /// Weakens each ordering and fence of [`sync`](crate::sync) in turn, and tells which ones this
    /// check needs. It runs the explorer once for each weaker ordering that it tries.
    ///
    /// An ordering that is spare here may be needed with more threads or other calls, and two that
    /// are each spare may not both be.
    pub fn orderings(&self) -> Orderings {
        let run = |weakening: &Arc<Weakening>| {
            let check = self.clone().engine(Engine::Explorer).with(|config| {
                (config.replays, config.regressions) = (Vec::new(), None);
                config.options.tuning.weakening = Some(Arc::clone(weakening));
            });
            check.run()
        };
        let listing = Arc::default();
        let report = run(&listing);
        let weaken = |written: Written| {
            let mut used = OrderingUse::of(written);
            // Strongest first, and below an ordering that fails there is no need to look.
            for &weaker in ORDERINGS.iter().rev().filter(|&&it| fits(written.role, it)) {
                if is_weaker(weaker, used.needed) {
                    let weakened = run(&Arc::new(Weakening::of(written, weaker)));
                    let proves_as_much = report
                        .verdicts
                        .required(Verdict::Proved)
                        .all(|it| weakened.verdict(it) == Verdict::Proved);
                    let finding =
                        weakened.failures().next().map(|it| Finding { replay: None, ..it.clone() });
                    match weakened.outcome() {
                        Outcome::Passed if proves_as_much => used.needed = weaker,
                        _ => used.finding = used.finding.or(finding),
                    }
                    if used.finding.is_some() && weaker == AcqRel {
                        break;
                    }
                }
            }
            used
        };
        let written = listing.seen().into_iter().filter(|it| it.strength > 0 && report.passed());
        let uses = written.map(weaken).collect();
        Orderings { report, uses }
    }
}

fn is_weaker(first: Ordering, second: Ordering) -> bool {
    first != second
        && matches!((first, second), (Relaxed, _) | (_, SeqCst) | (Acquire | Release, AcqRel))
}

fn fits(role: Role, order: Ordering) -> bool {
    match role {
        Role::Load | Role::Failure => !matches!(order, Release | AcqRel),
        Role::Store => !matches!(order, Acquire | AcqRel),
        Role::Update | Role::Success | Role::Fence => true,
    }
}

impl OrderingUse {
    fn of(Written { site, role, strength }: Written) -> Self {
        let operation = match role {
            Role::Load => "load",
            Role::Store => "store",
            Role::Update => "update",
            Role::Success => "exchange",
            Role::Failure => "failed exchange",
            Role::Fence => "fence",
        };
        let written = ORDERINGS[strength];
        Self { location: location_text(site), operation, written, needed: written, finding: None }
    }
}

impl fmt::Display for OrderingUse {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self { location, operation, written, needed, finding } = self;
        write!(f, "{location}: {operation} {written:?} ")?;
        match (written == needed, finding) {
            (true, Some(finding)) => write!(f, "is needed, for {}", finding.property),
            (true, None) => {
                f.write_str("may be needed: a weaker one is neither proved nor refuted")
            }
            (false, _) => write!(f, "is stronger than this check needs: {needed:?} is enough"),
        }
    }
}

impl fmt::Display for Orderings {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if !self.report.passed() {
            return write!(
                f,
                "no ordering was weakened, since the check does not pass as it is\n\n{}",
                self.report
            );
        }
        writeln!(f, "{}", self.report.headline())?;
        self.uses.iter().try_for_each(|used| writeln!(f, "  {used}"))?;
        self.uses.iter().try_for_each(|used| {
            let Some(finding) = &used.finding else { return Ok(()) };
            write!(
                f,
                "\nwith the {} at {} weaker than {:?}:\n{finding}",
                used.operation, used.location, used.needed
            )
        })
    }
}
