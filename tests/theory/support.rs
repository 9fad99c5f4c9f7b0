use bivalent::{
    AnyInput,
    analysis::Valence,
    catalogue::{self, Entry},
    prelude::*,
};

/// Breaks out of an element, an attribute, a script, a comment and a Graphviz label.
pub const MARKUP: &str =
    r#"</script><img id=injected src=x onerror="document.title='hit'"><!--&amp;\"#;

/// Prints as it is, with no quotes or escapes.
#[derive(Clone, PartialEq, Eq, Hash)]
pub struct Raw(pub &'static str);

impl std::fmt::Debug for Raw {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str(self.0)
    }
}

/// Inconsistent, on a register whose name is markup.
pub struct MarkupRace(Register<Option<Raw>>);

impl Consensus<Raw> for MarkupRace {
    fn new(_: Setup) -> Self {
        Self(Register::new(None).named(MARKUP))
    }

    fn decide(&self, _: usize, input: Raw) -> Raw {
        self.0.read().unwrap_or_else(|| {
            self.0.write(Some(input.clone()));
            input
        })
    }
}

pub fn markup_check() -> Check<AnyInput> {
    let check = Check::consensus_of::<MarkupRace, Raw>().inputs([Raw(MARKUP), Raw("<b>")]);
    check.engine(Engine::Explorer).erase()
}

/// The entry's reference on binary inputs.
pub fn check_of(entry: &'static Entry, threads: usize) -> Check<AnyInput> {
    entry.rules().threads(threads).values(2).checks(&entry.reference()).unwrap().remove(0)
}

pub fn valence_of(id: &str, threads: usize) -> Valence {
    check_of(catalogue::find(id).unwrap(), threads).valence().unwrap()
}

#[track_caller]
pub fn assert_has(text: impl ToString, part: &str) {
    let text = text.to_string();
    assert!(text.contains(part), "`{part}` is not in:\n{text}");
}
