//! Judges an execution that has come to rest, and turns what is wrong with it into a schedule.

use super::{
    entry::Entry,
    run::{Run, Status},
    waits::{Pass, Wait},
};
use crate::{
    checker::{
        execution::{
            Goal,
            executor::Executor,
            goal::{Histories, Part},
            graph::{Id, Kind},
            operation::ValueId,
            schedule::{Plan, Schedule, Semantics, Turn, Witness},
        },
        search::facts::Facts,
        store::Rows,
    },
    objects::runtime::Site,
    spec::{Property, ordered::Set},
};

/// What the executions of all scenarios have shown.
#[derive(Clone, Default)]
pub(super) struct Shown {
    pub(super) kinds: Vec<Wait>,
    /// Where a thread waited with no hint, and where the bound cut one.
    pub(super) unhinted: Set<Site>,
    pub(super) cut: Option<Site>,
    /// The least bound to which a scenario was searched, if one has no end.
    pub(super) depth: Option<usize>,
    /// The replies of an execution that real time rules out, and that no order of the calls gives.
    pub(super) unordered: Option<String>,
}

/// The judge of one scenario.
pub(super) struct Judge<'a> {
    goal: &'a Goal,
    pub(super) plan: Plan,
    histories: Option<Histories>,
    /// The outputs that the task has been asked about.
    asked: Rows,
}

impl<'a> Judge<'a> {
    pub(super) fn new(goal: &'a Goal, plan: Plan, run: &mut Run) -> Self {
        let histories = match goal {
            Goal::Object(specification) => {
                Some(Histories::new(specification, &plan.scenario, &mut run.executor.values))
            }
            Goal::Task { .. } => None,
        };
        Self { goal, plan, histories, asked: Rows::default() }
    }

    /// The run of `order`, and then one more turn for each of `then`.
    pub(super) fn witness(&self, run: &Run, order: &[Id], then: &[usize]) -> Witness {
        self.witness_under(self.plan.memory, run, order, then)
    }

    fn witness_under(&self, memory: Semantics, run: &Run, order: &[Id], then: &[usize]) -> Witness {
        let graph = &run.executor.graph;
        let is_boundary = |id: Id| matches!(graph[id].kind, Kind::Call | Kind::Return);
        let order = &graph.with_few_stale(order, |id| memory == Semantics::Weak && is_boundary(id));
        let turn = |(&id, age): (&Id, usize)| {
            let event = graph[id];
            let is_turn = match event.kind {
                Kind::Call => self.goal.is_object(),
                Kind::Return => self.goal.is_object() || graph[event.previous].kind == Kind::Call,
                Kind::Update | Kind::Repeats | Kind::Cut => false,
                _ => true,
            };
            is_turn.then(|| Turn { thread: event.thread.into(), choice: event.choice.into(), age })
        };
        let turns = order
            .iter()
            .zip(graph.ages(order))
            .filter_map(turn)
            .chain(then.iter().copied().map(Turn::of));
        Witness::new(Plan { memory, ..self.plan.clone() }, Schedule::finite(turns.collect()))
    }

    /// The run of `order`, after which `threads` wait for ever.
    fn endless(&self, run: &Run, order: &[Id], threads: &[(usize, Pass)]) -> Witness {
        let ids: Vec<usize> = threads.iter().map(|it| it.0).collect();
        let has = |kind| threads.iter().any(|(_, pass)| pass.kind == kind);
        if !has(Wait::Loop) && !has(Wait::Unhinted) {
            return self.witness(run, order, &ids);
        }
        let mut witness = self.witness(run, order, &[]);
        witness.schedule.cycle = ids.into_iter().map(Turn::of).collect();
        Witness { proven_cycle: !has(Wait::Unhinted), ..witness }
    }

    pub(super) fn judge(&mut self, run: &mut Run, shown: &mut Shown, facts: &mut Facts) {
        for (thread, fault) in &run.faults {
            if !facts.has(fault.property) {
                facts.witness(fault.property, self.witness(run, &run.order, &[*thread]));
            }
        }
        if run.faults.iter().any(|(_, fault)| fault.misuse.is_some())
            || !self.judge_waits(run, shown, facts)
        {
            return;
        }
        let Some(histories) = &mut self.histories else { return self.judge_task(run, facts) };
        let events = |thread: usize| run.logs[thread].iter().map(|entry| entry.id);
        let Executor { graph, values, job, .. } = &mut run.executor;
        if facts.has(Property::Linearizability) {
            return;
        }
        if let Some(order) = histories.violation(graph, events, values) {
            let witness = self.witness_under(Semantics::Weak, run, &order, &[]);
            facts.witness(Property::Linearizability, witness);
        } else if !histories.is_explained()
            && shown.unordered.is_none()
            && run.threads.iter().all(|it| it.status == Status::Done)
            && let Some(replies) = histories.unexplained(graph, events, values)
        {
            match job.options.has_strict_order {
                true => {
                    facts.witness(Property::Linearizability, self.witness(run, &run.order, &[]))
                }
                false => shown.unordered = Some(replies),
            }
        }
    }

