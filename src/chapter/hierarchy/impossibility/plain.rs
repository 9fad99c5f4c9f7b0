//! The cases of a critical state in which one move hides the other.

use rustc_hash::FxHashMap;

use super::search::Case;
use crate::chapter::hierarchy::table::Table;

/// The most moves, in both orders together, that such a case needs.
pub(crate) const PLAIN_MOVES: usize = 3;

/// A case counts only if it is so whatever the arguments of the two methods, as the book argues,
/// and stays so in every later state. Otherwise it is chance, which a right argument may ignore.
pub(super) struct Plain<'a> {
    table: &'a Table,
    threads: usize,
    /// For each operation, the first that has its method.
    methods: Vec<usize>,
    known: FxHashMap<[usize; 2], Vec<bool>>,
    applies: bool,
}

impl<'a> Plain<'a> {
    pub(super) fn new(table: &'a Table, threads: usize) -> Self {
        let name = |it| table.method(it).split('(').next().unwrap_or_default().to_owned();
        let names: Vec<String> = (0..table.operations.len()).map(name).collect();
        let methods = names.iter().map(|own| names.iter().take_while(|it| *it != own).count());
        let (known, applies) = (FxHashMap::default(), table.is_deterministic());
        Self { table, threads, methods: methods.collect(), known, applies }
    }

    pub(super) fn holds(&mut self, Case { state, pending }: Case<'_>) -> bool {
        let pair = [self.methods[pending[0]], self.methods[pending[1]]];
        if self.applies && !self.known.contains_key(&pair) {
            self.known.insert(pair, self.lasting(pair));
        }
        self.applies && self.known[&pair][state]
    }

    /// For each state, whether the methods hide each other there and in all that follow.
    fn lasting(&self, pair: [usize; 2]) -> Vec<bool> {
        let rows = &self.table.effects;
        let mut plain = Vec::from_iter((0..rows.len()).map(|state| self.is_so(state, pair)));
        let mut has_changed = true;
        while std::mem::take(&mut has_changed) {
            for (state, row) in rows.iter().enumerate().rev() {
                if plain[state] && row.iter().flatten().any(|next| !plain[next.state]) {
                    (plain[state], has_changed) = (false, true);
                }
            }
        }
        plain
    }

    fn is_so(&self, state: usize, [one, other]: [usize; 2]) -> bool {
        let Self { table, threads, ref methods, .. } = *self;
        let of = |method| (0..methods.len()).filter(move |&it| methods[it] == method);
        // `None` if a precondition is broken, so that there is no such case.
        let hides = |one: usize, other: usize| {
            let after = |state: usize, operation: usize| table.effects[state][operation].first();
            let (alone, first) = (after(state, one)?, after(state, other)?);
            let second = after(first.state, one)?;
            let has_bystander = threads > 2;
            Some(
                alone.state == first.state && has_bystander
                    || alone.state == second.state
                        && (has_bystander || alone.response == second.response),
            )
        };
        let is_plain = |a, b| hides(a, b) != Some(false) || hides(b, a) != Some(false);
        of(one).all(|a| of(other).all(|b| is_plain(a, b)))
    }
}
