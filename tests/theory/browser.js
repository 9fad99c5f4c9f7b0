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

const scenarios = {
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
