// Added to the end of a page under test. A scenario acts as a reader would, and checks what it sees.

const all = (selector) => [...document.querySelectorAll(selector)];
const textOf = (selector) => all(selector).map((node) => node.textContent).join(" | ");
const failures = [];
let checks = 0;
addEventListener("error", (event) => failures.push(`script error: ${event.message}`));

function click(selector, place = 0) {
  all(selector).at(place).dispatchEvent(new MouseEvent("click", { bubbles: true }));
}

function expect(what, holds) {
  checks++;
  if (!holds) failures.push(`expected ${what}`);
}

function sees(selector, part) {
  expect(`"${part}" in ${selector}, which has "${textOf(selector)}"`, textOf(selector).includes(part));
}

function start(place) {
  all("#start")[0].selectedIndex = place;
  all("#start")[0].dispatchEvent(new Event("change"));
}

function step(threads, button = 0) {
  for (const thread of threads) click(`#next tr:nth-child(${thread + 1}) button`, button);
}

// What Copy selects is what the browser copies.
function copies(schedule) {
  click("#copy");
  const { value, selectionStart, selectionEnd } = all("#schedule")[0];
  expect(`${schedule}, not ${value}`, value.slice(selectionStart, selectionEnd) === schedule);
}

const scenarios = {
  "break-late-announce"() {
    sees("pre", "let won = self.tickets.dequeue()");
    expect("no hint of the flaw, and no loop", !textOf("main").includes("loser") && all("#loop")[0].hidden);
    start(2);
    step([0, 1, 1, 0]);
    click("#undo");
    step([1]);
    sees("#run", "read() → 0, decides 0");
    sees("#next", "T1has finished");
    step([0]);
    copies("Schedule::inputs([1, 0]).then([0, 1, 1, 1, 0])");
    click("#restart");
    copies("Schedule::inputs([1, 0])");
  },

  "break-speed-race"() {
    start(1);
    step([0, 1]);
    click("#loop");
    step([1, 1, 1, 1, 1, 1, 1, 0, 0, 0, 1, 1]);
    sees("#run .fold", "again and again");
    expect("room to go on, and no decision", all("#next button").length === 2 && !textOf("#run").includes("decides"));
    copies("Schedule::inputs([0, 1]).then([0, 1]).for_ever([1, 1, 1, 1, 1, 1, 1, 0, 0, 0, 1, 1])");
  },

  "break-coin-flip"() {
    start(1);
    click("#loop");
    step([0, 1]);
    step([0, 1], 1);
    sees("#run", "flip() → true");
    sees("#next", "prefer[0].write(Some(1))");
    sees("#next", "prefer[1].write(Some(0))");
    copies("Schedule::inputs([0, 1]).for_ever([Turn::Step(0), Turn::Step(1), Turn::UntilWrite(0), Turn::UntilWrite(1)])");
  },

  "break-new-cas-reread"() {
    start(1);
    step([0, 0, 1, 1, 1, 0, 0, 0, 0, 0]);
    sees("#run", "calls compare_and_set(1, 2)");
    sees("#run li:last-child", "returns 1");
    const calls = "[vec![NewCasOp::CompareAndSet(1, 2), NewCasOp::Read], vec![NewCasOp::CompareAndSet(0, 1)]]";
    copies(`Schedule::calls::<NewCasOp<u32>>(${calls}).then([0, 0, 1, 1, 1, 0, 0, 0, 0, 0])`);
  },

  "break-universal-unhelped"() {
    click("#loop");
    step([0, 1, 1, 1, 1, 1]);
    sees("#next", "T1Stepcalls append(2)");
    copies("Schedule::calls::<JournalOp>([vec![JournalOp::Append(1)], vec![JournalOp::Append(2)]]).for_ever([0, 1, 1, 1, 1, 1])");
  },

  "critical-state"() {
    start(3);
    step([0, 1, 2]);
    sees("#next", "leader.decide(2) → 2");
    expect("no valence", !/valent/.test(textOf("#stepper, #graphs")));
    copies("Schedule::inputs([0, 1, 1]).then([0, 1, 2])");
  },

  queue() {
    sees("#valency", "This state is critical");
    sees("#threads", "T0 input 0is about to call tickets.dequeue()Move ⇒ 0-valent");
    sees("#threads", "T1 input 1is about to call tickets.dequeue()Move ⇒ 1-valent");
    sees("#memory", "tickets[Win, Lose]");
    expect("the six runs", all('.node rect[rx="3"]').length === 6);
    expect("two critical nodes", all(".node .ring").length === 2);
    expect("a mark in each node", all(".node").every((node) => /^[01?]$/.test(node.querySelector(".mark").textContent)));
    click("#threads button", 1);
    sees("#valency", "1-valent");
    sees("#threads", "has decided 1");
    sees("#memory .changed", "tickets[Lose]");
    click("#back");
    sees("#valency", "critical");
    click("#restart");
    click("#fold");
    expect("only the root", all(".node").length === 1);
    click(".node");
    expect("the root and its two moves", all(".node").length === 3);
    all("#inputs")[0].selectedIndex = 0;
    all("#inputs")[0].dispatchEvent(new Event("change"));
    sees("#valency", "0-valent");
    click("#critical li", -1);
    sees("#valency", "1-valent");
  },

  "queue-three"() {
    sees("#why", "the operations commute");
    sees(".link-text", "cannot tell these apart");
    const ends = all("#why .run").slice(-2).map((run) => {
      run.lastElementChild.click();
      return { memory: textOf("#memory td"), threads: textOf("#threads") };
    });
    expect("the same memory after both runs", ends[0].memory === ends[1].memory);
    expect("two decisions", ends[0].threads.match(/has decided ./)[0] !== ends[1].threads.match(/has decided ./)[0]);
    for (const row of all(".counterexample li")) {
      click(".counterexample .next");
      expect(`a step to ${row.textContent}`, row.classList.contains("current"));
      const method = row.querySelector("code")?.textContent.split(".")[1];
      if (method) expect(`${method} in the tree`, all(".move.taken").at(-1).textContent === method);
    }
    sees("#valency", "Two threads have decided different values");
    click(".counterexample .previous");
    click(".counterexample .previous");
    sees("#valency", "bivalent");
  },

  markup() {
    for (const row of all("li[data-path]")) row.click();
    click("#overview");
    click("#more");
    for (const place of ["h1", "#why", ".counterexample", "#memory", "#inputs", ".legend", "svg title"]) {
      sees(place, "</script><img id=injected");
    }
    expect("no element from a value", !all("#injected, img").length && document.title !== "hit");
  },

  proof() {
    sees("h1", "Queue (up to 4 items of 2 values)");
    sees(".group h2", "Dequeue and Dequeue: they commute");
    sees(".group h2", "Enqueue and Enqueue: the states differ");
    sees(".order", "Order 2 T1 Enqueue(1) → (), T0 Enqueue(0) → ()");
    sees(".case li", "it calls Dequeue, gets Some(0) or Some(1), and is stopped");
    const shown = () => all(".case").filter((node) => node.checkVisibility()).length;
    expect("one case of each group", shown() === all(".group").length);
    for (const summary of all("summary")) summary.click();
    expect("every case", shown() === all(".case").length && shown() > 100);
    expect("no sideways scrolling", document.body.scrollWidth <= innerWidth);
  },

  "proof-markup"() {
    for (const place of ["h1", "article > p", ".case h3", ".order"]) sees(place, "</script><img id=injected");
    expect("no element from a value", !all("#injected, img").length && document.title !== "hit");
  },

  large() {
    sees("#limit", "its limit is about 10000");
    click("#restart");
    for (let round = 0; round < 7; round++) click("#more");
    expect("a bounded drawing", all(".node").length > 500 && all(".node").length <= 1500);
    sees("#notice", "1500 nodes are drawn at most");
    click("#overview");
    while (all("#threads button").length) click("#threads button", -1);
    sees("#notice", "holds no states past this one");
  },

  endless() {
    for (const row of all(".counterexample li[data-path]")) {
      click(".counterexample .next");
      expect("a step", row.classList.contains("current"));
    }
    sees(".fold", "repeat");
    const steps = all(".counterexample li code").filter((code) => code.closest("[data-path]")).length;
    if (all("#explorer").length) expect("each step in the tree", all(".edge.taken").length === steps);
  },
};

function play(name) {
  try {
    scenarios[name]();
  } catch (error) {
    failures.push(error.stack);
  }
  document.body.replaceChildren(failures.length ? failures.join("\n") : `all ${checks} checks hold`);
  document.head.replaceChildren();
}
