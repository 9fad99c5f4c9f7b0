//! An assessment as a student reads it. Nothing here bears on the grade.
//!
//! The library writes for someone who owns the check, and advises them to set its options. An
//! answer cannot, so that advice is left out, and what an answer can do is added, by cause.

use bivalent::{Cause, Outcome, Report, Stop, catalogue::Assessment};

/// Of one trace, so that each of several keeps its end.
const MAX_TRACE_BYTES: usize = 16 * 1024;

pub fn text(assessment: &Assessment) -> String {
    let mut text = assessment.to_string();
    for finding in assessment.findings() {
        if let Some(trace) = finding.trace.as_ref().map(ToString::to_string) {
            text = text.replace(&trace, &shortened(&trace, MAX_TRACE_BYTES));
        }
        text = text.replace(&finding.headline, headline(&finding.headline));
    }
    for problem in assessment.problems() {
        text = text.replace(&problem, diagnosis(&problem));
    }
    let mut text: String = text.lines().filter_map(line).map(|line| line + "\n").collect();
    let mut remedies: Vec<_> = assessment.findings().filter_map(|it| remedy(it.cause)).collect();
    if assessment.outcome() == Outcome::Unfinished
        && assessment.reports().any(was_searched)
        && !assessment.reports().any(was_cancelled)
    {
        remedies.push(
            "no run shows a fault, but the search could not finish. Return as early as you can, \
             use fewer rounds, and store less in the objects; or ask your instructor to look",
        );
    }
    remedies.dedup();
    text.extend(remedies.iter().map(|remedy| format!("\nWhat to do: {remedy}.\n")));
    text
}

fn was_searched(report: &Report) -> bool {
    report.runs().iter().any(|run| run.explored > 0)
}

fn was_cancelled(report: &Report) -> bool {
    report.runs().iter().any(|run| run.stop == Some(Stop::Cancelled))
}

fn remedy(cause: Cause) -> Option<&'static str> {
    Some(match cause {
        Cause::Budget => "make the call in the trace return in fewer steps",
        Cause::Cycle => "change the loop in the trace so that it ends under this schedule too",
        Cause::Stall => "look for a loop that never ends, or that is very long",
        _ => return None,
    })
}

/// Where `text` first names an option, such as `.step_budget(n)`. A step such as `.read()` is none.
fn option_at(text: &str) -> Option<usize> {
    let takes_an_argument = |call: &str| {
        let rest =
            call.trim_start_matches(|letter: char| letter.is_ascii_lowercase() || letter == '_');
        rest.starts_with('(') && !rest.starts_with("()")
    };
    let marks = ["`.", "<code>."].into_iter().flat_map(|mark| text.match_indices(mark));
    marks.filter(|&(at, mark)| takes_an_argument(&text[at + mark.len()..])).map(|(at, _)| at).min()
}

/// Without the advice at its end, if that names an option.
pub fn headline(text: &str) -> &str {
    let Some(option) = option_at(text) else { return text };
    let end = [". ", "; ", ", "].into_iter().find_map(|stop| text[..option].rfind(stop));
    &text[..end.unwrap_or(text.len())]
}

/// A problem says what happened, and then which limit to raise.
pub fn diagnosis(problem: &str) -> &str {
    let end = [". ", "; "].into_iter().filter_map(|stop| problem.find(stop)).min();
    &problem[..end.unwrap_or(problem.len())]
}

fn line(line: &str) -> Option<String> {
    match line.strip_prefix("  note: ") {
        Some(note) => {
            let kept: Vec<_> = note.split(". ").filter(|it| option_at(it).is_none()).collect();
            (!kept.is_empty()).then(|| format!("  note: {}", kept.join(". ")))
        }
        None => (!line.starts_with("  replay: ")).then(|| line.to_owned()),
    }
}

/// The page of a counterexample, where each note has a line of its own.
pub fn page(html: &str) -> String {
    let is_advice =
        |line: &str| line.starts_with("<p class=\"note\">") && option_at(line).is_some();
    html.split_inclusive('\n').filter(|line| !is_advice(line)).collect()
}

/// At most about `bytes` of `text`: its start, and more of its end, where a run goes wrong.
pub fn shortened(text: &str, bytes: usize) -> String {
    if text.len() <= bytes {
        return text.to_owned();
    }
    let start = &text[..text.floor_char_boundary(bytes / 4)];
    let end = &text[text.ceil_char_boundary(text.len() - bytes * 3 / 4)..];
    let start = start.rsplit_once('\n').map_or(start, |(lines, _)| lines);
    let end =
        end.split_once('\n').map(|(_, lines)| lines).filter(|it| !it.is_empty()).unwrap_or(end);
    format!("{start}\n     ... the middle is left out\n{end}")
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn advice_to_set_an_option_goes_and_the_rest_stays() {
        let note = "  note: call `.read()` in the loop. If it is slow, raise `.stall_limit(..)`";
        assert_eq!(line(note).unwrap(), "  note: call `.read()` in the loop");
        assert_eq!(line("  note: raise `.step_budget(n)`"), None);
        assert_eq!(headline("too many objects. If so, give `.values(m)`"), "too many objects");
        assert_eq!(
            diagnosis("it does not fit, and stopped. Use fewer threads"),
            "it does not fit, and stopped"
        );
    }

    #[test]
    fn a_shortened_text_keeps_both_ends_in_whole_lines() {
        let long: String = (0..1000).map(|step| format!("é {step}\n")).collect();
        let expected = "é 0\né 1\n     ... the middle is left out\né 996\né 997\né 998\né 999\n";
        assert_eq!(shortened(&long, 44), expected);
        assert_eq!(shortened(&long, long.len()), long);
    }
}
