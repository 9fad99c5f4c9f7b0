//! How a counterexample reads, and how small it is.

use bivalent::{Property::*, Verdict::*, prelude::*};
use test_case::test_matrix;

use crate::support::{ReadThenWrite, assert_says, assert_verdicts, protocol, trace};

#[test]
fn a_race_reads_as_one_column_for_each_thread() {
    let report = Check::consensus::<ReadThenWrite>().engine(Engine::Explorer).run();
    let finding = report.finding(Consistency).unwrap();
    let at = |row: usize| finding.trace.as_ref().unwrap().rows[row].location.clone().unwrap();
    let (read, write) = (at(0), at(2));
    assert!(read.starts_with("tests/checker/support.rs:") && read != write, "{report}");
    let expected = format!(
        "\
consistency violated: thread 0 decided 0, thread 1 decided 1    (2 threads, inputs [0, 1])

     thread 0              thread 1
  1  slot.read() -> None                         {read}
  2                        slot.read() -> None   {read}
  3                        slot.write(Some(1))   {write}
                           decides 1
  4  slot.write(Some(0))                         {write}
     decides 0

  replay: .replay(\"v1 consistency calls=0/1 turns=0,1x2,0\")
"
    );
    let mut without_notes = finding.clone();
    without_notes.notes.clear();
    assert_eq!(without_notes.to_string(), expected);
    assert_says(&report, "validity proved · wait-freedom proved, at most 2 steps");
    assert_says(&report, "consensus number 1 (Theorem 5.2.1)");
}

#[test_matrix([Engine::Explorer, Engine::Loom, Engine::Shuttle], [2, 4])]
fn every_engine_shrinks_to_two_threads_with_the_smallest_inputs(engine: Engine, threads: usize) {
    let report = Check::consensus::<ReadThenWrite>().threads(threads).engine(engine).run();
    let rows = trace(&report, Consistency);
    assert_eq!(rows.len(), 6, "{report}");
    let mut decisions: Vec<&str> =
        rows.iter().filter_map(|row| Some(row.split_once("decides ")?.1)).collect();
    decisions.sort_unstable();
    assert_eq!(decisions, ["0", "1"], "{report}");
    let switches = rows.windows(2).filter(|pair| pair[0][..1] != pair[1][..1]).count();
    assert_eq!(switches, 2, "{report}");
}

#[test]
fn shuttle_shrinks_at_sizes_beyond_exhaustion() {
    let report = Check::consensus::<ReadThenWrite>().threads(16).engine(Engine::Shuttle).run();
    assert_eq!(trace(&report, Consistency).len(), 6, "{report}");
    assert_verdicts(&report, &[(Validity, Unrefuted), (WaitFreedom, Unrefuted)]);
}

protocol! {
    ReturnsZero(_) { unused: Register<u32> = Register::new(0) }
    |this, _, _| this.unused.read()
}

#[test_matrix([Engine::Explorer, Engine::Loom, Engine::Shuttle])]
fn a_thread_that_never_ran_proposes_nothing(engine: Engine) {
    let report =
        Check::consensus::<ReturnsZero>().scenario([vec![0], vec![1]]).engine(engine).run();
    assert_eq!(trace(&report, Validity), ["1: unused.read() -> 0", "1: decides 0"]);
    assert_says(&report, "inputs [_, 1]");
}

protocol! {
    Dawdles(_) { flag: Register<bool> = Register::new(false).named("the flag") }
    |this, _, input| {
        for _ in 0..50 {
            this.flag.read();
        }
        input + 1
    }
}

#[test]
fn a_long_loop_is_folded_and_a_given_name_is_used() {
    let report = Check::consensus::<Dawdles>().threads(1).values(2).engine(Engine::Explorer).run();
    let rows = ["0: the flag.read() -> false", "0: step 1 repeats 49 more times", "0: decides 1"];
    assert_eq!(trace(&report, Validity), rows);
}

#[test]
fn the_same_check_gives_the_same_report() {
    let check = Check::consensus::<ReadThenWrite>().threads(3).engines([
        Engine::Shuttle,
        Engine::Loom,
        Engine::Explorer,
    ]);
    assert_eq!(check.run().to_string(), check.run().to_string());
}

struct ArrayLiteral {
    other: Register<u32>,
    pair: [Register<u32>; 2],
}

impl Consensus for ArrayLiteral {
    fn new(_: Setup) -> Self {
        Self { other: Register::new(0), pair: [Register::new(1), Register::new(2)] }
    }

    fn decide(&self, _: usize, _: u32) -> u32 {
        self.pair[1].read() + self.other.read()
    }
}

#[test]
fn an_item_of_an_array_literal_is_named_by_its_index() {
    let report = Check::consensus::<ArrayLiteral>().threads(1).values(1).run();
    assert_eq!(trace(&report, Validity)[..2], ["0: pair[1].read() -> 2", "0: other.read() -> 0"]);
}
