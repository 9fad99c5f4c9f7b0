use bivalent::prelude::*;

// `K` is drawn for each student.
pub fn checks<P: Consensus>() -> Vec<Check> {
    let turnstile = Kind::of::<objects::Turnstile<K>>();
    let allowed = Resources::new().allow(Kind::Register).at_most(turnstile, 1);
    vec![Check::consensus::<P>().threads(2).engine(Engine::Explorer).resources(allowed)]
}
