//! Shorthands for the tests.

use std::{env, fs, path::Path};

use bivalent::catalogue::{self, Assessment, Candidate, Rules};

/// Declares a consensus protocol from its fields and the body of `decide`.
macro_rules! protocol {
    (
        $name:ident($setup:pat) { $($field:ident: $type:ty = $init:expr),* $(,)? }
        |$this:pat_param, $me:pat_param, $input:pat_param| $body:expr
    ) => {
        struct $name {
            $($field: $type,)*
        }

        impl Consensus for $name {
            fn new($setup: Setup) -> Self {
                Self { $($field: $init,)* }
            }

            fn decide(&self, $me: usize, $input: u32) -> u32 {
                let $this = self;
                $body
            }
        }
    };
}
pub(crate) use protocol;

pub fn rules(id: &str) -> Rules {
    catalogue::find(id).unwrap().rules()
}

/// Runs an entry's own code under adjusted rules.
pub fn check(id: &str, adjust: impl FnOnce(Rules) -> Rules) -> Assessment {
    adjust(rules(id)).run(&catalogue::find(id).unwrap().reference()).unwrap()
}

/// Hands in `candidate` for an exercise.
pub fn grade(id: &str, candidate: Candidate) -> Assessment {
    catalogue::exercise(id).unwrap().rules().run(&candidate).unwrap()
}

pub fn read(file: &str) -> String {
    fs::read_to_string(Path::new(env!("CARGO_MANIFEST_DIR")).join(file)).unwrap()
}

/// Compares a file with what it should hold, or rewrites it if `BIVALENT_BLESS` is set.
#[track_caller]
pub fn assert_current(file: &str, expected: &str) {
    if env::var_os("BIVALENT_BLESS").is_some() {
        fs::write(Path::new(env!("CARGO_MANIFEST_DIR")).join(file), expected).unwrap();
    }
    assert!(read(file) == expected, "{file} is out of date; run this test with BIVALENT_BLESS=1");
}
