//! The coroutines that make the calls. They last for a whole search, and each run builds an instance.

use std::{
    cell::{RefCell, RefMut},
    ptr::NonNull,
    rc::Rc,
    sync::Arc,
};

use corosensei::{Coroutine, Yielder, stack::DefaultStack};

use super::{
    operation::{Operation, Reply},
    run::{Answer, Mode, Request, Run, Status, Target},
    waits::Loops,
};
use crate::{
    checker::execution::{CALL_STACK_BYTES, Instance, Job, graph::Graph, schedule::Plan},
    objects::runtime::{
        Activity, Backing, Call, Fault, Found, Host, Interrupt, Outcome, Phase, Place, Step, Value,
        WordStep, World, enter, guard, stop, suspend,
    },
};

struct Shared {
    job: Arc<Job>,
    run: RefCell<Run>,
    plan: RefCell<Plan>,
    instance: RefCell<Option<Instance>>,
}

pub(super) struct Threads {
    shared: Rc<Shared>,
    coroutines: Vec<Coroutine<(), (), ()>>,
    /// The host of `Drop`.
    dropper: Rc<Thread>,
}

struct Thread {
    shared: Rc<Shared>,
    /// Its id and the way out of its coroutine. `None` for `Drop`.
    own: Option<(usize, NonNull<Yielder<(), ()>>)>,
}

impl Threads {
    pub(super) fn new(job: &Arc<Job>) -> std::io::Result<Self> {
        let run = Run::new(
            job.world(Backing::Model),
            job.threads(),
            Loops::new(job.budget().max(crate::spec::effort::WAIT_TRIAL)),
        );
        let shared = Rc::new(Shared {
            job: Arc::clone(job),
            run: RefCell::new(run),
            plan: RefCell::default(),
            instance: RefCell::default(),
        });
        let spawn = |id: usize| {
            let shared = Rc::clone(&shared);
            let body = move |yielder: &Yielder<(), ()>, ()| {
                let thread = Rc::new(Thread { shared, own: Some((id, yielder.into())) });
                loop {
                    thread.make_calls(id);
                    yielder.suspend(());
                }
            };
            Ok(Coroutine::with_stack(DefaultStack::new(CALL_STACK_BYTES)?, body))
        };
        let coroutines = (0..job.threads()).map(spawn).collect::<std::io::Result<_>>()?;
        Ok(Self {
            dropper: Rc::new(Thread { shared: Rc::clone(&shared), own: None }),
            shared,
            coroutines,
        })
    }

    pub(super) fn run(&self) -> RefMut<'_, Run> {
        self.shared.run.borrow_mut()
    }

    pub(super) fn set_plan(&self, plan: &Plan) {
        self.shared.plan.replace(plan.clone());
    }

    /// Runs `graph` on a fresh instance, and extends it until no thread can move.
    ///
    /// # Errors
    /// The fault of `new`.
    pub(super) fn execute(&mut self, graph: Graph, mode: Mode) -> Result<(), Fault> {
        let (job, plan) = (&self.shared.job, self.shared.plan.borrow());
        // A world is used again only if it has no objects that could be carried over.
        if self.run().world.next_index() > 1 {
            self.run().world = job.world(Backing::Model);
        }
        let world = Arc::clone(&self.run().world);
        world.begin_run(plan.reuse);
        self.shared.instance.replace(Some(job.build(&world)?));
        self.run().begin(graph, mode, |thread| !plan.scenario.0[thread].is_empty());
        while let Some(thread) = { self.run().next_thread() } {
            self.coroutines[thread].resume(());
        }
        job.watch.visit(Place::default());
        Ok(())
    }

    /// Ends the calls that are left, and drops the instance. Returns the fault of its `Drop`.
    pub(super) fn finish(&mut self) -> Option<Fault> {
        self.run().end();
        let is_out = |run: &Run, thread: usize| {
            matches!(run.threads[thread].status, Status::Done | Status::Broken)
        };
        let threads = 0..self.coroutines.len();
        while !threads.clone().all(|thread| is_out(&self.run(), thread)) {
            for thread in threads.clone() {
                if !is_out(&self.run(), thread) {
                    self.run().give_last_turn(thread);
                    self.coroutines[thread].resume(());
                    self.shared.job.watch.visit(Place::default());
                }
            }
        }
        let is_whole = self.run().threads.iter().all(|thread| thread.status == Status::Done);
        let (world, instance) = (Arc::clone(&self.run().world), self.shared.instance.take()?);
        self.shared.job.finish(&world, instance, Rc::clone(&self.dropper) as _, is_whole)
    }
}

impl Thread {
    fn make_calls(self: &Rc<Self>, id: usize) {
        let (world, plan) =
            (Arc::clone(&self.shared.run.borrow().world), self.shared.plan.borrow());
        let is_done =
            plan.scenario.0[id].iter().all(|input| self.call(&world, id, input).is_some());
        self.shared.run.borrow_mut().threads[id].status =
            if is_done { Status::Done } else { Status::Broken };
    }

