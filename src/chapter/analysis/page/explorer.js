// The panel: the tree, and the state that the reader is at.

// The tree shrinks this far to fit, and scrolls beyond that.
const SMALLEST_SCALE = 0.75;
const FULL = `About ${MAX_NODES} nodes are drawn at most. Fold some, or press Whole tree.`;

class Explorer {
  // `onRoam` hears of each move that the reader makes in the panel.
  constructor(graph, onRoam) {
    this.graph = graph;
    this.onRoam = onRoam;
    for (const { id, inputs } of graph.roots) {
      const { name } = stateOf(graph, id).look;
      byId("inputs").append(html("option", { value: id }, `[${inputs.join(", ")}]: ${name}`));
    }
    byId("inputs").addEventListener("change", (event) => this.overview(Number(event.target.value)));
    onPress(byId("overview"), () => this.overview(this.tree.rootId));
    onPress(byId("more"), () => this.unfoldMore());
    onPress(byId("fold"), () => this.fold());
    onPress(byId("back"), () => this.roam(this.current.parent));
    onPress(byId("restart"), () => this.roam(this.tree.root));
    byId("canvas").addEventListener("keydown", (event) => this.steer(event));
    addEventListener("resize", () => this.current && this.drawTree());
    this.reset(graph.focus, null);
  }

  reset(root, lesson) {
    this.tree = new Tree(this.graph, root);
    this.lesson = lesson;
    this.link = null;
  }

  unfoldToFit() {
    const fitting = byId("canvas").clientWidth / (SMALLEST_SCALE * WIDEST_COLUMN);
    this.tree.unfold(Math.max(6, Math.floor(fitting)));
  }

  overview(root) {
    this.reset(root, null);
    this.unfoldToFit();
    this.roam(this.tree.root);
  }

  // Draws the runs of `lesson`, and goes to the state after `path`.
  teach(lesson, path) {
    if (lesson.root === null) return this.showNothing();
    if (lesson !== this.lesson) {
      const { paths, link, first, second, unfold } = lesson.node.dataset;
      this.reset(lesson.root, lesson);
      const ends = JSON.parse(paths).map((run) => this.tree.follow(run));
      if (link) this.link = { ends, texts: [first, second], label: link };
      if (unfold !== undefined) this.unfoldToFit();
    }
    this.show(this.tree.follow(path));
  }

  // For a run that the graph does not have. The state of another run would mislead.
  showNothing() {
    this.current = this.lesson = null;
    byId("inputs").selectedIndex = -1;
    redraw(byId("canvas"), html("p", {}, "The tree does not have this run. Choose inputs to see the runs that it has."));
    for (const id of ["valency", "notice", "threads", "memory"]) redraw(byId(id));
    for (const id of ["more", "fold", "back", "restart"]) enable(byId(id), false);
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

  roam(node) {
    this.show(node);
    const path = [];
    for (let at = node; at.parent; at = at.parent) path.unshift(at.move.id);
    this.onRoam(this.tree.rootId, path);
  }

  pick(node) {
    const isFull = this.tree.nodes().length >= MAX_NODES;
    if (!isFull) this.tree.open(node);
    if (this.link?.ends.includes(node)) this.link = null;
    this.roam(node);
    byId("canvas").querySelector(".current").focus({ preventScroll: true });
    if (isFull) byId("notice").textContent = FULL;
  }

  steer(event) {
    if (!event.target.matches(".node") || event.altKey || event.metaKey) return;
    const { parent, children } = this.current;
    const beside = (by) => parent?.children[parent.children.indexOf(this.current) + by];
    const ways = { ArrowUp: parent, ArrowDown: children[0], ArrowLeft: beside(-1), ArrowRight: beside(1) };
    if (!(event.key in ways)) return;
    event.preventDefault();
    if (ways[event.key]) this.roam(ways[event.key]);
  }

  move(move) {
    if (!this.hasRoom()) return;
    if (this.link?.ends.includes(this.current)) this.link = null;
    this.roam(this.tree.child(this.current, move));
  }

  show(node) {
    this.current = node;
    byId("inputs").value = this.tree.rootId;
    this.drawTree();
    const { look, moves } = node.state;
    const title = look.tag === "critical" ? "critical" : look.name;
    redraw(byId("valency"), html("strong", {}, `This state is ${title}. `), look.meaning);
    byId("notice").textContent = moves ? "" : "The page holds no states past this one.";
    for (const id of ["back", "restart"]) enable(byId(id), node.parent);
    enable(byId("fold"), node.children.length);
    enable(byId("more"), true);
    this.drawThreads();
    this.drawMemory();
  }

  drawTree() {
    const canvas = byId("canvas");
    const { scrollLeft, scrollTop, clientWidth, clientHeight } = canvas;
    const { picture, width, height } = this.tree.draw(this.current, this.link, (node) => this.pick(node));
    const scale = Math.max(SMALLEST_SCALE, Math.min(1.1, (clientWidth - 4) / width, (clientHeight - 4) / height));
    redraw(canvas, fill(picture, { width: width * scale, height: height * scale }, []));
    // Scrolls only if the current node would be out of sight.
    const keep = (at, from, span) => (at < from + 50 || at > from + span - 50 ? at - span / 2 : from);
    canvas.scrollTo(keep(this.current.x * scale, scrollLeft, clientWidth), keep(this.current.y * scale, scrollTop, clientHeight));
  }

  drawThreads() {
    const { threads, moves } = this.current.state;
    const { inputs } = this.graph.roots.find((root) => root.id === this.tree.rootId);
    const choice = (move, _, siblings) => {
      const outcome = siblings.length > 1 ? ` (${move.lines[1].split(" → ").at(-1)})` : "";
      return [`Move${outcome} ⇒ ${clip(stateOf(this.graph, move.to).look.name)}`, () => this.move(move)];
    };
    const row = ({ status, location }, thread) => {
      const choices = (moves ?? []).filter((move) => move.thread === thread).map(choice);
      return html("tr", { title: location },
        html("td", {}, badge(thread), html("small", {}, ` input ${clip(inputs[thread])}`)),
        html("td", {}, ...threadButtons(thread, choices.length ? choices : [["Move"]])),
        html("td", {}, status));
    };
    redraw(byId("threads"), html("caption", {}, "Threads"), ...threads.map(row));
  }

  drawMemory() {
    const { state, parent } = this.current;
    const row = (value, at) => html("tr", { class: parent && parent.state.memory[at] !== value ? "changed" : "" },
      html("td", {}, this.graph.objects[at]), html("td", {}, value));
    redraw(byId("memory"), html("caption", {}, "Memory"), ...state.memory.map(row));
  }
}
