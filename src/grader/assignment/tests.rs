use test_case::test_case;

use super::*;
use crate::grader::judge::ruling::Rejection;

const QUEUE: &str = "[[exercise]]\nid = \"queue\"\npoints = 10\n";

fn parse(text: &str) -> Result<Assignment, Failure> {
    file::parse(text, Path::new("hw.toml"), |_| ())
}

fn starter(task: &Task) -> String {
    task.handout(None, None).unwrap().file
}

#[test_case("[[exercise]]\nid = \"qeue\"\npoints = 1", 2, "did you mean `queue`")]
#[test_case("[[exercise]]\nid = \"queue-three\"\npoints = 1", 2, "not an exercise")]
#[test_case("[[exercise]]\nid = \"queue\"", 2, "add `points = 10`")]
#[test_case("[[exercise]]\npoints = 1", 1, "`id = \"queue\"`")]
#[test_case("[[exercise]]\nid = queue", 2, "quoted")]
#[test_case("[[exercise]]\nid = “queue”", 2, "straight quotes")]
#[test_case("[exercise]\nid = \"queue\"", 1, "double brackets")]
#[test_case("[[exercise]]\nid = \"queue\"\npoints = \"1,000\"", 3, "must be a number")]
#[test_case("[[exercise]]\nid = \"queue\"\npoints = nan", 3, "from 0")]
#[test_case("[[exercise]]\nid = \"queue\"\npoints = 2,5", 3, "2.5")]
#[test_case("format_version = 2\nnew_key = 1", 1, "upgrade")]
fn a_mistake_names_its_line_and_the_fix(text: &str, line: usize, fix: &str) {
    let message = parse(text).unwrap_err().to_string();
    assert!(message.starts_with(&format!("hw.toml, line {line}: ")), "{message}");
    assert!(message.contains(fix), "{message}");
}

#[test_case("point = 1", "expected one of `id`, `points`")]
#[test_case("require_proof = 1", "true or false")]
#[test_case("max_states = 100.000", "could mean 100 or 100000"; "a point")]
#[test_case("max_states = \"100,000\"", "could mean 100 or 100000"; "a comma")]
#[test_case("max_states = 1.000.000", "in digits alone")]
#[test_case("threads = 3", "does not pass 2")]
#[test_case("threads = 1", "reaches 2")]
#[test_case("threads = 1..=2", "\"1..=3\"")]
#[test_case("limits = { run_seconds = 0 }", "from 1 to")]
#[test_case("weights = { speed = 1 }", "use consistency, validity, wait-freedom")]
#[test_case("rules = \"../rules.rs\"", "into the assignment file's folder")]
#[test_case("claim = \"lock-free\"", "add `rules")]
#[test_case("statement = \" \"", "is empty")]
#[test_case("kind = \"essay\"", "one of implement, break, valence, number, written")]
#[test_case("given = \"a.rs\"", "`kind = \"break\"` or `kind = \"valence\"`")]
#[test_case("draw = true", "only states to label and runs to find")]
#[test_case("draw = { K = [1, 2] }", "for an exercise of your own")]
#[test_case("minimal_orderings = true", "add `sync = true`")]
#[test_case("solution = \"absent.rs\"", "cannot read absent.rs")]
fn so_does_a_mistake_in_an_option(option: &str, fix: &str) {
    a_mistake_names_its_line_and_the_fix(&format!("{QUEUE}{option}"), 4, fix);
}

#[test]
fn and_a_mistake_that_takes_two_lines() {
    a_mistake_names_its_line_and_the_fix(&QUEUE.repeat(2), 5, "set twice");
    let sticky = QUEUE.replace("queue", "sticky-binary") + "values = 3";
    a_mistake_names_its_line_and_the_fix(&sticky, 4, "at most 2 values");
    assert!(parse("").unwrap_err().to_string().contains("[[exercise]]"));
}

#[test]
fn points_that_may_have_a_thousands_point_get_a_warning() {
    static WARNINGS: std::sync::Mutex<String> = std::sync::Mutex::new(String::new());
    let notify = |warning: &str| WARNINGS.lock().unwrap().push_str(warning);
    for points in ["3.333", "0.500", "7.50", "1.000"] {
        file::parse(&QUEUE.replace("10", points), Path::new("hw.toml"), notify).unwrap();
    }
    let expected = "warning: hw.toml, line 3: `1.000` could mean 1 or 1000, and was read as the \
                    first\n  3 | points = 1.000";
    assert_eq!(*WARNINGS.lock().unwrap(), expected);
}

