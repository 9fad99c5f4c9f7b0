//! Works out which calls a check covers.

use std::sync::Arc;

use proptest::{
    option, prop_oneof,
    sample::{Index, select},
    strategy::{Just, SBoxedStrategy, Strategy},
};

use super::Config;
use crate::{
    checker::execution::{Cases, Scenario, Space},
    objects::runtime::Value,
    spec::{Real, Setup, effort},
};

const MAX_CALLS_PER_THREAD: usize = 1_000;
/// With `.values(m)`, every vector is covered if there are no more than this: seconds of search.
const EXHAUSTED_VECTORS: u64 = 1 << 16;

/// Numbers that code reserves as sentinels, and the borders of narrower types.
#[rustfmt::skip]
const EDGES: [u32; 30] = [
    2, 3, 4, 5, 7, 8, 9, 10, 16, 42, 64, 99, 100, 127, 128, 255, 256, 999, 1_000, 1_024, 9_999,
    32_768, 65_535, 65_536, 1_000_000, 1 << 30, i32::MAX as u32, 1 << 31, 0xDEAD_BEEF, u32::MAX - 1,
];

/// The inputs of a task, unless the user gives others.
#[derive(Clone)]
pub(super) enum Domain {
    /// At least `fewest` small ones are covered; the task is defined for at most `most` values.
    Integers {
        fewest: u32,
        most: u32,
    },
    Listed {
        list: Arc<dyn Fn(Setup) -> Vec<Value> + Send + Sync>,
        wide: Option<SBoxedStrategy<Value>>,
    },
    /// Each thread makes this one call.
    Once(Value),
    Unknown,
}

impl Domain {
    pub(super) fn listed(list: impl Fn(Setup) -> Vec<Value> + Send + Sync + 'static) -> Self {
        Self::Listed { list: Arc::new(list), wide: None }
    }

    pub(super) fn widen_to_reals(&mut self) {
        if let Self::Listed { wide, .. } = self {
            let reals = prop_oneof![(-100..=100).prop_map(f64::from), -100.0..100.0, -1.0..1.0];
            *wide = Some(reals.prop_map(|real| Value::new(Real(real))).sboxed());
        }
    }

    pub(super) fn most_values(&self) -> u32 {
        match self {
            Self::Integers { most, .. } => *most,
            Self::Listed { .. } | Self::Once(_) | Self::Unknown => u32::MAX,
        }
    }
}

/// Inputs from `0..values`: small ones, edges, high bits and any.
fn wide_integers(values: u32) -> SBoxedStrategy<Value> {
    let high_bits = (0..u32::BITS, 0..4_u32).prop_map(|(bit, low)| 1 << bit | low);
    let any = prop_oneof![0..16_u32, select(&EDGES[..]), high_bits, 0..values, Just(values - 1)];
    any.prop_map(move |input| Value::new(input % values)).sboxed()
}

/// One input for each thread; now and then a thread copies another's.
fn vectors(inputs: Vec<SBoxedStrategy<Value>>, may_copy: bool) -> SBoxedStrategy<Scenario> {
    let threads: Vec<_> = inputs
        .into_iter()
        .map(|input| (option::weighted(0.2, proptest::arbitrary::any::<Index>()), input))
        .collect();
    let scenario = move |drawn: Vec<(Option<Index>, Value)>| {
        let input = |(copy, own): &(Option<Index>, Value)| {
            copy.filter(|_| may_copy).map_or(own, |copy| &copy.get(&drawn).1).clone()
        };
        Scenario::of_inputs(drawn.iter().map(input).map(Some))
    };
    threads.prop_map(scenario).sboxed()
}

/// Up to `calls` operations for each thread. Shrinking drops calls, then simplifies them.
fn scripts(operations: Vec<SBoxedStrategy<Value>>, calls: usize) -> SBoxedStrategy<Scenario> {
    let threads: Vec<_> = operations
        .into_iter()
        .map(|operation| vec![option::weighted(0.85, operation); calls])
        .collect();
    threads
        .prop_map(|drawn| {
            Scenario(drawn.into_iter().map(|calls| calls.into_iter().flatten().collect()).collect())
        })
        .sboxed()
}

