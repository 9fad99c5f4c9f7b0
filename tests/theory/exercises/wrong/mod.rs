//! A plausible wrong answer to each exercise, as a type and as a student's file.

use bivalent::{
    Property,
    catalogue::{Candidate, Flaw},
};

pub enum Reason {
    Flaw(Flaw),
    Violates(Property),
}

pub struct Wrong {
    pub id: &'static str,
    pub candidate: Candidate,
    #[cfg_attr(not(feature = "cli"), expect(dead_code))]
    pub source: &'static str,
    pub reason: Reason,
    /// Part of the feedback.
    pub says: &'static str,
}

macro_rules! wrong {
    ($id:expr, $reason:expr, $says:expr, { $($item:item)* }) => {{
        #[allow(unused_imports)]
        use bivalent::{answer::*, prelude::*, primitives::*};
        $($item)*
        let source = concat!("use bivalent::{answer::*, prelude::*, primitives::*};\n", $(stringify!($item), "\n"),*);
        Wrong { id: $id, candidate: bivalent::candidate!(Solution), source, reason: $reason, says: $says }
    }};
}

/// `$state` is the type of its one field, which `$new` makes and `$decide` uses.
macro_rules! protocol {
    (
        $id:expr, $reason:expr, $says:expr, $task:ident, $state:ty,
        |$setup:pat_param| $new:expr, |$this:pat_param, $me:pat_param, $input:pat_param| $decide:expr
        $(, $more:item)?
    ) => {
        wrong!($id, $reason, $says, {
            pub struct Solution($state);

            impl $task for Solution {
                fn new($setup: Setup) -> Self {
                    Self($new)
                }

                fn decide(&self, $me: usize, $input: u32) -> u32 {
                    let $this = &self.0;
                    $decide
                }
            }

            $($more)?
        })
    };
}

mod arguments;
mod code;

pub fn all() -> Vec<Wrong> {
    arguments::all().into_iter().chain(code::all()).collect()
}
