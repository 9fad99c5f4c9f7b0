//! An entry's statement. Its limits are filled in from the values that its checks are made of, so
//! that the two cannot disagree.

use super::{Entry, Role, size::Sizes, workload::Inputs};

/// The problem of `entry`, as it is checked at `sizes` and within `step_bound`.
///
/// In the problem, `{threads}` stands for the most threads, and `{count}`, `{capacity}` and
/// `{users}` for the limits on its objects.
pub(super) fn of(entry: &Entry, sizes: &Sizes, step_bound: Option<usize>) -> String {
    let threads = match entry.max_threads {
        Some(most) => format!("{most} threads"),
        None => "any number of threads".to_owned(),
    };
    let mut problem = entry.problem.replace("{threads}", &threads);
    for placeholder in ["count", "capacity", "users"] {
        if let Some(limit) = entry.objects.iter().flatten().find_map(|it| it.limit(placeholder)) {
            problem = problem.replace(&format!("{{{placeholder}}}"), &limit);
        }
    }
    if entry.role != Role::Exercise {
        return problem;
    }
    let inputs = match entry.workload.inputs {
        _ if entry.question().is_some_and(|question| !question.has_protocol()) => None,
        Inputs::Integers => Some(integers(sizes)),
        Inputs::Described(words) => Some(words()),
    };
    let bound = step_bound.map(|steps| format!("A call may take at most {steps} steps."));
    Vec::from_iter([problem].into_iter().chain(inputs).chain(bound)).join("\n")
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
