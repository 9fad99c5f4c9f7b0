//! A protocol that is right for two threads and wrong for three.
//!
//! `cargo run --example queue` proves it; `cargo run --example queue 3` shows how it fails.

use std::{env, process::ExitCode};

use bivalent::prelude::*;

struct Mine {
    proposed: Vec<Register<Option<u32>>>,
    tickets: Queue<bool>,
}

impl Consensus for Mine {
    fn new(setup: Setup) -> Self {
        Self { proposed: Register::array(setup.threads, None), tickets: Queue::new([true, false]) }
    }

    fn decide(&self, me: usize, input: u32) -> u32 {
        self.proposed[me].write(Some(input));
        match self.tickets.dequeue() {
            Some(true) => input,
            _ => self.proposed[1 - me].read().unwrap(),
        }
    }
}

fn main() -> ExitCode {
    let Ok(threads) = env::args().nth(1).map_or(Ok(2), |text| text.parse::<usize>()) else {
        eprintln!("the argument is the number of threads, such as 3");
        return ExitCode::from(2);
    };
    let report = Check::consensus::<Mine>().threads(threads).run();
    print!("{report}");
    if report.passed() { ExitCode::SUCCESS } else { ExitCode::FAILURE }
}
