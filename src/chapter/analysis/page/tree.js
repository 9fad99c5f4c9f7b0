// Unfolds the state graph into a tree, and draws it.

const MAX_NODES = 1500;
const MAX_DEPTH = 14;
const LEVEL = 74;
const LABEL_CHARS = 26;
const LETTER = 6.7;
const WIDEST_COLUMN = LETTER * LABEL_CHARS + 12;
const SVG = "http://www.w3.org/2000/svg";

const svg = (tag, attributes, ...children) => fill(document.createElementNS(SVG, tag), attributes, children);
const clip = (text) => ([...text].length > LABEL_CHARS ? [...text].slice(0, LABEL_CHARS - 1).join("") + "…" : text);

// `moves` is null for a state whose successors the page does not hold.
function stateOf(graph, id) {
  const [look, threads, memory, moves] = graph.states[id];
  return {
    look: graph.pool[look],
    threads: threads.map((place) => graph.pool[place]),
    memory: graph.pool[memory],
    moves: moves && moves.map(([id, to, label]) => ({ id, to, ...graph.pool[label] })),
  };
}

class Tree {
  constructor(graph, root) {
    this.graph = graph;
    this.rootId = root;
    this.root = { state: stateOf(graph, root), parent: null, move: null, depth: 0, children: [] };
  }

  nodes() {
    const all = [this.root];
    for (const node of all) all.push(...node.children);
    return all;
  }

  leaves() {
    return this.nodes().filter((node) => !node.children.length).length;
  }

  child(parent, move) {
    let child = parent.children.find((node) => node.move.id === move.id);
    if (!child) {
      child = { state: stateOf(this.graph, move.to), parent, move, depth: parent.depth + 1, children: [] };
      parent.children.push(child);
      parent.children.sort((a, b) => a.move.id - b.move.id);
    }
    return child;
  }

  follow(path) {
    return path.reduce((node, id) => this.child(node, node.state.moves.find((move) => move.id === id)), this.root);
  }

  hidden(node) {
    return (node.state.moves || []).length - node.children.length;
  }

  open(node) {
    for (const move of node.state.moves || []) this.child(node, move);
  }

  // Opens nodes from the top, bivalent ones first, while the tree has at most `most` leaves.
  unfold(most) {
    let leaves = this.leaves();
    for (const bivalentOnly of [true, false]) {
      const queue = [this.root];
      for (const node of queue) {
        const more = Math.max(0, this.hidden(node) - (node.children.length ? 0 : 1));
        if (node.depth < MAX_DEPTH && leaves + more <= most && (node.state.look.bivalent || !bivalentOnly)) {
          this.open(node);
          leaves += more;
        }
        queue.push(...node.children);
      }
    }
  }

  // Gives each leaf a column, centres each parent over its children, and returns the size.
  place(narrowest) {
    const nodes = this.nodes();
    const lengths = nodes.flatMap((node) => (node.move ? node.move.lines.map((line) => clip(line).length) : []));
    const column = Math.max(narrowest, LETTER * Math.max(0, ...lengths) + 12);
    let columns = 0;
    const visit = (node) => {
      node.children.forEach(visit);
      node.x = node.children.length ? (node.children[0].x + node.children.at(-1).x) / 2 : (columns++ + 0.5) * column;
      node.y = 28 + node.depth * LEVEL;
    };
    visit(this.root);
    return { width: columns * column, height: Math.max(...nodes.map((node) => node.y)) + 28 };
  }

  drawEdge(node, isTaken) {
    const { x, y, parent } = node;
    const style = isTaken ? " taken" : "";
    const line = (text, above) => svg("text", { class: "move" + style, x, y: y - above }, clip(text));
    const path = `M${parent.x} ${parent.y}V${parent.y + 21}H${x}v4M${x} ${y - 22}V${y}`;
    return svg("g", {}, svg("title", {}, node.move.text), svg("path", { class: "edge" + style, d: path }),
      line(node.move.lines[0], 38), line(node.move.lines[1], 26));
  }

  drawNode(node, isCurrent, pick) {
    const { look, moves } = node.state;
    const hidden = moves ? (this.hidden(node) ? `+${this.hidden(node)}` : "") : "…";
    const ending = node.move && node.move.ending ? `T${node.move.thread} ${node.move.ending}` : "";
    const tags = [[look.tag, hidden].join(" ").trim(), ending].filter(Boolean);
    const tag = (text, at) => svg("text",
      { class: "tag" + (look.tag && !at ? " strong" : ""), x: 25, y: 4 + 13 * at - 6 * (tags.length - 1) }, clip(text));
    // The tree is one stop for Tab, and the arrow keys move within it.
    const stop = isCurrent ? { tabindex: 0, "data-group": "node" } : { tabindex: -1 };
    const group = svg("g",
      { class: "node" + (isCurrent ? " current" : ""), transform: `translate(${node.x} ${node.y})`, role: "button", ...stop },
      svg("title", {}, `${look.name} ${look.tag}`.trim()),
      svg("circle", { class: "halo", r: 22 }),
      ...(look.tag === "critical" ? [svg("circle", { class: "ring", r: 17 })] : []),
      svg("rect", { x: -13, y: -13, width: 26, height: 26, rx: look.final ? 3 : 13, fill: look.fill }),
      svg("text", { class: "mark", y: 5, fill: look.ink }, look.mark),
      ...tags.map(tag));
    onPick(group, () => pick(node));
    return group;
  }

  // Joins the two states that a thread cannot tell apart.
  drawLink({ ends, texts, label }) {
    const [a, b] = ends;
    const y = Math.max(a.y, b.y) + 52;
    return svg("g", {},
      svg("path", { class: "link", d: `M${a.x} ${a.y + 42}V${y}H${b.x}V${b.y + 42}` }),
      ...ends.map((end, at) => svg("text", { class: "link-text", x: end.x, y: end.y + 37 }, clip(texts[at]))),
      svg("text", { class: "link-text", x: (a.x + b.x) / 2, y: y + 17 }, label));
  }

  draw(current, link, pick) {
    const size = this.place(link ? 260 : 130);
    const [width, height] = [size.width + 60, size.height + (link ? 48 : 0)];
    const taken = new Set();
    for (let node = current; node; node = node.parent) taken.add(node);
    const nodes = this.nodes();
    const edges = nodes.slice(1).sort((a, b) => taken.has(a) - taken.has(b));
    const picture = svg("svg", { viewBox: `-20 0 ${width} ${height}` },
      ...edges.map((node) => this.drawEdge(node, taken.has(node))),
      ...(link ? [this.drawLink(link)] : []),
      ...nodes.map((node) => this.drawNode(node, node === current, pick)));
    return { picture, width, height };
  }
}
