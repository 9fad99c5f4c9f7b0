//! A student who works through the homework of `examples/homework`, from their own starter.
//! The benchmark of grading uses this too.

use std::{fs, path::Path};

pub const HOMEWORK: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/examples/homework");

/// The numbers of the first list after `before`.
fn list(text: &str, before: &str) -> Vec<usize> {
    let text = text.replace("\n//!", "");
    let Some((_, rest)) = text.split_once(before) else { return Vec::new() };
    let items = rest.split_once('[').unwrap().1.split_once(']').unwrap().0;
    items.split(',').map(|item| item.trim().parse().unwrap()).collect()
}

/// Each thread decides the input of the one before it, and the first its own.
fn relay(starter: &str) -> String {
    let (inputs, decisions) = (list(starter, "The inputs are"), list(starter, "must decide"));
    let mut order = Vec::from_iter((0..4).find(|&it| inputs[it] == decisions[it]));
    while let Some(next) =
        (0..4).find(|it| !order.contains(it) && decisions[*it] == inputs[order[order.len() - 1]])
    {
        order.push(next);
    }
    let turns: Vec<_> = order.into_iter().flat_map(|thread| [thread; 3]).collect();
    starter.replace(
        "todo!(\"not attempted\")",
        &format!("Schedule::inputs({inputs:?}).then({turns:?})"),
    )
}

/// The first thread to take its second step has won.
fn referee(starter: &str) -> String {
    let label = |line: &str| {
        let turns = list(line, ".then(");
        match (0..turns.len()).find(|&at| turns[..at].contains(&turns[at])) {
            Some(at) => format!("Label::Valent({})", list(line, "inputs(")[turns[at]]),
            None if turns.len() == 2 => "Label::Critical".to_owned(),
            None => "Label::Bivalent".to_owned(),
        }
    };
    let fill = |line: &str| match line {
        _ if line.contains("let unknown") => String::new(),
        _ if line.contains("unknown()") => line.replace("unknown()", &label(line)),
        _ => line.to_owned(),
    };
    starter.split_inclusive('\n').map(fill).collect()
}

/// Right answers to all that is checked, by file name. `src` is the starter's.
pub fn answers(src: &Path) -> Vec<(&'static str, String)> {
    let starter = |name: &str| fs::read_to_string(src.join(name)).unwrap();
    let solution = |name: &str| fs::read_to_string(format!("{HOMEWORK}/solutions/{name}")).unwrap();
    let cas = bivalent::catalogue::exercise("cas").unwrap().reference_source().unwrap();
    let turnstile = starter("turnstile.rs");
    let lines =
        turnstile.lines().filter(|it| it.starts_with("// Drawn") || it.starts_with("pub const K"));
    vec![
        ("cas.rs", cas),
        (
            "turnstile.rs",
            format!("{}\n{}", Vec::from_iter(lines).join("\n"), solution("turnstile.rs")),
        ),
        ("relay.rs", relay(&starter("relay.rs"))),
        ("referee.rs", referee(&starter("referee.rs"))),
        ("window.rs", solution("window.rs")),
        ("mailbox.rs", solution("mailbox.rs")),
    ]
}