    /// Returns `false` if a thread waits for a write that has been made. Another execution goes on
    /// from there, and shows all that this one does.
    fn judge_waits(&self, run: &mut Run, shown: &mut Shown, facts: &mut Facts) -> bool {
        let mut waiting = Vec::new();
        for (thread, status) in run.threads.iter().map(|it| it.status).enumerate() {
            let (graph, last) = (&run.executor.graph, run.executor.graph.last(thread));
            let Status::Waiting(pass) = status else {
                shown.cut = shown.cut.or(graph[last].site.filter(|_| status == Status::Cut));
                continue;
            };
            waiting.push((thread, pass));
            if !shown.kinds.contains(&pass.kind) {
                shown.kinds.push(pass.kind);
            }
            shown.unhinted.extend(graph[last].site.filter(|_| pass.kind == Wait::Unhinted));
            // If all other threads stop after the causes of this wait, it waits alone.
            let is_cause = |id| graph.is_cause(id, last);
            if !facts.has(Property::ObstructionFreedom)
                && pass.is_stuck(&run.logs[thread], &run.executor, is_cause)
            {
                let order = graph.sorted(is_cause, |_| Vec::new()).expect("causes have an order");
                let witness = self.endless(run, &order, &[(thread, pass)]);
                Property::REFUTED_BY_A_LOCK
                    .into_iter()
                    .for_each(|it| facts.witness(it, witness.clone()));
            }
        }
        run.frontier.skips_stale_waits = facts.has(Property::ObstructionFreedom);
        let is_stuck = waiting
            .iter()
            .all(|&(thread, pass)| pass.is_stuck(&run.logs[thread], &run.executor, |_| true));
        let is_cut = run.threads.iter().any(|thread| thread.status == Status::Cut);
        if is_stuck && !is_cut && !waiting.is_empty() && !facts.has(Property::DeadlockFreedom) {
            facts.witness(Property::DeadlockFreedom, self.endless(run, &run.order, &waiting));
        }
        is_stuck
    }

    /// Each set of participants is a scenario of its own, so only who has returned is left to vary.
    /// Most tasks need only the end, since their violations last.
    fn judge_task(&mut self, run: &Run, facts: &mut Facts) {
        self.judge_moment(run, |_| true, facts);
        if !self.goal.has_passing_violations() {
            return;
        }
        let logs: Vec<_> = run.logs.iter().filter(|log| log.len() > 1).collect();
        for ended in 0..1_u64 << logs.len() {
            let tip = |(at, log): (usize, &&Vec<Entry>)| {
                log[if ended >> at & 1 == 1 { log.len() - 1 } else { 1 }].id
            };
            let tips: Vec<Id> = logs.iter().enumerate().map(tip).collect();
            let is_cause = |id| tips.iter().any(|&tip| run.executor.graph.is_cause(id, tip));
            // An update and a return take no turn of their own.
            let is_reached = |mut id: Id| {
                while matches!(run.executor.graph[id].kind, Kind::Update | Kind::Return)
                    && !is_cause(id)
                {
                    id = run.executor.graph[id].previous;
                }
                is_cause(id)
            };
            self.judge_moment(run, is_reached, facts);
        }
    }

    fn judge_moment(&mut self, run: &Run, is_reached: impl Fn(Id) -> bool, facts: &mut Facts) {
        let Goal::Task { judge, .. } = self.goal else { return };
        let graph = &run.executor.graph;
        let output = |thread: usize| {
            // The destructors of thread-locals come after it.
            let end = run.logs[thread]
                .iter()
                .map(|it| it.id)
                .rfind(|&it| graph[it].kind == Kind::Return)?;
            is_reached(end).then(|| ValueId(graph[end].value as u32))
        };
        let key: Vec<u32> =
            (0..graph.threads()).map(|it| output(it).map_or(0, |id| id.0 + 1)).collect();
        if !self.asked.insert(&key).is_new {
            return;
        }
        let part = |(thread, calls): (usize, &Vec<_>)| Part {
            input: calls.first().cloned(),
            output: output(thread).map(|id| run.executor.values.all[id].clone()),
        };
        for complaint in
            judge(&self.plan.scenario.0.iter().enumerate().map(part).collect::<Vec<_>>())
        {
            let order = graph.sorted(&is_reached, |_| Vec::new()).expect("causes have an order");
            // A thread that panics before its first step begins with that.
            let unbegun: Vec<usize> =
                (0..graph.threads()).filter(|&it| run.logs[it].len() == 1).collect();
            facts.witness(complaint.property, self.witness(run, &order, &unbegun));
        }
    }
}
