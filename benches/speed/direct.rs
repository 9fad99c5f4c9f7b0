//! The reference protocols written directly for loom and for shuttle, on one input vector.
//!
//! They use the encoding that is fastest under loom: plain loads and stores, and no joins.

use std::{
    sync::{
        Arc, Mutex,
        atomic::{AtomicUsize, Ordering::SeqCst},
    },
    time::Duration,
};

use crate::rivals::Protocol;

const EMPTY: usize = usize::MAX;

/// An atomic word of the checker under test.
trait Word: Send + Sync + 'static {
    fn empty() -> Self;
    fn read(&self) -> usize;
    fn write(&self, value: usize);
    /// Stores `value` if the word is empty, and returns whether it did.
    fn claim(&self, value: usize) -> bool;
    /// A step that conflicts with every other step on this word.
    fn touch(&self);
    fn spawn(body: impl FnOnce() + Send + 'static);
}

macro_rules! word {
    ($checker:ident) => {
        impl Word for $checker::sync::atomic::AtomicUsize {
            fn empty() -> Self {
                Self::new(EMPTY)
            }

            fn read(&self) -> usize {
                self.load(SeqCst)
            }

            fn write(&self, value: usize) {
                self.store(value, SeqCst);
            }

            fn claim(&self, value: usize) -> bool {
                self.compare_exchange(EMPTY, value, SeqCst, SeqCst).is_ok()
            }

            fn touch(&self) {
                self.fetch_add(1, SeqCst);
            }

            fn spawn(body: impl FnOnce() + Send + 'static) {
                $checker::thread::spawn(body);
            }
        }
    };
}

word!(loom);
word!(shuttle);

struct Instance<W> {
    proposed: Vec<W>,
    words: Vec<W>,
    /// An assignment object, ordered by steps on `words[0]`.
    fields: Mutex<Vec<Vec<usize>>>,
    decisions: Mutex<Vec<usize>>,
}

impl<W: Word> Instance<W> {
    fn decide(&self, protocol: Protocol, me: usize) -> usize {
        let others = (0..self.proposed.len()).filter(|&other| other != me);
        self.proposed[me].write(me % 2);
        let winner = match protocol {
            Protocol::Cas if self.words[0].claim(me) => return me % 2,
            Protocol::Cas => Some(self.words[0].read()),
            Protocol::TrinaryN => {
                self.words[me].claim(1);
                others.for_each(|other| _ = self.words[other].claim(0));
                self.words.iter().position(|word| word.read() == 1)
            }
            Protocol::AssignN => {
                self.words[0].touch();
                self.assign(me);
                let last_writer = |a: usize, b: usize| {
                    self.words[0].read();
                    self.fields.lock().unwrap()[a][b]
                };
                let earlier = |earliest, other| {
                    last_writer(other, other) != EMPTY && last_writer(other, earliest) == earliest
                };
                Some(others.fold(
                    me,
                    |earliest, other| if earlier(earliest, other) { other } else { earliest },
                ))
            }
        };
        // Loom's stale SeqCst loads can hide the winner.
        winner.and_then(|winner| self.proposed.get(winner)).map_or(EMPTY, W::read)
    }

    fn assign(&self, me: usize) {
        let mut fields = self.fields.lock().unwrap();
        fields[me].fill(me);
        fields.iter_mut().for_each(|row| row[me] = me);
    }
}

/// The body of one execution. It counts the runs that end, and those in which threads disagree.
fn model<W: Word>(
    protocol: Protocol,
    threads: usize,
    counts: &Arc<Counts>,
) -> impl Fn() + Send + Sync + use<W> {
    let counts = Arc::clone(counts);
    move || {
        let words = |count: usize| (0..count).map(|_| W::empty()).collect();
        let instance = Arc::new(Instance::<W> {
            proposed: words(threads),
            words: words(if protocol == Protocol::TrinaryN { threads } else { 1 }),
            fields: Mutex::new(vec![
                vec![EMPTY; threads];
                if protocol == Protocol::AssignN { threads } else { 0 }
            ]),
            decisions: Mutex::default(),
        });
        for me in 0..threads {
            let (instance, counts) = (Arc::clone(&instance), Arc::clone(&counts));
            W::spawn(move || {
                let decision = instance.decide(protocol, me);
                let mut decisions = instance.decisions.lock().unwrap();
                decisions.push(decision);
                if decisions.len() == threads {
                    counts.executions.fetch_add(1, SeqCst);
                    counts
                        .alarms
                        .fetch_add(decisions.iter().any(|&other| other != decision).into(), SeqCst);
                }
            });
        }
    }
}

#[derive(Default)]
pub struct Counts {
    pub executions: AtomicUsize,
    pub alarms: AtomicUsize,
}

pub fn under_loom(protocol: Protocol, threads: usize, limit: Duration) -> Arc<Counts> {
    let (mut builder, counts) = (loom::model::Builder::new(), Arc::default());
    (builder.max_duration, builder.checkpoint_interval) = (Some(limit), 1_000);
    (builder.max_permutations, builder.preemption_bound) = (None, None);
    builder.check(model::<loom::sync::atomic::AtomicUsize>(protocol, threads, &counts));
    counts
}

pub fn under_shuttle(protocol: Protocol, threads: usize, limit: Duration) -> Arc<Counts> {
    let (mut config, counts) = (shuttle::Config::new(), Arc::default());
    config.max_time = Some(limit);
    let runner = shuttle::Runner::new(shuttle::scheduler::DfsScheduler::new(None, false), config);
    runner.run(model::<shuttle::sync::atomic::AtomicUsize>(protocol, threads, &counts));
    counts
}
