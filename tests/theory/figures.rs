//! The figures as text. The page at work is in `browser`.

use bivalent::{analysis::feedback_page, catalogue, prelude::*};

use crate::support::{MARKUP, assert_has, check_of, markup_check, valence_of};

#[test]
fn dot_has_each_state_and_move_of_one_input_vector() {
    let valence = valence_of("queue", 2);
    let states = || valence.states().filter(|state| state.inputs() == [Some("0"), Some("1")]);
    let dot = valence.to_dot().unwrap();
    assert_eq!(dot.matches("fillcolor").count(), states().count());
    assert_eq!(dot.matches(" -> s").count(), states().flat_map(|state| state.moves()).count());
    assert_eq!(dot.matches("peripheries=2").count(), 1);
    assert_has(valence_of("obstruction-free", 2).to_dot().unwrap_err(), "at most 2000");
}

#[test]
fn svg_has_the_six_runs_of_the_queue_protocol() {
    let svg = valence_of("queue", 2).to_svg();
    assert_eq!(svg.matches(r#"rx="3""#).count(), 6, "final states");
    assert_eq!(svg.matches(">critical<").count(), 2, "one for each order of the proposals");
}

#[test]
fn svg_of_a_graph_with_cycles_is_small() {
    let svg = valence_of("coin-flip", 2).to_svg();
    assert!((16..200).contains(&svg.matches("<rect").count()));
}

#[test]
fn markup_in_values_and_names_stays_text() {
    let check = markup_check();
    let valence = check.valence().unwrap();
    let page = feedback_page(MARKUP, &check.run(), Some(&check));
    for figure in [valence.to_svg(), valence.to_html(MARKUP), page] {
        assert_has(&figure, "&#60;/script&#62;");
        assert!(!figure.contains("<img") && !figure.contains("<!--"));
    }
    assert_has(valence.to_dot().unwrap(), r#"onerror=\"document.title='hit'\"><!--&amp;amp;\\"#);
}

#[test]
fn a_page_loads_nothing() {
    let page = valence_of("queue", 2).to_html("queue").replace("http://www.w3.org/2000/svg", "");
    assert_has(&page, "default-src 'none'");
    assert!(["http:", "https:", "src=", "href=", "url("].iter().all(|it| !page.contains(it)));
}

#[test]
fn feedback_has_a_tree_only_where_there_is_one() {
    let page_of = |id: &str, threads: usize| {
        let check = check_of(catalogue::find(id).unwrap(), threads).step_budget(40);
        feedback_page(id, &check.run(), Some(&check))
    };
    let (with_tree, without) = (page_of("queue-three", 3), page_of("quasi-swap", 2));
    assert_has(&with_tree, r#"<section id="explorer""#);
    assert_has(&with_tree, "no repair can work");
    assert_eq!(with_tree.matches("the operations commute").count(), 1);
    for page in [without, page_of("speed-race", 2)] {
        assert_has(&page, "<h2>Counterexample");
        assert!(!page.contains(r#"<section id="explorer""#));
    }
    let nothing = Check::consensus::<ConsensusObject>().threads(0).run();
    assert_has(feedback_page("none", &nothing, None), "zero threads");
}
