// Steps through the lessons. A row is marked only while the panel shows the state after it.

class Lesson {
  constructor(node) {
    this.node = node;
    this.root = node.dataset.root ? Number(node.dataset.root) : null;
    this.rows = [...node.querySelectorAll("[data-path]")];
    this.at = -1;
    this.rows.forEach((row, at) => onPick(row, () => this.goTo(at)));
    [this.previous, this.next] = node.querySelectorAll(".bar button");
    if (!this.next) return;
    onPress(this.previous, () => this.goTo(this.at - 1));
    onPress(this.next, () => this.goTo(this.at + 1));
  }

  // Row -1 is before the first move.
  goTo(at) {
    activate(this, at);
    explorer?.teach(this, at < 0 ? [] : JSON.parse(this.rows[at].dataset.path));
  }

  // The last row that leads to the state after `path`, or -1.
  rowOf(path) {
    return this.rows.map((row) => row.dataset.path).lastIndexOf(JSON.stringify(path));
  }

  mark(at) {
    this.rows[this.at]?.classList.remove("current");
    this.at = at;
    this.node.classList.toggle("active", this === active);
    if (!this.next) return;
    enable(this.previous, at >= 0);
    enable(this.next, at + 1 < this.rows.length);
    this.node.querySelector("output").value = at < 0 ? "" : `${at + 1} of ${this.rows.length}`;
    if (at >= 0) this.reveal(this.rows[at]);
  }

  // Scrolls the box of rows, and never the page.
  reveal(row) {
    row.classList.add("current");
    const box = row.closest(".steps");
    const [top, margin] = [row.offsetTop, row.offsetHeight];
    box.scrollTop = Math.max(top + 2 * margin - box.clientHeight, Math.min(box.scrollTop, top - margin));
  }
}

let active = null;
const lessons = [...document.querySelectorAll(".lesson")].map((node) => new Lesson(node));

function activate(chosen, at) {
  active = chosen;
  for (const lesson of lessons) lesson.mark(lesson === chosen ? at : -1);
}

function follow(root, path) {
  if (active?.root === root) activate(active, active.rowOf(path));
  else activate(null, -1);
}

const explorer = byId("graph") && new Explorer(JSON.parse(byId("graph").textContent), follow);
const first = explorer && lessons.find((lesson) => lesson.root !== null);
if (first) first.goTo(first.node.dataset.start ? first.rowOf(JSON.parse(first.node.dataset.start)) : -1);
else if (explorer) explorer.overview(explorer.graph.focus);
else activate(null, -1);
