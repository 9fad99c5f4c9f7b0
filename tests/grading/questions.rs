//! Questions of an instructor's own, and what `bivalent vet` finds wrong with them.

use std::fs;

use crate::support::{Desk, QUEUE, assert_has};

const RELAY: &str = include_str!("../../examples/homework/relay.rs");
const OBJECTS: &str = include_str!("../../examples/homework/objects.rs");
/// Two threads can both find it empty.
const MAILBOX: &str = "use {bivalent::prelude::*, objects::{Mailbox, MailboxOp, MailboxOp::*}};
    struct Racy(Register<Option<String>>);
    impl Linearizable for Racy {
        type Spec = Mailbox;
        fn new(_: Setup, _: Mailbox) -> Self { Self(Register::new(None)) }
        fn apply(&self, _: usize, op: MailboxOp) -> Option<String> {
            if let (None, Post(letter)) = (self.0.read(), op) { self.0.write(Some(letter)) }
            self.0.read()
        }
    }
    pub fn given() -> Check<MailboxOp> { Check::object::<Racy>(Mailbox::default()) }";

fn table(id: &str, keys: &str) -> String {
    format!("[[exercise]]\nid = \"{id}\"\npoints = 1\nstatement = \"Do it.\"\n{keys}\n")
}

fn breaking(file: &str, keys: &str) -> String {
    format!("kind = \"break\"\ngiven = \"{file}\"\nviolates = \"consistency\"\n{keys}")
}

fn schedule(code: &str) -> String {
    format!(
        "use bivalent::answer::*; pub struct Solution;
        impl Counterexample for Solution {{ fn schedule() -> Schedule {{ {code} }} }}"
    )
}

#[test]
#[ignore = "slow: builds a dozen questions"]
fn vet_names_each_fault_of_an_assignment() {
    let desk = Desk::new();
    desk.write("relay.rs", RELAY);
    desk.write("broken.rs", "\npub fn given() -> bivalent::Check { 7 }");
    desk.write("alone.rs", "use bivalent::prelude::*;\npub fn checks<P: Consensus>() -> Vec<Check> { vec![Check::consensus::<P>().threads(1).engine(Engine::Explorer)] }");
    desk.write("endless.rs", "use bivalent::{analysis::ObjectType, primitives::*};\npub fn given() -> ObjectType<FetchAddSpec> { ObjectType::new([FetchAddSpec(0)], [FetchAddOp::FetchAdd(1)]) }");
    desk.write("queue.rs", QUEUE);
    desk.write(
        "run.rs",
        schedule("Schedule::inputs([5, 6, 7, 8]).then([0, 2, 1, 3].map(|it| [it; 3]).concat())"),
    );
    let goal = |decisions| {
        format!("inputs = [5, 6, 7, 8]\ndecisions = {decisions}\nsolution = \"run.rs\"")
    };
    let cases = [
        ("sound", breaking("relay.rs", &goal("[5, 7, 5, 6]")), "ok     sound: the solution passes"),
        (
            "unmet",
            breaking("relay.rs", &goal("[5, 8, 5, 7]")),
            "thread 1 decides 7, and must decide 8",
        ),
        (
            "easy",
            breaking("relay.rs", "threads = 3"),
            "take turns, from [[0], [1], [2]] earns marks",
        ),
        ("right", breaking("relay.rs", "draw = true"), "give more threads, or other code"),
        ("broken", breaking("broken.rs", ""), "harness.rs:2:"),
        (
            "wrong",
            "kind = \"valence\"\ngiven = \"relay.rs\"\nthreads = 3\nstates = 4".into(),
            "asked of a right protocol",
        ),
        ("endless", "kind = \"number\"\ngiven = \"endless.rs\"".into(), "more than 4096 states"),
        (
            "alone",
            "rules = \"alone.rs\"\nsolution = \"queue.rs\"".into(),
            "deciding one's own input earns marks",
        ),
        ("swap", "step_bound = 1".into(), "the built-in solution does not pass"),
    ];
    let leak = table("queue", "") + &table("break-queue-three", "");
    desk.write(
        "hw.toml",
        String::from_iter(cases.iter().map(|(id, keys, _)| table(id, keys))) + &leak,
    );
    let printed = desk.run(1, "vet hw.toml");
    for (id, _, says) in &cases {
        let start = printed.find(&format!("  {id}")).unwrap_or_else(|| panic!("{id}: {printed}"));
        let own = printed[printed[..start].rfind('\n').map_or(0, |at| at + 1)..]
            .split("\nfault ")
            .next()
            .unwrap();
        assert_has(own, says);
    }
    assert_has(&printed, "hw.toml, line 22: nothing shows that it can be solved");
    assert_has(&printed, "is a right answer to `queue`");

    desk.write("class/student/broken.rs", "");
    assert_has(&desk.run(2, "grade hw.toml class --out out"), "`right` cannot be set");
    assert!(!desk.path("out/grades.csv").exists());
}