impl Config {
    pub(super) fn cases(&self, setup: Setup) -> Result<Cases, String> {
        if self.inputs.as_ref().is_some_and(Vec::is_empty) {
            return Err("`.inputs(..)` is empty; give at least one value".into());
        }
        let is_object = self.goal.is_object();
        let given = self.scenarios.iter().filter(|scenario| scenario.0.len() == setup.threads);
        let mut fixed: Vec<Space> = given.cloned().map(Space::Scenario).collect();
        if let Some(inputs) = self.inputs.as_ref().filter(|_| !is_object) {
            fixed.insert(0, Space::Vectors(inputs.clone()));
        }
        let generator = self.users_generator(setup.threads)?;
        if !fixed.is_empty() || generator.is_some() {
            // An object's claim is about all scenarios, so a sample of them proves nothing.
            let complete = if is_object { generator.is_none() } else { !fixed.is_empty() };
            return Ok(Cases { fixed, complete, generator, ..Cases::default() });
        }
        match &self.domain {
            Domain::Integers { fewest, .. } => Ok(self.integer_cases(setup, *fewest)),
            Domain::Listed { list, wide } => {
                let inputs = Some(list(setup)).filter(|inputs| !inputs.is_empty());
                let inputs =
                    inputs.ok_or("the task lists no inputs; return some from `Task::inputs`")?;
                let generator = wide.clone().map(|wide| vectors(vec![wide; setup.threads], true));
                let fixed = vec![Space::Vectors(inputs)];
                Ok(Cases { fixed, complete: true, generator, ..Cases::default() })
            }
            Domain::Once(call) => {
                let fixed =
                    vec![Space::Scenario(Scenario(vec![vec![call.clone()]; setup.threads]))];
                Ok(Cases { fixed, complete: true, ..Cases::default() })
            }
            Domain::Unknown => Err(String::from(match is_object {
                true => {
                    "there are no calls to make; give `.scenario([..])`, or operations to generate \
                         scenarios from with `.inputs([..])`, `.strategy(..)` or `.role(..)`"
                }
                false => {
                    "there are no inputs of this type to try; give `.inputs([..])` or `.strategy(..)`"
                }
            })),
        }
    }

    fn users_generator(&self, threads: usize) -> Result<Option<SBoxedStrategy<Scenario>>, String> {
        let listed = self
            .inputs
            .clone()
            .filter(|_| self.goal.is_object())
            .map(|operations| select(operations).sboxed());
        let common = self.strategy.clone().or(listed);
        if common.is_none() && self.roles.is_empty() {
            return Ok(None);
        }
        let of_thread = |thread: usize| {
            let strategy = self.roles.get(&thread).or(common.as_ref()).cloned();
            strategy.ok_or(format!("thread {thread} has no calls; give it a `.role({thread}, ..)`, or all threads a `.strategy(..)`"))
        };
        let strategies = (0..threads).map(of_thread).collect::<Result<Vec<_>, _>>()?;
        let calls = self.calls_per_thread.unwrap_or(if threads <= 2 { 3 } else { 2 });
        if !(1..=MAX_CALLS_PER_THREAD).contains(&calls) {
            return Err(format!(
                "`.calls_per_thread({calls})` is out of range; use 1 to {MAX_CALLS_PER_THREAD}"
            ));
        }
        Ok(Some(if self.goal.is_object() {
            scripts(strategies, calls)
        } else {
            vectors(strategies, self.roles.is_empty())
        }))
    }

    fn integer_cases(&self, Setup { threads, values }: Setup, fewest: u32) -> Cases {
        let small = fewest.max(threads as u32).min(values);
        let vector_count = u64::from(values).checked_pow(threads as u32);
        let covers_all = values <= small.max(effort::ALWAYS_EXHAUSTED_VALUES)
            || vector_count.is_some_and(|count| count <= EXHAUSTED_VECTORS);
        let fixed = vec![Space::Vectors(
            (0..if covers_all { values } else { small }).map(Value::new).collect(),
        )];
        if covers_all {
            return Cases { fixed, complete: true, integers: true, ..Cases::default() };
        }
        // A sentinel does its harm when it is proposed beside any other value.
        let pair = |inputs: [u32; 2]| {
            Scenario::of_inputs(
                (0..threads).map(|thread| inputs.get(thread).copied().map(Value::new)),
            )
        };
        // Beside 0, a single bit shows code that loses that bit and those above it.
        let bits = (0..u32::BITS).rev().map(|bit| 1 << bit).filter(|bit| !EDGES.contains(bit));
        let top_bit = 1 << (values - 1).ilog2();
        let edges = [top_bit, values - 1]
            .into_iter()
            .chain(EDGES.into_iter().rev())
            .chain(bits)
            .filter(|edge| (small..values).contains(edge));
        Cases {
            fixed,
            complete: self.values.is_none_or(|values| values == u32::MAX),
            edges: edges.flat_map(|edge| [pair([edge, 1]), pair([0, edge])]).collect(),
            generator: Some(vectors(vec![wide_integers(values); threads], true)),
            integers: true,
        }
    }
}