    fn call(self: &Rc<Self>, world: &Arc<World>, id: usize, input: &Value) -> Option<()> {
        let boundary = |operation| {
            self.ask(world, &Request { operation, target: Target::Nothing, site: None }).ok()
        };
        boundary(Operation::Call)?;
        world.watch.visit(Place { activity: Activity::Calling { thread: id }, last_step: None });
        let result = {
            let instance = self.shared.instance.borrow();
            let (instance, _scope) =
                (instance.as_ref()?, enter(Phase::calling(world, Rc::clone(self) as _, Some(id))));
            guard(|| instance(id, input))
        };
        let mut run = self.shared.run.borrow_mut();
        run.end_trial();
        match world.end_call(id, result) {
            Ok(output) => {
                let output = run.values.all.intern(output);
                drop(run);
                boundary(Operation::Return(output)).map(drop)
            }
            Err(Interrupt::Fault(fault)) => {
                run.fail(id, fault);
                None
            }
            Err(Interrupt::Stopped) => None,
        }
    }

    /// Waits until the run has an answer.
    #[inline]
    fn ask(&self, world: &World, request: &Request<'_>) -> Result<Reply, Interrupt> {
        let (id, yielder) = self.own.expect("`Drop` takes no turns");
        loop {
            world.watch.beat();
            let answer = self.shared.run.borrow_mut().step(world, id, request);
            match answer {
                _ if world.watch.is_abandoned() => return Err(Interrupt::Stopped),
                Answer::Go(reply) => return Ok(reply),
                Answer::Fail(fault) => return Err(Interrupt::Fault(fault)),
                Answer::Stop => return Err(Interrupt::Stopped),
                Answer::Wait => {}
            }
            let _scope = suspend();
            #[allow(
                unsafe_code,
                reason = "a step deep inside the user's call must switch, and cannot be lent the yielder"
            )]
            // SAFETY: this host is current only inside its own coroutine, whose yielder outlives the call.
            unsafe { yielder.as_ref() }.suspend(());
            world.watch.visit(Place {
                activity: Activity::Calling { thread: id },
                last_step: request.site,
            });
        }
    }

    #[inline]
    fn ask_or_unwind(&self, world: &World, request: &Request<'_>) -> Reply {
        match self.ask(world, request) {
            Ok(reply) => reply,
            Err(Interrupt::Fault(fault)) => fault.raise(),
            Err(Interrupt::Stopped) => stop(),
        }
    }

    /// A step of `Drop`, or of a destructor while its thread unwinds, on the latest state.
    fn step_unscheduled(&self, step: &Step<'_>) -> Value {
        let state = self.shared.run.borrow().latest_state(step.object);
        match step.unwatched_outcomes(&state).swap_remove(0) {
            Outcome::Done { state, reply } => {
                if self.own.is_none() && step.access.may_write() {
                    self.shared.run.borrow_mut().overwrite(step.object, state);
                }
                reply
            }
            _ if std::thread::panicking() => step.stuck(),
            _ => stop(),
        }
    }
}

impl Host for Thread {
    fn step(&self, step: &Step<'_>) -> Option<Value> {
        if self.own.is_none() || std::thread::panicking() {
            return Some(self.step_unscheduled(step));
        }
        let Step { object, access, site, .. } = *step;
        let mut run = self.shared.run.borrow_mut();
        let (op, world) = (run.values.all.intern(step.op.to_value()), Arc::clone(&run.world));
        run.flips_coins |= matches!(access, crate::objects::runtime::Access::Coin);
        drop(run);
        let operation = Operation::Object {
            op,
            access,
            transition: object.transition,
            is_local: object.is_local(),
        };
        let reply = self.ask_or_unwind(
            &world,
            &Request { operation, target: Target::Object(object), site: Some(site) },
        );
        let value = |id| self.shared.run.borrow().values.all[id].clone();
        match reply {
            Reply::Value(id) => Some(value(id)),
            Reply::Fault(id) => value(id).get::<Fault>().clone().raise(),
            Reply::None | Reply::Word(_) => unreachable!("a primitive replies with a value"),
        }
    }

    fn word(&self, call: &Call, step: &WordStep<'_>) -> Option<Found> {
        if self.own.is_none() {
            return call.word_in_drop(step);
        }
        // No switch may happen while unwinding, and such a step belongs to no execution.
        if std::thread::panicking() {
            let value = step.storage.get();
            return Some(Found { value, wrote: step.op.written(value).is_some() });
        }
        let request = Request {
            operation: Operation::Word(step.op),
            target: Target::Word(step),
            site: Some(step.site),
        };
        match self.ask_or_unwind(&call.world, &request) {
            Reply::Word(found) => Some(found),
            _ => unreachable!("a word replies with what it found"),
        }
    }

    fn hint(&self) {
        if let Some((id, _)) = self.own {
            self.shared.run.borrow_mut().threads[id].has_hint = true;
        }
    }

    fn blocked(&self) {
        stop()
    }
}
