// Steps through the given code, and writes the schedule down as Rust.

const byId = (id) => document.getElementById(id);
const { hasLoop, hasCoins, starts, texts } = JSON.parse(byId("graphs").textContent);

// A turn is { thread, waits, moves }. `loop` counts the turns before the loop, if one has begun.
let turns = [];
let loop = null;

function element(name, ...children) {
  const node = document.createElement(name);
  node.append(...children);
  return node;
}

function button(text, action) {
  const node = element("button", text);
  node.addEventListener("click", action);
  return node;
}

// The moves from a state, or null if the page does not hold them.
function movesFrom(state) {
  const moves = starts[byId("start").selectedIndex].states[state];
  return moves && moves.map(([thread, text, to, writes]) => ({ thread, text: texts[text], to, writes }));
}

const current = () => turns.flatMap((turn) => turn.moves).at(-1)?.to ?? 0;

// The scheduler does not choose a coin, so the page flips it.
const anyOf = (moves) => moves[Math.floor(Math.random() * moves.length)];

function take(thread, waits) {
  const moves = [];
  const own = () => movesFrom(moves.at(-1)?.to ?? current()).filter((move) => move.thread === thread);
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
  return starts[byId("start").selectedIndex].code + part("then", turns.slice(0, split)) + part("for_ever", turns.slice(split));
}

function badge(thread) {
  const node = element("b", `T${thread}`);
  node.className = `thread t${thread % 4}`;
  return node;
}

function drawThreads() {
  const moves = movesFrom(current());
  const row = (thread) => {
    const own = (moves ?? []).filter((move) => move.thread === thread);
    const buttons = own.length ? [button("Step", () => take(thread, false))] : [];
    if (own.length && hasCoins) buttons.push(button("Until it would write", () => take(thread, true)));
    const next = own.map((move) => move.text).join(" or ") || (moves ? "has finished" : "");
    return element("tr", element("td", badge(thread)), element("td", ...buttons), element("td", element("code", next)));
  };
  byId("next").replaceChildren(...new Set(movesFrom(0).map((move) => move.thread)).values().map(row));
  byId("notice").textContent = moves ? "" : "The page holds no states past this one. An answer may go on.";
}

function drawRun() {
  const rows = turns.flatMap(({ moves }) => moves.map((move) => element("li", badge(move.thread), element("code", move.text))));
  if (loop !== null) {
    const mark = element("li", "from here, again and again:");
    mark.className = "fold";
    rows.splice(turns.slice(0, loop).flatMap((turn) => turn.moves).length, 0, mark);
  }
  byId("run").replaceChildren(...rows);
  byId("run").scrollTop = byId("run").scrollHeight;
}

function draw() {
  drawThreads();
  drawRun();
  byId("undo").disabled = byId("restart").disabled = !turns.length && loop === null;
  byId("schedule").value = schedule();
}

function on(id, event, action) {
  byId(id).addEventListener(event, () => {
    action();
    draw();
  });
}

const restart = () => ([turns, loop] = [[], null]);
on("start", "change", restart);
on("restart", "click", restart);
on("undo", "click", () => (loop === turns.length ? (loop = null) : turns.pop()));
on("loop", "click", () => (loop = turns.length));
byId("copy").addEventListener("click", () => {
  byId("schedule").select();
  byId("notice").textContent = document.execCommand("copy") ? "Copied." : "Selected: press Ctrl+C.";
});
byId("loop").hidden = !hasLoop;
byId("start").append(...starts.map(({ code }) => element("option", code.replace(/^Schedule::|::<.*?>+|\w+Op::|vec!/g, ""))));
draw();
