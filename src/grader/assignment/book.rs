//! The parts of the book's exercises that only a person can mark.

/// A written part that an assignment can set by its id.
pub(crate) struct Part {
    pub(crate) id: &'static str,
    pub(crate) statement: &'static str,
}

pub(crate) const PARTS: [Part; 11] = [
    Part {
        id: "written-5-3",
        statement: "Ex. 5.3. Take it as known that two threads cannot solve binary consensus with \
                    registers. What follows for more threads? Prove it.",
    },
    Part {
        id: "written-5-4",
        statement: "Ex. 5.4. Take it as known that n threads cannot solve binary consensus with \
                    registers. What follows for inputs of more than two values? Prove it.",
    },
    Part {
        id: "written-5-6",
        statement: "Ex. 5.6. Prove that the two threads of Fig. 5.17 never decide differently, and \
                    that neither decides a value that nobody proposed.",
    },
    Part {
        id: "written-5-9",
        statement: "Ex. 5.9. Three threads have registers, and each two of them a compare-and-set \
                    register that the third may not touch. Can they reach consensus? Prove your answer.",
    },
    Part {
        id: "written-5-14",
        statement: "Ex. 5.14. Find the consensus number of approximate agreement for two threads, \
                    and justify it.",
    },
    Part {
        id: "written-5-17",
        statement: "Ex. 5.17. Of the three arguments about quasi-consensus that the exercise lists, \
                    say which can be carried out, and what stops the other two.",
    },
    Part {
        id: "written-5-18",
        statement: "Ex. 5.18. Follow the proof of Theorem 5.2.1 with a consensus object in place of \
                    the registers. Name the step that no longer holds, and say why.",
    },
    Part {
        id: "written-5-21",
        statement: "Ex. 5.21. Theorem 5.2.1 is about wait-free protocols. Does it hold for lock-free \
                    ones too? Prove your answer.",
    },
    Part {
        id: "written-5-22",
        statement: "Ex. 5.22. The exercise's three steps seem to give consensus for any number of \
                    threads from weak objects. Which step is wrong, and why?",
    },
    Part {
        id: "written-5-27",
        statement: "Ex. 5.27. Is the protocol of Fig. 5.19 consistent? Is it valid? For each, give a \
                    proof or a run that refutes it.",
    },
    Part {
        id: "written-5-28",
        statement: "Ex. 5.28. What must an operating system do, so that an obstruction-free consensus \
                    protocol ends? If it does that, which step of the proof of Theorem 5.2.1 fails?",
    },
];