#[test]
fn an_exercise_inherits_the_limits_that_it_does_not_set() {
    let text =
        format!("[limits]\nrun_seconds = 5\nmemory_mib = 512\n{QUEUE}limits.run_seconds = 7");
    let limits = parse(&text).unwrap().tasks[0].exercise.limits;
    assert_eq!((limits.run_seconds, limits.memory_mib, limits.build_seconds), (7, 512, 60));
}

#[test_case("", &["consistency"], 0.0; "all or nothing by default")]
#[test_case("weights = { consistency = 2, validity = 1 }", &["consistency"], 3.33; "a share")]
#[test_case("weights = { consistency = 2, validity = 1 }", &["wait-freedom"], 0.0; "no weight")]
fn a_failed_answer_scores(weights: &str, violated: &[&str], expected: f64) {
    let mut ruling = Ruling::from(Rejection::new(Status::Failed, ""));
    let properties = ["consistency", "validity", "wait-freedom"].map(String::from);
    (ruling.violations, ruling.held) =
        properties.into_iter().partition(|p| violated.contains(&&**p));
    assert_eq!(
        parse(&format!("{QUEUE}{weights}")).unwrap().tasks[0].score(&ruling),
        Some(expected)
    );
}

#[test]
fn a_file_as_people_type_it_sets_the_same_assignment() {
    let clean = "name = \"Café 5\"\n[[exercise]]\nid = \"peek-queue\"\npoints = 7.5\nthreads = 3\n\
                 step_bound = 40\nweights = { wait-freedom = 1 }\n";
    let read = |text: &str| serde_json::to_value(parse(text).unwrap()).unwrap();
    let changes = [
        ("peek-queue", "Peek-Queue"),
        ("peek-queue", " peek_queue."),
        ("peek-queue", "ｐｅｅｋ－ｑｕｅｕｅ"),
        ("7.5", "\"7.5\""),
        ("7.5", "\"7,5\""),
        ("= 3", "= \"3\""),
        ("40", "40.0"),
        ("step_bound", "step_budget"),
        (" ", "\u{a0}"),
        ("points", "\u{200b}points"),
        ("é", "e\u{301}"),
        ("wait-freedom", "Wait_Freedom"),
        (clean, &format!("```toml\n{clean}```\n")),
    ];
    for (from, to) in changes {
        assert_eq!(read(&clean.replace(from, to)), read(clean), "{to}");
    }
}

#[test]
fn an_exercise_inherits_whether_a_proof_is_required() {
    let cas = QUEUE.replace("queue", "cas");
    let tasks =
        parse(&format!("require_proof = true\n{QUEUE}require_proof = false\n{cas}")).unwrap().tasks;
    assert_eq!([0, 1].map(|at| tasks[at].exercise.require_proof), [false, true]);
    assert_eq!([0, 1].map(|at| starter(&tasks[at]).contains("can prove it")), [false, true]);
}

#[test]
fn a_starter_states_the_inputs_that_its_assignment_checks() {
    let starter = |options: &str| {
        let exercise = "[[exercise]]\nid = \"obstruction-free\"\npoints = 1\n";
        starter(&parse(&format!("{exercise}{options}")).unwrap().tasks[0])
    };
    assert!(starter("").contains("Inputs are 0 or 1."));
    let wider = starter("values = 5");
    assert!(wider.contains("Inputs lie in `0..5`.") && !wider.contains("2 values"), "{wider}");
}

#[test]
fn a_step_bound_stands_in_the_statement() {
    let task = parse(&format!("{QUEUE}step_bound = 7")).unwrap().tasks.remove(0);
    assert!(
        starter(&task).contains("//! A call may take at most 7 steps.\n"),
        "{}",
        starter(&task)
    );
}