#[test]
fn an_object_of_ones_own_can_be_broken() {
    let desk = Desk::new();
    desk.write("objects.rs", OBJECTS);
    desk.write("racy.rs", MAILBOX);
    let keys = breaking("racy.rs", "").replace("consistency", "linearizability");
    desk.write("hw.toml", format!("objects = \"objects.rs\"\n{}", table("racy", &keys)));
    let calls =
        r#"Schedule::calls(["a", "b"].map(|it| vec![objects::MailboxOp::Post(it.into())]))"#;
    desk.write(
        "class/right.rs",
        schedule(&format!("{calls}.then([0, 0, 1, 1, 0, 0, 0, 1, 1, 1])")),
    );
    desk.write("class/turns.rs", schedule(&format!("{calls}.then([0, 1].repeat(9))")));
    desk.write("class/untyped.rs", schedule("Schedule::calls([vec![1], vec![2]])"));
    desk.run(0, "grade hw.toml class --out out");
    assert_has(
        &desk.read("out/grades.csv"),
        "right,racy,passed,1,1\nturns,racy,failed,0,1\nuntyped,racy,failed,0,1",
    );
    assert_has(
        &desk.read("out/feedback/untyped/feedback.txt"),
        "`Schedule::calls::<objects::MailboxOp>(..)`",
    );
}

#[test]
fn a_proof_can_be_required_of_ones_own_rules() {
    let desk = Desk::new();
    let rules = |more| {
        format!(
            "use bivalent::prelude::*; pub fn checks<P: Consensus>() -> Vec<Check> {{ vec![Check::consensus::<P>(){more}] }}"
        )
    };
    desk.write("drawn.rs", rules(".engine(Engine::Explorer).values(1_000)"));
    desk.write("sampled.rs", rules(".engine(Engine::Shuttle).executions(20)"));
    let own = |id: &str| table(id, &format!("rules = \"{id}.rs\""));
    desk.write("hw.toml", format!("require_proof = true\n{}{}", own("drawn"), own("sampled")));
    ["drawn", "sampled"].iter().for_each(|id| desk.write(&format!("class/student/{id}.rs"), QUEUE));
    desk.run(0, "grade hw.toml class --out out");
    assert_has(
        &desk.read("out/grades.csv"),
        "student,drawn,failed,0,1\nstudent,sampled,passed,1,1",
    );
    assert_has(&desk.review("unfinished")[0][2], "the rules ask for a proof");
    assert_has(&desk.review("unproved")[0][2], "the rules never run the explorer");
}

fn all_text(folder: &std::path::Path) -> String {
    let of = |path: &std::path::Path| {
        if path.is_dir() { all_text(path) } else { fs::read_to_string(path).unwrap() }
    };
    fs::read_dir(folder).unwrap().map(|entry| of(&entry.unwrap().path())).collect()
}

/// Without layout, and without the marks of comments, in which code may stand.
fn squeezed(text: &str) -> String {
    text.replace("\\n", "").replace(|it: char| it.is_whitespace() || "/!".contains(it), "")
}

#[test]
fn no_starter_holds_an_answer() {
    let desk = Desk::new();
    let exercises =
        bivalent::catalogue::entries().iter().filter(|entry| entry.skeleton().is_some());
    let (breaking, rest): (Vec<_>, Vec<_>) =
        exercises.partition(|it| it.id().starts_with("break-"));
    // Given code may answer another exercise, which `new` and `vet` say.
    for (folder, entries) in [("breaking", breaking), ("rest", rest)] {
        let ids = Vec::from_iter(entries.iter().map(|entry| entry.id()));
        desk.run(0, &format!("new {folder} {}", ids.join(" ")));
        let starter = squeezed(&all_text(&desk.path(folder)));
        for entry in entries {
            // From the first method that answers, any three lines that do something.
            let reference = entry.reference_source().unwrap();
            let first = ["fn decide", "fn push", "fn apply", "fn schedule", "fn states"]
                .map(|it| reference.find(it));
            let lines =
                reference[first.into_iter().flatten().min().unwrap()..].lines().map(squeezed);
            let lines: Vec<_> = lines.collect();
            let works = |three: &&[String]| {
                let only_forwards = ["self.0.decide(me,input)", "self.push(item);"];
                let mut own = three.iter().filter(|it| !only_forwards.contains(&it.as_str()));
                own.any(|it| it.contains("self.") || it.contains(".then("))
            };
            for three in lines.windows(3).filter(works) {
                assert!(!starter.contains(&three.concat()), "{}: {three:?}", entry.id());
            }
        }
        // The library's documentation solves `queue` and `cas` in other words, and tells each flaw.
        for hint in ["compare_and_set(None,Some(input))", "Some(true)=>input", "registertooearly"] {
            assert!(
                !starter.contains(hint) || folder == "breaking" && hint.contains("None"),
                "{folder}: {hint}"
            );
        }
    }
    desk.assign(&["queue", "break-queue-three"], "");
    assert_has(&desk.run(0, "new both --assignment hw.toml"), "is a right answer to `queue`");
}
