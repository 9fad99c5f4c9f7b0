//! The statement of each specimen of the catalogue.

pub(crate) fn flaw(id: &str) -> &'static str {
    match id {
        "registers-only" => {
            "Read a slot, and write it if it is empty. Two threads can both find it empty."
        }
        "queue-three" => {
            "The queue protocol with a third thread. A loser cannot tell which of the others \
             won."
        }
        "common2-three" => {
            "The RMW protocol with a third thread. Additions commute, so their order leaves \
             no trace."
        }
        "late-announce" => {
            "The queue protocol with its first two steps exchanged. The loser can read the \
             winner's register too early."
        }
        "speed-race" => {
            "Each thread advances until it is clearly ahead or behind. It is safe, but a \
             schedule can keep the two level for ever."
        }
        "coin-flip" => {
            "On a disagreement, a coin says whether to take the other's preference. It is \
             safe, but an adversary can make the threads trade preferences for ever."
        }
        "snapshot-peek" => {
            "Enqueue as in Fig. 5.18, and take the first item of a snapshot for the queue's \
             front. An earlier slot can be filled later."
        }
        "pairwise-cas" => {
            "Three threads duel in pairs, and a loser follows its victor, who may lose the \
             next duel."
        }
        "bounded-cas-over" => {
            "Three threads share a 2-bounded compare-and-set. The last learns nothing from \
             it."
        }
        "set-agree-as-consensus" => {
            "Return what a 2-set agreement object returns. It may give two threads their own \
             inputs."
        }
        "fifo-broadcast-as-consensus" => {
            "Decide the first message received. Two threads can receive different ones first."
        }
        "assign-values" => {
            "The printed proof has the threads assign their inputs. Two equal inputs hide \
             which thread came first."
        }
        "new-cas-reread" => {
            "The printed answer, when values can repeat. A call that failed can return the \
             expected value, which means success."
        }
        "assign23-two-cas" => {
            "The printed answer, without its lock. A reader can see one field new and then \
             the other old."
        }
        "quasi-swap" => {
            "The printed answer. When the threads see each other they trade inputs, which can \
             give the forbidden pair."
        }
        "peek-stack" => {
            "The protocol for a queue with peek, on a stack. The top is the latest item, not \
             the first."
        }
        "universal-unhelped" => {
            "Every thread proposes only its own operation. It is lock-free, but one thread \
             can lose every round."
        }
        _ => unreachable!("each specimen has its flaw here"),
    }
}
