use std::fmt;

/// Past this width, a trace is written in one column.
const MAX_WIDTH: usize = 150;
const GAP: usize = 3;

/// A run, one row for each thing that a thread did. It prints with one column for each thread.
#[non_exhaustive]
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Trace {
    /// In order of time.
    pub rows: Vec<TraceRow>,
    /// In a run that does not end, the row from which the rest repeats.
    pub cycle_start: Option<usize>,
}

/// One row of a [`Trace`].
#[non_exhaustive]
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct TraceRow {
    /// The thread.
    pub thread: usize,
    /// What kind of thing it did.
    pub kind: RowKind,
    /// Such as `slot.read() -> None` or `decides 0`.
    pub text: String,
    /// As `file:line`.
    pub location: Option<String>,
    /// A step's place in the run, from 1.
    pub number: Option<usize>,
}

/// What a [`TraceRow`] stands for.
#[non_exhaustive]
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum RowKind {
    /// A call on an object begins.
    Call,
    /// One atomic step.
    Step,
    /// A call returns.
    Return,
    /// A call panics, or is refused a step.
    Fault,
    /// Rows that were left out because they repeat.
    Fold,
    /// A block of memory is allocated or freed.
    Memory,
}

impl fmt::Display for Trace {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let has_calls = self.rows.iter().any(|row| row.kind == RowKind::Call);
        let cell = |row: &TraceRow| {
            if has_calls && matches!(row.kind, RowKind::Step | RowKind::Memory) {
                format!("  {}", row.text)
            } else {
                row.text.clone()
            }
        };
        let moves = || self.rows.iter().filter(|row| row.kind != RowKind::Fold);
        let mut threads: Vec<usize> = moves().map(|row| row.thread).collect();
        threads.sort_unstable();
        threads.dedup();
        let title = |thread: usize| format!("thread {thread}");
        let width_of = |thread: usize| {
            let widest = moves()
                .filter(|row| row.thread == thread)
                .map(|row| cell(row).chars().count())
                .max();
            widest.unwrap_or(0).max(title(thread).len()) + GAP
        };
        let widths: Vec<usize> = threads.iter().map(|&thread| width_of(thread)).collect();
        let in_columns = widths.iter().sum::<usize>() <= MAX_WIDTH;
        let label_width = title(threads.last().copied().unwrap_or(0)).len() + GAP;
        let total = if in_columns {
            widths.iter().sum()
        } else {
            label_width + widths.iter().max().unwrap_or(&0).min(&MAX_WIDTH)
        };
        let digits =
            self.rows.iter().filter_map(|row| row.number).max().unwrap_or(0).to_string().len() + 2;
        let mut line = |number: Option<usize>, body: &str, location: &str| {
            let number = number.map(|number| number.to_string()).unwrap_or_default();
            writeln!(f, "{}", format!("{number:>digits$}  {body:total$}{location}").trim_end())
        };
        if in_columns {
            let titles: String = threads
                .iter()
                .zip(&widths)
                .map(|(&thread, &width)| format!("{:width$}", title(thread)))
                .collect();
            line(None, &titles, "")?;
        }
        for row in &self.rows {
            let body = if row.kind == RowKind::Fold {
                format!("... {}", row.text)
            } else if in_columns {
                let indent: usize = threads
                    .iter()
                    .zip(&widths)
                    .take_while(|&(&thread, _)| thread != row.thread)
                    .map(|(_, width)| width)
                    .sum();
                format!("{:indent$}{}", "", cell(row))
            } else {
                format!("{:label_width$}{} ", title(row.thread), cell(row))
            };
            line(row.number, &body, row.location.as_deref().unwrap_or_default())?;
        }
        Ok(())
    }
}
