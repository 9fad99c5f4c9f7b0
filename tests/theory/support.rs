use bivalent::{
    AnyInput,
    analysis::{ConsensusNumber, Valence},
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

/// A finite type, from its state and the body of its `apply`.
macro_rules! object {
    ($name:ident($state:ty), $op:ty => $ret:ty, |$this:pat_param, $argument:pat_param| $body:expr) => {
        #[derive(Clone, Debug, PartialEq, Eq, Hash)]
        struct $name($state);

        impl Sequential for $name {
            type Op = $op;
            type Ret = $ret;

            fn apply(&mut self, $argument: $op) -> $ret {
                let $this = &mut self.0;
                $body
            }
        }
    };
}
pub(crate) use object;

pub const STATES: usize = 4;

/// For each state, the next one and the response.
pub type Transitions = [(usize, usize); STATES];

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Tabled(pub usize);

impl Sequential for Tabled {
    type Op = Transitions;
    type Ret = usize;

    fn apply(&mut self, table: Transitions) -> usize {
        let response;
        (self.0, response) = table[self.0];
        response
    }
}

#[track_caller]
pub fn assert_proved<S: Sequential>(number: &ConsensusNumber<S>) {
    let report = number.check().threads(1..=number.at_least()).run();
    report.assert_passed();
    for property in [Property::Consistency, Property::Validity, Property::WaitFreedom] {
        assert_eq!(report.verdict(property), Verdict::Proved, "{report}");
    }
}
