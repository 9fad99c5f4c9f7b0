//! Both bounds on the consensus number of one type.

use std::{fmt, ops::RangeInclusive, sync::Arc};

use super::{
    Certificate, Tournament,
    discern::{MAX_CALLS, Script, Search, Sight, Team, Witness},
    table::{Table, Tabulated},
    tournament::Rulebook,
};
use crate::{
    Check,
    checker::valence::Error,
    spec::{Data, Engine, Kind, Resources, Sequential},
};

/// A witness: from `start`, each thread can tell which team's operation came first.
#[non_exhaustive]
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Teams<S: Sequential> {
    /// The object's state at first.
    pub start: S,
    /// For each team, the first operation of each of its threads.
    pub operations: [Vec<S::Op>; 2],
    /// For each of those threads, the operations that it calls afterwards, such as a read.
    pub later: [Vec<Vec<S::Op>>; 2],
}

impl<S: Sequential> Teams<S> {
    fn of(table: &Tabulated<S>, witness: &Witness) -> Self {
        let calls = |team: Team| {
            let members = witness.players.iter().filter(move |player| player.team == team);
            members.map(|player| table.calls(player.script))
        };
        let teams = [Team::First, Team::Second];
        Self {
            start: table.states[witness.start].clone(),
            operations: teams.map(|team| calls(team).map(|own| own[0].clone()).collect()),
            later: teams.map(|team| calls(team).map(|mut own| own.split_off(1)).collect()),
        }
    }
}

/// What is known of the consensus number of an [`ObjectType`](super::ObjectType).
/// Print it to read it.
///
/// The lower bound comes with a protocol, and the upper one with a [`Certificate`] unless the type
/// is too large for that. They meet for a deterministic type whose state can be read, if its number
/// is below the bound.
#[derive(Clone)]
pub struct ConsensusNumber<S: Sequential> {
    at_most: Option<usize>,
    /// An error if the type is too large for the game.
    certificate: Result<Option<Certificate>, Error>,
    bound: usize,
    is_readable: bool,
    teams: Option<Teams<S>>,
    rules: Option<Arc<Rulebook<S>>>,
}

/// The first proof from `threads` up. No protocol for n threads means none for more.
fn first_proof(
    table: &Table,
    threads: RangeInclusive<usize>,
) -> Result<Option<Certificate>, Error> {
    threads.into_iter().find_map(|it| Certificate::find(table, it).transpose()).transpose()
}

impl<S: Sequential> ConsensusNumber<S> {
    pub(super) fn of(tabulated: &Tabulated<S>, bound: usize) -> Result<Self, Error> {
        let table = &tabulated.table;
        let reach = table.ports.map_or(bound, |ports| ports.min(bound));
        let single = Script::all(table, 1).expect("a type has few operations");
        let mut discerning = Search::new(table, Sight::ResponseAndState);
        discerning.improve(&single, reach)?;
        let (most, mut search) = (discerning.size(), Search::new(table, Sight::Response));
        match table.read() {
            Some(read) => {
                search.best = discerning.best;
                let players = search.best.iter_mut().flat_map(|witness| &mut witness.players);
                players.for_each(|player| player.script = player.script.then(read));
            }
            None => search.improve(&single, most)?,
        }
        let next = search.size() + 1;
        let mut certificate = first_proof(table, next..=next.min(bound));
        if !matches!(certificate, Ok(Some(_))) {
            // The gap may be a protocol that needs more calls. A search that ends early finds less.
            for scripts in (2..=MAX_CALLS).map_while(|calls| Script::all(table, calls)) {
                let _ = search.improve(&scripts, most);
            }
            if certificate.is_ok() || search.size() >= next {
                certificate = first_proof(table, search.size().max(next) + 1..=bound);
            }
        }
        let (witness, is_readable) = (search.best, table.read().is_some());
        // Where operations have several outcomes, Ruppert's condition is not necessary.
        let by_condition = (most < bound && table.is_deterministic()).then_some(most);
        let by_game = certificate.iter().flatten().map(|proof| proof.threads() - 1);
        Ok(Self {
            at_most: by_game.chain(by_condition).min(),
            certificate,
            bound,
            is_readable,
            teams: witness.as_ref().map(|witness| Teams::of(tabulated, witness)),
            rules: witness.map(|witness| Arc::new(Rulebook::of(tabulated, &witness))),
        })
    }

    /// The number of threads for which [`protocol`](Self::protocol) solves consensus.
    pub fn at_least(&self) -> usize {
        self.teams.as_ref().map_or(1, |teams| teams.operations.iter().map(Vec::len).sum())
    }

    /// No protocol exists for more threads than this. `None` if nothing was ruled out up to the
    /// bound.
    pub fn at_most(&self) -> Option<usize> {
        self.at_most
    }

    /// The proof that there is no protocol for one thread more than [`at_most`](Self::at_most).
    /// `None` if there is no such bound, or the type is too large for the game.
    pub fn certificate(&self) -> Option<&Certificate> {
        self.certificate.as_ref().ok()?.as_ref()
    }

    /// Whether some operation changes nothing and has another response in each state.
    pub fn is_readable(&self) -> bool {
        self.is_readable
    }

    /// The witness for [`at_least`](Self::at_least) threads, unless that is 1.
    pub fn teams(&self) -> Option<&Teams<S>> {
        self.teams.as_ref()
    }

    /// A fresh instance of the protocol that the witness gives.
    ///
    /// # Panics
    /// If `threads` is more than [`at_least`](Self::at_least).
    pub fn protocol<T: Data>(&self, threads: usize) -> Tournament<S, T> {
        Tournament::new(self.rules.clone(), threads)
    }

    /// That protocol for [`at_least`](Self::at_least) threads, as pseudocode, unless that is 1.
    pub fn pseudocode(&self) -> Option<String> {
        Some(self.rules.as_ref()?.pseudocode(self.at_least()))
    }

    /// A check that proves that protocol: the explorer, on binary inputs, for
    /// [`at_least`](Self::at_least) threads, with only registers and this type allowed.
    pub fn check(&self) -> Check {
        let number = self.clone();
        let check = Check::consensus_from(move |setup| {
            let tournament = number.protocol(setup.threads);
            move |me, input| tournament.decide(me, input)
        });
        let allowed = Resources::new().allow(Kind::Register).allow(Kind::of::<S>());
        check.threads(self.at_least()).values(2).engine(Engine::Explorer).resources(allowed)
    }
}

impl<S: Sequential> fmt::Display for ConsensusNumber<S> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (least, bound) = (self.at_least(), self.bound);
        match self.at_most {
            Some(most) if most == least => return write!(f, "{least}"),
            Some(most) => write!(f, "at least {least} and at most {most}")?,
            None => write!(f, "at least {least}")?,
        }
        match &self.certificate {
            Err(refusal) => write!(f, "; the type is too large for a closer bound: {refusal}"),
            Ok(None) if least < bound => write!(f, "; nothing is ruled out up to {bound} threads"),
            Ok(_) => Ok(()),
        }
    }
}

impl<S: Sequential> fmt::Debug for ConsensusNumber<S> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}
