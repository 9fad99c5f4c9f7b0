//! Folds the loops of a trace.

use crate::{
    checker::{
        execution::schedule::Repetition,
        report::{RowKind, Trace, TraceRow},
    },
    spec::effort,
};

/// A block of rows that comes this often is folded. Fewer read better in full.
const FOLDED_REPEATS: usize = 4;
/// Of an endless run with no pattern, about a screen is shown.
const ROWS_WITHOUT_PATTERN: usize = 40;

fn is_same(a: &TraceRow, b: &TraceRow) -> bool {
    (a.thread, &a.text, &a.location) == (b.thread, &b.text, &b.location)
}

fn fold_row(first: &TraceRow, text: String) -> TraceRow {
    TraceRow { kind: RowKind::Fold, text, location: None, number: None, ..*first }
}

fn steps_text(rows: &[TraceRow]) -> (String, bool) {
    let mut numbers = rows.iter().filter_map(|row| row.number);
    match (numbers.next(), numbers.next_back()) {
        (Some(first), Some(last)) => (format!("steps {first} to {last}"), true),
        (Some(only), None) => (format!("step {only}"), false),
        (None, _) => ("these calls".into(), true),
    }
}

fn repeats_text(rows: &[TraceRow], how: &str) -> String {
    let (steps, is_plural) = steps_text(rows);
    format!("{steps} {} {how}", if is_plural { "repeat" } else { "repeats" })
}

/// Replaces each long run of identical blocks by one block and a count.
pub(super) fn finite(rows: Vec<TraceRow>) -> Trace {
    let (mut folded, mut rest) = (Vec::new(), rows.as_slice());
    while !rest.is_empty() {
        let repeats = |length: usize| {
            rest.chunks_exact(length)
                .take_while(|block| block.iter().zip(rest).all(|(a, b)| is_same(a, b)))
                .count()
        };
        let run = (1..=effort::FOLDED_BLOCK)
            .map(|length| (length, repeats(length)))
            .find(|&(_, count)| count >= FOLDED_REPEATS);
        let (length, count) = run.unwrap_or((1, 1));
        folded.extend_from_slice(&rest[..length]);
        if count > 1 {
            let text = repeats_text(&rest[..length], &format!("{} more times", count - 1));
            folded.push(fold_row(&rest[0], text));
        }
        rest = &rest[length * count..];
    }
    Trace { rows: folded, cycle_start: None }
}

/// Shows a run that does not end as its beginning and one round. `until` says how it goes on.
pub(super) fn endless(mut rows: Vec<TraceRow>, until: &str) -> Trace {
    let exact: Vec<_> = rows.iter().map(|row| (row.thread, &row.text, &row.location)).collect();
    let shapes: Vec<_> = rows.iter().map(|row| (row.thread, row.kind, &row.location)).collect();
    let (repetition, rounds, how) =
        match (Repetition::at_end_of(&exact), Repetition::at_end_of(&shapes)) {
            (Some(repetition), _) => (repetition, 1, until.to_owned()),
            (None, Some(repetition)) => (repetition, 2, format!("with other values {until}")),
            (None, None) if rows.len() <= 2 * ROWS_WITHOUT_PATTERN => return finite(rows),
            (None, None) => {
                let (steps, _) = steps_text(&rows.split_off(ROWS_WITHOUT_PATTERN));
                let text = format!("{steps} follow in no fixed pattern, and so on {until}");
                rows.push(fold_row(&rows[0], text));
                return Trace { rows, cycle_start: None };
            }
        };
    let Repetition { start, period } = repetition;
    rows.truncate(start + rounds * period);
    let cycle = rows.split_off(start + (rounds - 1) * period);
    let fold = fold_row(&cycle[0], repeats_text(&cycle, &how));
    let mut trace = finite(rows);
    trace.cycle_start = Some(trace.rows.len());
    trace.rows.extend(cycle.into_iter().chain([fold]));
    trace
}
