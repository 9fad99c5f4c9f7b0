//! Searches for a way to starve one call, when rivals keep calling and states need not repeat.
//!
//! Between any two steps of the victim, one rival completes any few calls. A step that would let
//! the victim return is never taken.

use super::{
    Halt,
    graph::Expander,
    lasso::holds,
    machine::{Machine, Move},
    model::NodeId,
};
use crate::{
    checker::{
        execution::{
            Scenario,
            schedule::{Schedule, Witness},
        },
        store::Rows,
    },
    spec::Property,
};

/// Rivals tried against each call. A fixed number keeps the effort linear in the threads.
const STARVING_RIVALS: usize = 2;
/// After this many steps of a starved call, and at each doubling, the pattern is tried for real.
const FIRST_STARVATION_GUESS: usize = 24;

#[derive(Clone, Copy)]
struct Attempt {
    victim: usize,
    /// Which of the victim's calls. The earlier ones run undisturbed.
    slot: usize,
    rival: usize,
    longest_burst: usize,
}

struct Frame {
    state: Vec<u32>,
    /// The moves not yet tried, last first.
    untried: Vec<Move>,
    victim_steps: usize,
    /// The rival's calls since the victim's last step.
    burst: usize,
}

/// A run in which one call of `scenario` passes the step budget. The attempts share `states`.
pub(super) fn search(
    machine: &mut Machine<'_>,
    scenario: &Scenario,
    states: usize,
) -> Result<Option<Witness>, Halt> {
    let (threads, mut attempts) = (scenario.participants(), Vec::new());
    for &victim in &threads {
        for &rival in threads.iter().filter(|&&rival| rival != victim).take(STARVING_RIVALS) {
            let longest_burst = scenario.0[rival].len() + 1;
            attempts.extend((0..scenario.0[victim].len()).map(|slot| Attempt {
                victim,
                slot,
                rival,
                longest_burst,
            }));
        }
    }
    let expander = Expander::new(machine)?;
    for attempt in &attempts {
        if let Some(witness) = attempt.search(machine, &expander, states / attempts.len())? {
            return Ok(Some(witness));
        }
    }
    Ok(None)
}

impl Attempt {
    fn is_on(&self, machine: &Machine<'_>, victim: NodeId) -> bool {
        machine.model.tables.calls[machine.node(victim).call].slot == self.slot
    }

    fn moves(
        &self,
        machine: &mut Machine<'_>,
        expander: &Expander,
        frame: &mut Frame,
    ) -> Result<(), Halt> {
        let is_on = self.is_on(machine, NodeId(frame.state[self.victim]));
        let is_rival_between_calls = machine.node(NodeId(frame.state[self.rival])).is_opening;
        if is_on && (!is_rival_between_calls || frame.burst < self.longest_burst) {
            expander.moves(machine, &frame.state, self.rival, &mut frame.untried)?;
        }
        if is_rival_between_calls {
            let mut own = Vec::new();
            expander.moves(machine, &frame.state, self.victim, &mut own)?;
            frame.untried.extend(own.into_iter().filter(|step| !(is_on && step.returns)));
        }
        Ok(())
    }

    fn search(
        &self,
        machine: &mut Machine<'_>,
        expander: &Expander,
        states: usize,
    ) -> Result<Option<Witness>, Halt> {
        let mut start =
            Frame { state: expander.start(), untried: Vec::new(), victim_steps: 0, burst: 0 };
        self.moves(machine, expander, &mut start)?;
        let (mut stack, mut path, mut visited) = (vec![start], Vec::new(), Rows::default());
        let (mut states_left, mut guess_at) = (states, FIRST_STARVATION_GUESS);
        while let Some(frame) = stack.last_mut().filter(|_| states_left > 0) {
            let Some(step) = frame.untried.pop() else {
                stack.pop();
                path.pop();
                continue;
            };
            let thread = machine.thread_of(step.from);
            let (victim_steps, burst) = match thread == self.victim {
                true => (frame.victim_steps + usize::from(self.is_on(machine, step.from)), 0),
                false => (frame.victim_steps, frame.burst + usize::from(step.returns)),
            };
            let mut next = Frame { state: Vec::new(), untried: Vec::new(), victim_steps, burst };
            expander.advance(&frame.state, thread, &step, &mut next.state);
            if !visited.insert(&next.state).is_new {
                continue;
            }
            states_left -= 1;
            path.push(step);
            if victim_steps > machine.model.job.budget() {
                return Ok(Some(machine.witness(&path, &[])));
            }
            if victim_steps == guess_at {
                guess_at *= 2;
                let witness = machine.witness(&path, &[]);
                let guess = Schedule::extrapolated(&witness.schedule.prefix)
                    .map(|schedule| Witness { schedule, ..witness });
                if guess.as_ref().is_some_and(|guess| holds(machine, guess, Property::WaitFreedom))
                {
                    return Ok(guess);
                }
            }
            self.moves(machine, expander, &mut next)?;
            stack.push(next);
        }
        Ok(None)
    }
}
