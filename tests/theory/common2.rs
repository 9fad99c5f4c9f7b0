//! Definition 5.7.1: known sets, and laws on seeded random ones.

use bivalent::{
    analysis::{ObjectType, RmwClass, classify},
    prelude::*,
};
use quickcheck::{Arbitrary, Gen, QuickCheck, Testable};

use crate::support::assert_has;

const VALUES: u8 = 4;

/// A function on `0..VALUES`, as its table.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
struct Function([u8; VALUES as usize]);

impl Function {
    fn of(f: impl Fn(u8) -> u8) -> Self {
        Self(std::array::from_fn(|v| f(v as u8) % VALUES))
    }

    fn at(self, v: u8) -> u8 {
        self.0[usize::from(v)]
    }
}

/// Up to three functions. Arbitrary tables alone would seldom be in Common2.
#[derive(Clone, Debug)]
struct Family(Vec<Function>);

impl Arbitrary for Family {
    fn arbitrary(g: &mut Gen) -> Self {
        let size = *g.choose(&[1, 2, 2, 3]).unwrap();
        let mut small = || *g.choose(&[0, 1, 2, 3]).unwrap();
        let function = |_| match (small(), small()) {
            (0, 0 | 1) => Function::of(|v| v),
            (0 | 1, k) => Function::of(|v| v + k),
            (2, 0) => Function::of(|_| 1),
            _ => Function(std::array::from_fn(|_| small())),
        };
        Self((0..size).map(function).collect())
    }

    fn shrink(&self) -> Box<dyn Iterator<Item = Self>> {
        let all = self.0.clone();
        Box::new((0..all.len()).map(move |at| Self([&all[..at], &all[at + 1..]].concat())))
    }
}

fn class(functions: &[Function]) -> RmwClass<u8> {
    classify(0..VALUES, functions.iter().map(|f| |v: &u8| f.at(*v))).unwrap()
}

fn is_neither(functions: &[Function]) -> bool {
    matches!(class(functions), RmwClass::Neither { .. })
}

fn commute_or_overwrite(f: Function, g: Function, v: u8) -> bool {
    let commute = f.at(g.at(v)) == g.at(f.at(v));
    commute || f.at(g.at(v)) == f.at(v) || g.at(f.at(v)) == g.at(v)
}

fn holds(law: impl Testable) {
    QuickCheck::new()
        .rng(Gen::from_size_and_seed(8, 571))
        .tests(300)
        .max_tests(300)
        .quickcheck(law);
}

#[test]
fn the_random_families_fall_in_every_class() {
    let g = &mut Gen::from_size_and_seed(8, 571);
    let classes: Vec<_> = (0..300).map(|_| class(&Family::arbitrary(g).0)).collect();
    let count = |is: fn(&&RmwClass<u8>) -> bool| classes.iter().filter(is).count();
    assert!(count(|it| matches!(it, RmwClass::Trivial)) >= 5);
    assert!(count(|it| matches!(it, RmwClass::Common2 { .. })) >= 50);
    assert!(count(|it| matches!(it, RmwClass::Neither { .. })) >= 50);
}

#[test]
fn every_answer_meets_the_definition() {
    fn law(Family(all): Family) -> bool {
        let everywhere = |f, g| (0..VALUES).all(|v| commute_or_overwrite(f, g, v));
        match class(&all) {
            RmwClass::Trivial => all.iter().all(|&f| f == Function::of(|v| v)),
            RmwClass::Common2 { function, value } => {
                all[function].at(value) != value
                    && all.iter().all(|&f| all.iter().all(|&g| everywhere(f, g)))
            }
            RmwClass::Neither { pair: [f, g], value } => {
                !commute_or_overwrite(all[f], all[g], value)
            }
        }
    }
    holds(law as fn(_) -> _);
}

#[test]
fn reads_writes_and_order_make_no_difference_to_being_outside() {
    fn law(Family(all): Family, constant: u8) -> bool {
        let extras = [Function::of(|v| v), Function::of(|_| constant)];
        let more: Vec<Function> = all.iter().rev().copied().chain(extras).collect();
        is_neither(&all) == is_neither(&more)
    }
    holds(law as fn(_, _) -> _);
}

#[test]
fn a_subset_of_common2_is_never_outside() {
    fn law(family: Family) -> bool {
        is_neither(&family.0) || family.shrink().all(|subset| !is_neither(&subset.0))
    }
    holds(law as fn(_) -> _);
}

#[test]
fn the_powers_of_one_function_commute() {
    fn law(Family(all): Family) -> bool {
        let power = |f: &Function| Some(Function::of(|v| all[0].at(f.at(v))));
        !is_neither(&Vec::from_iter(std::iter::successors(all.first().copied(), power).take(5)))
    }
    holds(law as fn(_) -> _);
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
struct Rmw(u8);

impl Sequential for Rmw {
    type Op = Function;
    type Ret = u8;

    fn apply(&mut self, f: Function) -> u8 {
        let next = f.at(self.0);
        std::mem::replace(&mut self.0, next)
    }
}

/// Theorems 5.6.1 and 5.7.3, against a computation that knows nothing of Common2.
#[test]
fn the_class_gives_the_consensus_number() {
    fn law(Family(all): Family) -> bool {
        let with_read = all.iter().copied().chain([Function::of(|v| v)]);
        let number = ObjectType::new((0..VALUES).map(Rmw), with_read).consensus_number(3).unwrap();
        match class(&all) {
            RmwClass::Trivial => number.at_most() == Some(1),
            RmwClass::Common2 { .. } => (number.at_least(), number.at_most()) == (2, Some(2)),
            RmwClass::Neither { .. } => number.at_least() >= 2,
        }
    }
    holds(law as fn(_) -> _);
}

#[test]
fn the_usual_instructions() {
    let [add, swap] = [Function::of(|v| v + 1), Function::of(|_| 2)];
    let cas = |new| Function::of(move |v| if v == 0 { new } else { v });
    assert_eq!(class(&[]), RmwClass::Trivial);
    assert_eq!(
        class(&[Function::of(|v| v), add, swap]),
        RmwClass::Common2 { function: 1, value: 0 }
    );
    assert_eq!(class(&[swap, cas(1), cas(2)]), RmwClass::Neither { pair: [1, 2], value: 0 });
    assert_has(class(&[add, Function::of(|v| 2 * v)]), "not Common2: at 1, functions 0 and 1");
}

#[test]
fn mistakes_and_limits_are_named() {
    assert_has(classify(0..3, [|v: &u8| v + 1]).unwrap_err(), "takes 2 to 3, which is outside");
    assert_has(classify(0..0, [|v: &u8| *v]).unwrap_err(), "the domain is empty");
    assert_has(classify(0_u64.., [|v: &u64| *v]).unwrap_err(), "may have 4194304 values");
}
