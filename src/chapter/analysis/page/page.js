// Ties the lessons, the tree and the state panel together.

// The tree shrinks this far to fit, and scrolls beyond that.
const SMALLEST_SCALE = 0.75;
const FULL = `About ${MAX_NODES} nodes are drawn at most. Fold some, or press Whole tree.`;

const byId = (id) => document.getElementById(id);

class Explorer {
  constructor(graph) {
    this.graph = graph;
    for (const { id, inputs } of graph.roots) {
      const { name } = stateOf(graph, id).look;
      byId("inputs").append(html("option", { value: id }, `[${inputs.join(", ")}]: ${name}`));
    }
    const on = (id, action) => byId(id).addEventListener("click", action);
    byId("inputs").addEventListener("change", (event) => this.overview(Number(event.target.value)));
    on("overview", () => this.overview(this.tree.rootId));
    on("more", () => this.unfoldMore());
    on("fold", () => this.fold());
    on("back", () => this.show(this.current.parent));
    on("restart", () => this.show(this.tree.root));
    addEventListener("resize", () => this.show(this.current));
  }

  reset(root, lesson) {
    this.tree = new Tree(this.graph, root);
    this.lesson = lesson;
    this.link = null;
    byId("inputs").value = root;
  }

  unfoldToFit() {
    const fitting = byId("canvas").clientWidth / (SMALLEST_SCALE * WIDEST_COLUMN);
    this.tree.unfold(Math.max(6, Math.floor(fitting)));
  }

  overview(root) {
    this.reset(root, null);
    this.unfoldToFit();
    markRow(null, null);
    this.show(this.tree.root);
  }

  // Draws the runs of `lesson`, and goes to the state after `path`.
  teach(lesson, path) {
    if (lesson !== this.lesson) {
      const { paths, link, first, second, unfold } = lesson.dataset;
      this.reset(this.graph.focus, lesson);
      const ends = JSON.parse(paths).map((run) => this.tree.follow(run));
      if (link) this.link = { ends, texts: [first, second], label: link };
      if (unfold !== undefined) this.unfoldToFit();
    }
    this.show(this.tree.follow(path));
  }

  hasRoom() {
    if (this.tree.nodes().length < MAX_NODES) return true;
    byId("notice").textContent = FULL;
    return false;
  }

  unfoldMore() {
    if (!this.hasRoom()) return;
    let room = MAX_NODES - this.tree.nodes().length;
    const below = [this.current];
    for (const node of below) below.push(...node.children);
    for (const node of below) if ((room -= this.tree.hidden(node)) >= 0) this.tree.open(node);
    this.link = null;
    this.show(this.current);
    if (room < 0) byId("notice").textContent = FULL;
  }

  fold() {
    this.current.children = [];
    this.link = this.lesson = null;
    this.show(this.current);
  }

  pick(node) {
    markRow(null, null);
    this.show(node);
    if (!this.hasRoom()) return;
    this.tree.open(node);
    if (this.link && this.link.ends.includes(node)) this.link = null;
    this.show(node);
    byId("canvas").querySelector(".current").focus({ preventScroll: true });
  }

  move(move) {
    if (!this.hasRoom()) return;
    markRow(null, null);
    if (this.link && this.link.ends.includes(this.current)) this.link = null;
    this.show(this.tree.child(this.current, move));
  }

  show(node) {
    this.current = node;
    this.drawTree();
    const { look, moves } = node.state;
    const title = look.tag === "critical" ? "critical" : look.name;
    byId("valency").replaceChildren(html("strong", {}, `This state is ${title}. `), look.meaning);
    byId("notice").textContent = moves ? "" : "The page holds no states past this one.";
    byId("back").disabled = byId("restart").disabled = !node.parent;
    byId("fold").disabled = !node.children.length;
    this.drawThreads();
    this.drawMemory();
  }

  drawTree() {
    const canvas = byId("canvas");
    const { scrollLeft, scrollTop, clientWidth, clientHeight } = canvas;
    const { picture, width, height } = this.tree.draw(this.current, this.link, (node) => this.pick(node));
    const scale = Math.max(SMALLEST_SCALE, Math.min(1.1, (clientWidth - 4) / width, (clientHeight - 4) / height));
    canvas.replaceChildren(fill(picture, { width: width * scale, height: height * scale }, []));
    // Scrolls only if the current node would be out of sight.
    const keep = (at, from, span) => (at < from + 50 || at > from + span - 50 ? at - span / 2 : from);
    canvas.scrollTo(keep(this.current.x * scale, scrollLeft, clientWidth), keep(this.current.y * scale, scrollTop, clientHeight));
  }

  drawThreads() {
    const { threads, moves } = this.current.state;
    const { inputs } = this.graph.roots.find((root) => root.id === this.tree.rootId);
    const button = (move, _, siblings) => {
      const outcome = siblings.length > 1 ? `: ${clip(move.lines[1])}` : "";
      const { name } = stateOf(this.graph, move.to).look;
      const node = html("button", { title: move.text }, `Move${outcome} ⇒ ${clip(name)}`);
      node.addEventListener("click", () => this.move(move));
      return node;
    };
    const row = ({ status, location }, thread) => html("tr", { title: location },
      html("td", {}, html("b", {}, `T${thread} `), html("small", {}, `input ${clip(inputs[thread])}`)),
      html("td", {}, status),
      html("td", {}, ...(moves || []).filter((move) => move.thread === thread).map(button)));
    byId("threads").replaceChildren(html("caption", {}, "Threads"), ...threads.map(row));
  }

  drawMemory() {
    const { state, parent } = this.current;
    const row = (value, at) => html("tr", { class: parent && parent.state.memory[at] !== value ? "changed" : "" },
      html("td", {}, this.graph.objects[at]), html("td", {}, value));
    byId("memory").replaceChildren(html("caption", {}, "Memory"), ...state.memory.map(row));
  }
}

const explorer = byId("graph") && new Explorer(JSON.parse(byId("graph").textContent));

function markRow(lesson, row) {
  for (const node of document.querySelectorAll("article .current, .active")) node.classList.remove("current", "active");
  if (lesson) lesson.classList.add("active");
  row?.classList.add("current");
  row?.scrollIntoView({ block: "nearest" });
}

// With no row, goes to before the lesson's first move.
function goTo(lesson, row) {
  markRow(lesson, row);
  if (explorer && lesson.dataset.paths) explorer.teach(lesson, row ? JSON.parse(row.dataset.path) : []);
}

for (const lesson of document.querySelectorAll(".lesson")) {
  const rows = [...lesson.querySelectorAll("[data-path]")];
  const step = (by) => {
    const at = rows.findIndex((row) => row.classList.contains("current"));
    goTo(lesson, rows[Math.min(at + by, rows.length - 1)]);
  };
  for (const row of rows) {
    row.addEventListener("click", () => goTo(lesson, row));
    row.addEventListener("keydown", (event) => event.key === "Enter" && goTo(lesson, row));
  }
  lesson.querySelector(".next")?.addEventListener("click", () => step(1));
  lesson.querySelector(".previous")?.addEventListener("click", () => step(-1));
}

if (explorer) {
  const first = document.querySelector('.lesson:not([data-paths=""])');
  if (first) {
    markRow(first, null);
    explorer.teach(first, JSON.parse(first.dataset.start || "[]"));
  } else {
    explorer.overview(explorer.graph.focus);
  }
}
