use bivalent::prelude::*;
use objects::{Mailbox, MailboxOp, MailboxOp::*};

pub fn checks<P: Linearizable<Spec = Mailbox>>() -> Vec<Check<MailboxOp>> {
    let post = |letter: &str| vec![Post(letter.to_owned())];
    let check = Check::object::<P>(Mailbox::default())
        .scenario([post("yes"), post("no"), vec![Look, Look]])
        .engine(Engine::Explorer)
        .resources(Resources::new().allow(Kind::Atomic));
    vec![check.deny_leaks()]
}
