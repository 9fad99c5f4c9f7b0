//! Checks a proof against the type's table. It shares only the data with the search.
//!
//! Every number in the claim is known to be in range.

use super::{Argument, Claim, Link, Position, Turn};

pub(super) fn check(claim: &Claim) -> Result<(), String> {
    if let Some(at) = claim.won.iter().position(|position| !is_defended(claim, position)) {
        return Err(format!("the scheduler does not win from position {}", at + 1));
    }
    let mut links = vec![Vec::new(); claim.table.states.len()];
    for (link, number) in claim.links.iter().zip(1..) {
        holds(claim, link).ok_or(format!("argument {number} does not hold"))?;
        links[link.state].push(link);
    }
    let is_shared_by_all = claim.table.ports.is_none_or(|ports| ports >= claim.threads);
    let mut states = links.iter().enumerate().filter(|_| is_shared_by_all);
    states.try_for_each(|(state, links)| cover(claim, state, links, &[]))
}

fn is_won(claim: &Claim, at: &Position) -> bool {
    let bare = Position { held: [Vec::new(), Vec::new()], ..*at };
    at.live > 0
        && (at.states[0] == at.states[1] || [at, &bare].iter().any(|it| claim.won.contains(it)))
}

/// Whether a held operation wins, or else every operation has an answer that does.
fn is_defended(claim: &Claim, at: &Position) -> bool {
    let effects =
        |world: usize, operation: usize| &claim.table.effects[at.states[world]][operation];
    let wins_alone = |world: usize, operation: usize, mut next: Position| {
        let outcomes = effects(world, operation);
        outcomes.is_empty()
            || outcomes.iter().any(|effect| {
                next.states[world] = effect.state;
                is_won(claim, &next)
            })
    };
    let can_release = |world: usize| {
        (0..at.held[world].len()).any(|place| {
            let mut next = at.clone();
            wins_alone(world, next.held[world].remove(place), next)
        })
    };
    let can_answer = |operation: usize| {
        let given_up = Position { live: at.live - 1, ..at.clone() };
        let in_one = |world: usize| {
            let mut next = given_up.clone();
            next.held[1 - world].push(operation);
            next.held[1 - world].sort_unstable();
            wins_alone(world, operation, next)
        };
        let in_both = effects(0, operation).iter().any(|a| {
            effects(1, operation).iter().any(|b| {
                let live = at.live - usize::from(a.response != b.response);
                is_won(claim, &Position { states: [a.state, b.state], live, ..at.clone() })
            })
        });
        in_both || in_one(0) || in_one(1) || is_won(claim, &given_up)
    };
    at.live > 0
        && (can_release(0) || can_release(1) || (0..claim.table.operations.len()).all(can_answer))
}

/// The state after `order`, and each thread's response if it moved.
fn play(claim: &Claim, link: &Link, order: &[Turn]) -> Option<(usize, Vec<Option<usize>>)> {
    let (mut state, mut responses) = (link.state, vec![None; claim.threads]);
    for turn in order {
        let effect = claim.table.effects[state][link.pending[turn.thread]].get(turn.outcome)?;
        responses[turn.thread].replace(effect.response).is_none().then_some(())?;
        state = effect.state;
    }
    Some((state, responses))
}

fn holds(claim: &Claim, link: &Link) -> Option<()> {
    let is_sound = match &link.argument {
        Argument::Forbidden(order) => {
            let (last, before) = order.split_last()?;
            let (state, responses) = play(claim, link, before)?;
            responses[last.thread].is_none()
                && claim.table.effects[state][link.pending[last.thread]].is_empty()
        }
        Argument::Confusable([one, other]) => {
            let ((a, in_a), (b, in_b)) = (play(claim, link, one)?, play(claim, link, other)?);
            let held = [(&in_a, &in_b), (&in_b, &in_a)].map(|(here, there)| {
                let late =
                    (0..link.pending.len()).filter(|&it| here[it].is_none() && there[it].is_some());
                let mut held: Vec<usize> = late.map(|thread| link.pending[thread]).collect();
                held.sort_unstable();
                held
            });
            let live = in_a.iter().zip(&in_b).filter(|(a, b)| a == b).count();
            !one.is_empty()
                && !other.is_empty()
                && is_won(claim, &Position { states: [a, b], live, held })
        }
    };
    is_sound.then_some(())
}

/// Checks every case of `state` whose operations, in ascending order, begin with `case`.
fn cover(claim: &Claim, state: usize, links: &[&Link], case: &[usize]) -> Result<(), String> {
    if case.len() < claim.threads {
        let mut operations = case.last().copied().unwrap_or(0)..claim.table.operations.len();
        return operations
            .try_for_each(|next| cover(claim, state, links, &[case, &[next]].concat()));
    }
    let times =
        |list: &[usize], operation: &usize| list.iter().filter(|it| *it == operation).count();
    let fits =
        |link: &&&Link| link.pending.iter().all(|it| times(&link.pending, it) <= times(case, it));
    let links: Vec<&Link> = links.iter().filter(fits).copied().collect();
    let joins = |link: &&Link, a: Turn, b: Turn| match &link.argument {
        Argument::Forbidden(_) => true,
        Argument::Confusable([one, other]) => {
            let plays = |it: Turn, role: Turn| {
                (case[it.thread], it.outcome) == (link.pending[role.thread], role.outcome)
            };
            plays(a, one[0])
                && plays(b, other[0])
                && (a.thread == b.thread) == (one[0].thread == other[0].thread)
        }
    };
    let moves = |thread: usize| {
        (0..claim.table.effects[state][case[thread]].len())
            .map(move |outcome| Turn { thread, outcome })
    };
    let mut apart: Vec<Turn> = (0..case.len()).flat_map(moves).collect();
    let mut reached = Vec::from_iter(apart.pop());
    while let Some(a) = reached.pop() {
        reached
            .extend(apart.extract_if(.., |&mut b| {
                links.iter().any(|it| joins(it, a, b) || joins(it, b, a))
            }));
    }
    let names: Vec<&str> = case.iter().map(|&it| claim.table.operations[it].as_str()).collect();
    apart.is_empty().then_some(()).ok_or_else(|| {
        format!("nothing settles {} in the state {}", names.join(", "), claim.table.states[state])
    })
}
