//! Operations and states as pseudocode writes them.

use super::table::Table;

fn name_of(text: &str) -> &str {
    text.split(|it: char| !it.is_alphanumeric()).next().unwrap_or_default()
}

pub(super) fn snake_case(name: &str) -> String {
    let mut lower = String::new();
    for letter in name.chars() {
        lower.extend((letter.is_uppercase() && !lower.is_empty()).then_some('_'));
        lower.extend(letter.to_lowercase());
    }
    lower
}

/// From an operation's `Debug` text: `PushBack(1)` is `push_back(1)`, and a bare 3 is `call(3)`.
pub(super) fn method(operation: &str) -> String {
    let name = Some(name_of(operation)).filter(|it| it.starts_with(char::is_uppercase));
    let arguments = operation[name.map_or(0, str::len)..].trim_start();
    let name = name.map_or("call".to_owned(), snake_case);
    match arguments.starts_with('(') {
        true => name + arguments,
        false => format!("{name}({arguments})"),
    }
}

impl Table {
    pub(super) fn method(&self, operation: usize) -> String {
        method(&self.operations[operation])
    }

    /// A state without the name of its type, if every state begins with that.
    pub(super) fn contents(&self, state: usize) -> &str {
        let (text, name) = (&self.states[state], name_of(&self.states[0]));
        let inner = |text| unwrapped(text, name);
        inner(text).filter(|_| self.states.iter().all(|it| inner(it).is_some())).unwrap_or(text)
    }
}

fn unwrapped<'a>(text: &'a str, name: &str) -> Option<&'a str> {
    let rest = text.strip_prefix(name).filter(|_| !name.is_empty())?;
    let in_brackets = || rest.strip_prefix('(')?.strip_suffix(')');
    rest.starts_with(" {").then(|| rest.trim_start()).or_else(in_brackets)
}
