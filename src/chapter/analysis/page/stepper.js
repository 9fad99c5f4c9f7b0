// Steps through the given code, and writes the answer down as a Rust file.

const { file, frame, labels, mostTurns, hasLoop, hasCoins, starts, texts } = JSON.parse(byId("graphs").textContent);

// A turn is { thread, waits, moves }. `loop` counts the turns before the loop, if one has begun.
let turns = [];
let loop = null;
// The label that the reader gave to the state after each schedule.
const labelled = new Map();

const start = () => starts[byId("start").selectedIndex];

// The moves from a state, or null if the page does not hold them.
function movesFrom(state) {
  const moves = start().states[state];
  return moves && moves.map(([thread, text, to, writes]) => ({ thread, text: texts[text], to, writes }));
}

const current = () => turns.flatMap((turn) => turn.moves).at(-1)?.to ?? 0;

// The scheduler does not choose a coin, so the page flips it.
const anyOf = (moves) => moves[Math.floor(Math.random() * moves.length)];

function take(thread, waits) {
  const moves = [];
  const own = () => (movesFrom(moves.at(-1)?.to ?? current()) ?? []).filter((move) => move.thread === thread);
  if (waits) while (own().length && !own()[0].writes) moves.push(anyOf(own()));
  else moves.push(anyOf(own()));
  turns.push({ thread, waits, moves });
  draw();
}

function schedule() {
  const list = (some) => {
    const named = ({ thread, waits }) => `Turn::${waits ? "UntilWrite" : "Step"}(${thread})`;
    return some.map(some.some((turn) => turn.waits) ? named : (turn) => turn.thread).join(", ");
  };
  const part = (method, some) => (some.length ? `.${method}([${list(some)}])` : "");
  const split = loop ?? turns.length;
  return start().code + part("then", turns.slice(0, split)) + part("for_ever", turns.slice(split));
}

function answer() {
  const rows = [...labelled].map(([code, label]) => `            (${code}, Label::${label}),\n`);
  return frame.join(labels.length ? `vec![\n${rows.join("")}        ]` : schedule());
}

// Why no more turns can be added, if that is so.
function obstacle() {
  if (!movesFrom(current())) return "The page holds no states past this one. An answer may go on.";
  const [part, most] = loop === null ? ["before its loop", mostTurns[0]] : ["in its loop", mostTurns[1]];
  return turns.length - (loop ?? 0) >= most ? `A schedule has at most ${most} turns ${part}.` : "";
}

function drawThreads() {
  const moves = movesFrom(current());
  const row = (thread) => {
    const own = (moves ?? []).filter((move) => move.thread === thread);
    const action = (waits) => (own.length && !obstacle() ? () => take(thread, waits) : null);
    const choices = [["Step", action(false)], ...(hasCoins ? [["Until it would write", action(true)]] : [])];
    const next = own.map((move) => move.text).join(" or ") || (moves ? "has finished" : "is not shown");
    return html("tr", {}, html("td", {}, badge(thread)), html("td", {}, ...threadButtons(thread, choices)),
      html("td", {}, html("code", {}, next)));
  };
  redraw(byId("next"), ...[...new Set(movesFrom(0).map((move) => move.thread))].map(row));
}

function drawRun() {
  const rows = turns.flatMap(({ moves }) => moves.map((move) => html("li", {}, badge(move.thread), html("code", {}, move.text))));
  if (loop !== null) {
    const before = turns.slice(0, loop).flatMap((turn) => turn.moves).length;
    rows.splice(before, 0, html("li", { class: "fold" }, "from here, again and again:"));
  }
  redraw(byId("run"), ...rows);
  byId("run").parentNode.scrollTop = byId("run").scrollHeight;
}

function draw() {
  drawThreads();
  drawRun();
  for (const id of ["undo", "restart"]) enable(byId(id), turns.length || loop !== null);
  enable(byId("unlabel"), labelled.has(schedule()));
  byId("notice").textContent = obstacle();
  byId("answer").value = answer();
}

const thenDraw = (action) => () => {
  action();
  draw();
};

async function copy() {
  const [text, notice] = [byId("answer"), byId("notice")];
  try {
    await navigator.clipboard.writeText(text.value);
    const lacksLoop = hasLoop && (loop ?? turns.length) === turns.length;
    notice.textContent = lacksLoop ? "Copied, but the schedule has no loop yet." : `Copied. Save it as ${file}.`;
  } catch {
    text.focus();
    text.select();
    notice.textContent = "The browser would not copy it. It is selected: press Ctrl+C.";
  }
}

const restart = thenDraw(() => ([turns, loop] = [[], null]));
byId("start").addEventListener("change", restart);
onPress(byId("restart"), restart);
onPress(byId("undo"), thenDraw(() => (loop === turns.length ? (loop = null) : turns.pop())));
onPress(byId("loop"), thenDraw(() => (loop = turns.length)));
onPress(byId("unlabel"), thenDraw(() => labelled.delete(schedule())));
onPress(byId("copy"), copy);
for (const [text, label] of labels) {
  byId("unlabel").before(onPress(html("button", {}, text), thenDraw(() => labelled.set(schedule(), label))));
}
byId("loop").hidden = !hasLoop;
byId("labels").hidden = !labels.length;
byId("file").textContent = file;
byId("start").append(...starts.map(({ code }) => html("option", {}, code.replace(/^Schedule::|::<.*?>+|\w+Op::|vec!/g, ""))));
draw();
