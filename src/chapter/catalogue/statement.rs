//! An entry's statement. Its limits are filled in from the values that its checks are made of, so
//! that the two cannot disagree.

use super::{Entry, Role, questions::Question, size::Sizes, workload::Inputs};
use crate::{Progress, spec::effort};

/// `problem` with the facts of `entry`, as it is checked at `sizes` and within `step_bound`.
///
/// In the problem, `{threads}` stands for the most threads, and `{count}`, `{capacity}` and
/// `{users}` for the limits on its objects.
pub(super) fn of(entry: &Entry, problem: &str, sizes: &Sizes, step_bound: Option<usize>) -> String {
    let threads = match entry.max_threads {
        Some(most) => format!("{most} threads"),
        None => "any number of threads".to_owned(),
    };
    let mut problem = problem.replace("{threads}", &threads);
    for placeholder in ["count", "capacity", "users"] {
        if let Some(limit) = entry.objects.iter().flatten().find_map(|it| it.limit(placeholder)) {
            problem = problem.replace(&format!("{{{placeholder}}}"), &limit);
        }
    }
    if entry.role != Role::Exercise {
        return problem;
    }
    let has_code = entry.question().is_none_or(Question::has_protocol);
    let inputs = match entry.workload.inputs {
        _ if !has_code => None,
        Inputs::Integers => Some(integers(sizes)),
        Inputs::Described(words) => Some(words()),
    };
    let parts = [
        Some(problem).filter(|problem| !problem.is_empty()),
        entry.question().map(Question::task),
        inputs,
        steps(entry.claim, step_bound).filter(|_| has_code),
    ];
    Vec::from_iter(parts.into_iter().flatten()).join("\n")
}

/// How long a call may be, in a sentence. Under a weak claim, calls without end are expected.
pub fn steps(claim: Progress, bound: Option<usize>) -> Option<String> {
    let followed = effort::STEP_BUDGET * effort::BUDGET_FACTORS[effort::BUDGET_FACTORS.len() - 1];
    match bound {
        Some(steps) => Some(format!("A call may take at most {steps} steps.")),
        None => (claim <= Progress::LockFree).then(|| {
            format!(
                "A call that is still running after about {followed} steps, for each {} threads, \
                 counts as endless.",
                effort::THREADS_PER_BUDGET
            )
        }),
    }
}

fn integers(sizes: &Sizes) -> String {
    match sizes.value_counts().into_inner() {
        (2, 2) => "Inputs are 0 or 1.".to_owned(),
        (u32::MAX, _) => "Inputs are any `u32` below `u32::MAX`.".to_owned(),
        (fewest, most) if fewest == most => format!("Inputs lie in `0..{most}`."),
        (fewest, most) => {
            let most = if most == u32::MAX { "`u32::MAX`".to_owned() } else { most.to_string() };
            format!(
                "Inputs lie in `0..setup.values`, and `setup.values` is any number from {fewest} \
                 to {most}."
            )
        }
    }
}