#[test_case("written", "", 2, "`statement = ")]
#[test_case("written", "step_bound = 3", 5, "you mark a written part yourself")]
#[test_case("written", "draw = true", 5, "nothing to draw but constants")]
#[test_case("written", "draw = 3", 5, "write `draw = true`, or")]
#[test_case("written", "draw = { k = [1, 2] }", 5, "in capitals")]
#[test_case("written", "draw = { K = [] }", 5, "2 to 64 variants")]
#[test_case("written", "draw = { K = [-1, 2] }", 5, "as in `draw = { K")]
#[test_case("implement", "", 2, "`rules = ")]
#[test_case("implement", "threads = 2", 5, "in its rules file")]
#[test_case("number", "", 2, "`given = ")]
#[test_case("number", "weights = { validity = 1 }", 5, "judged as it stands")]
#[test_case("number", "given = \"Cargo.toml\"", 5, "pub fn given() -> ObjectType")]
#[test_case("break", "", 2, "`violates = ")]
#[test_case("break", "violates = \"speed\"", 5, "must be one of consistency")]
#[test_case("break", "violates = [\"validity\", \"wait-freedom\"]", 5, "must be one of")]
#[test_case("break", "violates = \"validity\"\nthreads = 9", 6, "from 2 to 6")]
#[test_case("break", "violates = \"validity\"\ndraw = true", 6, "violates consistency")]
#[test_case("break", "violates = \"validity\"\ninputs = [0, 1]", 6, "give both")]
#[test_case(
    "break",
    "violates = \"validity\"\ninputs = [0, 1]\ndecisions = [0]",
    7,
    "each of the 2"
)]
#[test_case("break", "violates = \"wait-freedom\"\ninputs = [0, 1]", 6, "remove them")]
#[test_case("break", "states = 3", 5, "`kind = \"valence\"`")]
#[test_case("valence", "", 2, "give either")]
#[test_case("valence", "states = 1", 5, "from 2 to 40")]
#[test_case("valence", "states = [{ inputs = [0, 2] }]", 5, "an input of 0 or 1")]
#[test_case("valence", "states = [{ input = [0, 1] }]", 5, "as in `states = [{ inputs")]
#[test_case("valence", "find = \"it\"", 5, "critical-state or")]
#[test_case("valence", "find = \"critical-state\"\ndraw = true", 5, "cannot be drawn")]
fn and_a_mistake_in_a_question(kind: &str, keys: &str, line: usize, fix: &str) {
    let text = format!("[[exercise]]\nid = \"own\"\npoints = 1\nkind = \"{kind}\"\n{keys}");
    a_mistake_names_its_line_and_the_fix(&text, line, fix);
}

#[test]
fn a_reworded_statement_keeps_the_facts_of_its_checks() {
    let file =
        starter(&parse(&format!("{QUEUE}statement = \"Agree, {{threads}}.\"")).unwrap().tasks[0]);
    assert!(file.starts_with("//! Agree, 2 threads.\n//! Inputs are any"), "{file}");
    assert!(
        file.contains("about 32000 steps") && file.contains("Allowed objects: Register, Queue")
    );
}

#[test]
fn a_variant_depends_on_the_seed_and_on_the_name_however_it_is_written() {
    let file = |seed: u64, student| {
        let text = format!("seed = {seed}\n{}draw = true", QUEUE.replace("queue", "label-states"));
        let assignment = parse(&text).unwrap();
        let task = &assignment.tasks[0];
        starter(&task.drawn(assignment.seed_for(task, student).unwrap()))
    };
    let own = file(1, "Student É");
    assert_eq!([file(1, "É, Student"), file(1, "estudent")], [own.clone(), own.clone()]);
    assert_eq!([file(2, "Student É") == own, file(1, "Student F") == own], [false; 2]);
}

#[test]
fn the_seeds_of_constants_give_each_variant_once() {
    let draw = Draw::Constants([("A".into(), vec![1, 2]), ("B".into(), vec![7, 8, 9])].into());
    let labels = std::collections::BTreeSet::from_iter(draw.seeds().map(|seed| draw.label(seed)));
    assert_eq!((labels.len(), labels.last().unwrap().as_str()), (6, " (A = 2, B = 9)"));
}

#[test]
fn given_code_that_answers_another_exercise_is_found() {
    let with = |id| parse(&(QUEUE.to_owned() + &QUEUE.replace("queue", id))).unwrap().leaks();
    assert!(with("break-queue-three")[0].contains("is a right answer to `queue`"));
    assert_eq!(with("break-late-announce"), [""; 0]);
}

#[test]
fn every_written_part_of_the_book_can_be_set_and_is_on_the_chapter_map() {
    for part in book::PARTS {
        let task = parse(&QUEUE.replace("queue", part.id)).unwrap().tasks.remove(0);
        assert!(task.judge == Judge::Instructor && starter(&task).contains(part.statement));
        assert!(include_str!("../../../docs/chapter.md").contains(&format!("`{}`", part.id)));
    }
}
