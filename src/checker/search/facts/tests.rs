use test_case::test_case;

use super::*;

#[test_case(Stop::Sampled, Stop::StateLimit => (Some(Stop::Sampled), "first".into()))]
#[test_case(Stop::Sampled, Stop::MemoryLimit => (Some(Stop::MemoryLimit), "second".into()))]
#[test_case(Stop::Error, Stop::Sampled => (Some(Stop::Error), "first".into()))]
#[test_case(Stop::Error, Stop::MemoryLimit => (Some(Stop::Error), "first".into()))]
fn the_first_stop_stands_unless_a_later_one_is_worse(
    first: Stop,
    second: Stop,
) -> (Option<Stop>, String) {
    let mut facts = Facts::stopped(first, "first");
    facts.stop(second, "second");
    (facts.stop, facts.reason)
}

#[test_case(Stop::MemoryLimit => Some(Stop::MemoryLimit))]
#[test_case(Stop::Unsuited => Some(Stop::Unsuited))]
#[test_case(Stop::StateLimit => None)]
fn only_a_stop_of_the_whole_check_is_absorbed(stop: Stop) -> Option<Stop> {
    let mut facts = Facts::default();
    facts.absorb(Facts::stopped(stop, ""));
    facts.stop
}

#[test]
fn absorbing_keeps_all_that_either_search_saw_but_its_coverage() {
    let mut seen = Facts {
        explored: 3,
        work: 5,
        flips_coins: true,
        features: Features::CELLS,
        ..Facts::default()
    };
    seen.coverage.add(false, [crate::spec::Question::Safety]);
    let mut all = Facts::default();
    for other in [seen, Facts { explored: 4, work: 6, ..Facts::default() }] {
        all.absorb(other);
    }
    assert_eq!((all.explored, all.work, all.coverage), (7, 11, Coverage::default()));
    assert!(all.flips_coins && all.features == Features::CELLS);
}
