// Opens the class page in a frame, reads it as an instructor would, and follows its links.

const frame = document.body.appendChild(document.createElement("iframe"));
frame.width = 390;

async function after(action) {
  await new Promise((loaded) => {
    frame.onload = loaded;
    action();
  });
  return frame.contentDocument;
}

function same(actual, expected) {
  const [a, b] = [actual, expected].map((value) => JSON.stringify(value));
  if (a !== b) throw new Error(`${a} is not ${b}`);
}

async function read() {
  const home = () => after(() => (frame.src = "index.html"));
  let page = await home();
  const all = (selector) => [...page.querySelectorAll(selector)];
  const rows = (id) => all(`#${id} tbody tr`).map((row) => [...row.cells].map((cell) => cell.textContent));
  const odd = "<img src=x> & É #1?";

  same(page.title, "Consensus: 4 students, mean score 3.12 of 10");
  same(all("script, img, b, link, [src]").length, 0);
  same(page.documentElement.scrollWidth <= frame.clientWidth, true);
  same(rows("exercises"), [["queue", "3.12 of 10", "1", "2", "0", "0", "0", "0", "1"]]);
  same(rows("review").map((row) => [row[0], row[2]]), [["the class", "platform"]]);
  same(rows("scores"), [
    [odd, "failed trace 0", "0"],
    ["right", "10", "10"],
    ["selfish", "failed trace overridden 2.5", "2.5"],
    ["writer", "missing overridden 0", "0"],
  ]);

  same(all("summary").map((it) => it.textContent), ["queue: violates consistency (2)"]);
  const shown = () => all("#faults th").filter((it) => it.checkVisibility()).map((it) => it.textContent);
  same(shown(), []);
  all("summary")[0].click();
  same(shown(), [odd, "selfish"]);

  for (const [index, { textContent, hash }] of all("a").entries()) {
    const target = await after(() => all("a")[index].click());
    const expected = textContent === "trace" ? "consistency" : "Graded by bivalent";
    same([textContent, target.body.innerText.includes(expected)], [textContent, true]);
    if (hash) same(target.querySelector(hash).tagName, "H2");
    page = await home();
  }
}

read().then(
  () => (document.body.textContent = "every check holds"),
  (error) => (document.body.textContent = error.stack),
);
