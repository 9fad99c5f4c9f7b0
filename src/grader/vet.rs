//! Tries an assignment before it is handed out.

use super::{
    Failure, Notify,
    assignment::{Assignment, CONSENSUS_SKELETON, Draw, Judge, Task},
    judge::{question::Question, sandbox::Sandbox, toolkit::Toolkit},
};

const SKELETON_BODY: &str = "todo!(\"not attempted\")";
/// What `decide` returns, in answers that use no object.
const LAZY_DECISIONS: [(&str, &str); 2] =
    [("0", "always deciding 0"), ("input", "deciding one's own input")];

/// What came of one variant of one exercise.
pub(crate) struct Finding {
    pub(crate) name: String,
    pub(crate) verdict: Verdict,
}

pub(crate) enum Verdict {
    /// With what was tried.
    Sound(String),
    /// Each names its cause and its fix.
    Faults(Vec<String>),
}

/// Tells `report` of each finding as it is made.
pub(crate) fn vet(
    assignment: &Assignment,
    sandbox: Sandbox,
    notify: Notify,
    report: &mut dyn FnMut(Finding) -> Result<(), Failure>,
) -> Result<(), Failure> {
    let toolkit = assignment.toolkit(sandbox, notify)?;
    for task in &assignment.tasks {
        for seed in task.draw.seeds() {
            let is_instance = task.draw == Draw::Instance;
            let draw =
                if is_instance { format!(" (draw {})", seed + 1) } else { task.draw.label(seed) };
            let verdict = try_variant(&task.drawn(seed), &toolkit);
            let verdict = verdict.unwrap_or_else(|why| Verdict::Faults(vec![why.to_string()]));
            report(Finding { name: format!("{}{draw}", task.exercise.id), verdict })?;
        }
    }
    match assignment.leaks() {
        leaks if leaks.is_empty() => Ok(()),
        leaks => {
            report(Finding { name: "the starter".to_owned(), verdict: Verdict::Faults(leaks) })
        }
    }
}

fn try_variant(task: &Task, toolkit: &Toolkit) -> Result<Verdict, Failure> {
    if task.judge == Judge::Instructor {
        return Ok(Verdict::Sound("written: you mark it".to_owned()));
    }
    let (handout, place) = (task.handout(None, Some(toolkit))?, &task.place);
    task.try_starter(toolkit, &handout.file)?;
    let mut faults = Vec::new();
    let mut lazy = Vec::from_iter(handout.lazy);
    if task.exercise.question.is_none() && handout.file.contains("impl Consensus for Solution") {
        for (decision, words) in LAZY_DECISIONS {
            let ruling = task.try_on(toolkit, &consensus_deciding(decision))?;
            lazy.extend(task.score(&ruling).is_some_and(|it| it > 0.0).then(|| words.to_owned()));
        }
    }
    faults
        .extend(lazy.iter().map(|words| format!("{place}: {words} earns marks; {}", harder(task))));

    let reference = || task.entry()?.reference_source();
    let answer = match task.solution.clone().or_else(reference) {
        // It was drawn from the runs that exist.
        _ if task.exercise.variant.is_some() => "it has an answer by its draw",
        None => {
            faults.push(format!(
                "{place}: nothing shows that it can be solved; add `solution = \"FILE.rs\"`"
            ));
            ""
        }
        Some(solution) => {
            let ruling = task.try_on(toolkit, &solution)?;
            if !ruling.passed() {
                let which =
                    if task.solution.is_some() { "your solution" } else { "the built-in solution" };
                faults.push(format!(
                    "{place}: {which} does not pass; mend it, or loosen the rules.\n{ruling}"
                ));
            }
            if ruling.review.is_empty() {
                "the solution passes"
            } else {
                "the solution passes without a proof"
            }
        }
    };
    Ok(match faults.is_empty() {
        true => Verdict::Sound(format!("{answer}, and the skeleton fails")),
        false => Verdict::Faults(faults),
    })
}

fn consensus_deciding(decision: &str) -> String {
    CONSENSUS_SKELETON.replacen(SKELETON_BODY, "Self {}", 1).replace(SKELETON_BODY, decision)
}

fn harder(task: &Task) -> &'static str {
    match task.exercise.question {
        Some(Question::Break { .. }) => {
            "change the code or, if it breaks consistency, add `draw = true` or ask for certain \
             `inputs` and `decisions`"
        }
        Some(Question::Valence { .. }) => "list states of different labels",
        Some(Question::Number) => "give the type more operations, or ask for a written proof",
        None => "check two threads or more, with different inputs",
    }
}
