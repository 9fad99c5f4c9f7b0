//! The objects that an entry may use. Its check and its words are both made from these.

use std::fmt;

use crate::{Kind, Resources, Setup};

/// A number that may depend on the size of a check.
#[derive(Clone, Copy, Debug)]
pub(super) enum Amount {
    Just(usize),
    PerThread(usize),
    /// For each bit of an input.
    PerBit(usize),
    /// One more than half the threads, rounded up.
    OverHalf,
}

impl Amount {
    fn at(self, Setup { threads, values, .. }: Setup) -> usize {
        match self {
            Self::Just(number) => number,
            Self::PerThread(each) => each * threads,
            Self::PerBit(each) => each * u64::from(values).next_power_of_two().ilog2() as usize,
            Self::OverHalf => threads.div_ceil(2) + 1,
        }
    }
}

impl fmt::Display for Amount {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let factor = |each: usize| if each == 1 { String::new() } else { each.to_string() };
        match *self {
            Self::Just(number) => write!(f, "{number}"),
            Self::PerThread(each) => write!(f, "{}n", factor(each)),
            Self::PerBit(each) => write!(f, "{}⌈log₂ values⌉", factor(each)),
            Self::OverHalf => f.write_str("⌈n/2⌉ + 1"),
        }
    }
}

/// One kind of object, and the limits on it.
#[derive(Clone, Copy, Debug)]
pub(super) struct Allowance {
    kind: Kind,
    count: Option<Amount>,
    capacity: Option<Amount>,
    users: Option<usize>,
}

pub(super) fn any(kind: Kind) -> Allowance {
    Allowance { kind, count: None, capacity: None, users: None }
}

pub(super) fn at_most(count: Amount, kind: Kind) -> Allowance {
    Allowance { count: Some(count), ..any(kind) }
}

pub(super) fn one(kind: Kind) -> Allowance {
    at_most(Amount::Just(1), kind)
}

impl Allowance {
    /// See [`Resources::capacity`].
    pub(super) fn of_capacity(self, capacity: Amount) -> Self {
        Self { capacity: Some(capacity), ..self }
    }

    pub(super) fn shared_by(self, threads: usize) -> Self {
        Self { users: Some(threads), ..self }
    }

    /// The value of its placeholder in a statement.
    pub(super) fn limit(&self, placeholder: &str) -> Option<String> {
        match placeholder {
            "count" => self.count.map(|it| it.to_string()),
            "capacity" => self.capacity.map(|it| it.to_string()),
            "users" => self.users.map(|it| it.to_string()),
            _ => None,
        }
    }

    pub(super) fn add_to(&self, all: Resources, setup: Setup) -> Resources {
        let Self { kind, count, capacity, users } = *self;
        let all = count.iter().fold(all.allow(kind), |all, it| all.at_most(kind, it.at(setup)));
        let all = capacity.iter().fold(all, |all, it| all.capacity(kind, it.at(setup)));
        users.iter().fold(all, |all, &it| all.shared_by_at_most(kind, it))
    }
}

impl fmt::Display for Allowance {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.count.iter().try_for_each(|count| write!(f, "{count} "))?;
        match self.kind {
            Kind::Custom(_) => write!(f, "Shared<{}>", self.kind),
            kind => write!(f, "{kind}"),
        }?;
        self.capacity.iter().try_for_each(|capacity| match self.kind {
            Kind::BoundedCas => write!(f, " for {capacity} calls"),
            _ => write!(f, " with m = {capacity}"),
        })?;
        self.users.iter().try_for_each(|users| write!(f, " for {users} threads each"))
    }
}
