//! The execution tree as a still picture, in the manner of Fig. 5.2.

use std::fmt;

use super::{
    look::{Look, clipped, edge_label},
    markup::Html,
};
use crate::chapter::analysis::{Move, State, Valence};

/// The tree is unfolded while it has no more leaves and levels than this.
const MAX_LEAVES: usize = 16;
const MAX_DEPTH: usize = 12;
const COLUMN: usize = 170;
const LEVEL: usize = 86;
const TOP: usize = 92;
const LEGEND_COLUMN: usize = 150;
const CAPTION_CHARS: usize = 16;

impl Valence {
    /// The top of the execution tree as an SVG image, for the same input vector as
    /// [`to_dot`](Self::to_dot). It shows the way to a critical state or the two runs of the
    /// [`confusion`](Self::confusion), and as much else as fits in 16 leaves.
    pub fn to_svg(&self) -> String {
        let mut tree = Tree::of(self);
        if let Some(confusion) = self.confusion() {
            let thread = confusion.thread();
            for (run, value) in confusion.runs().into_iter().zip(confusion.must_decide()) {
                let end = tree.follow(confusion.start().path().into_iter().chain(run));
                let duty = format!("T{thread} must decide {}", clipped(value, CAPTION_CHARS / 2));
                tree.captions.push((end, [duty, "and cannot tell which".into()]));
            }
        } else {
            if let Some(critical) = self.critical_in_focus().next() {
                let end = tree.follow(critical.path());
                tree.open(end);
            }
            tree.fill(|state| state.is_bivalent());
            tree.fill(|_| true);
        }
        tree.place(0, &mut 0);
        tree.to_string()
    }
}

struct Node<'a> {
    state: State<'a>,
    step: Option<Move<'a>>,
    children: Vec<usize>,
    depth: usize,
    x: usize,
}

struct Tree<'a> {
    valence: &'a Valence,
    nodes: Vec<Node<'a>>,
    /// Lines to write under a node.
    captions: Vec<(usize, [String; 2])>,
}

impl<'a> Tree<'a> {
    fn of(valence: &'a Valence) -> Self {
        let state = valence.state(valence.focus);
        let root = Node { state, step: None, children: vec![], depth: 0, x: 0 };
        Self { valence, nodes: vec![root], captions: Vec::new() }
    }

    fn child(&mut self, parent: usize, step: Move<'a>) -> usize {
        let id_of = |node: usize| self.nodes[node].step.map(|step| step.id);
        let children = &self.nodes[parent].children;
        match children.binary_search_by_key(&Some(step.id), |&child| id_of(child)) {
            Ok(place) => children[place],
            Err(place) => {
                let (new, depth) = (self.nodes.len(), self.nodes[parent].depth + 1);
                self.nodes.push(Node {
                    state: step.to(),
                    step: Some(step),
                    children: vec![],
                    depth,
                    x: 0,
                });
                self.nodes[parent].children.insert(place, new);
                new
            }
        }
    }

    fn follow(&mut self, path: impl IntoIterator<Item = Move<'a>>) -> usize {
        path.into_iter().fold(0, |node, step| self.child(node, step))
    }

    fn open(&mut self, node: usize) {
        for step in self.nodes[node].state.moves() {
            self.child(node, step);
        }
    }

    fn leaves(&self) -> usize {
        self.nodes.iter().filter(|node| node.children.is_empty()).count()
    }

    /// Opens the wanted nodes, level by level, while they fit.
    fn fill(&mut self, is_wanted: impl Fn(State<'a>) -> bool) {
        for depth in 0..MAX_DEPTH {
            for at in 0..self.nodes.len() {
                let node = &self.nodes[at];
                let more = node.state.moves().count().saturating_sub(node.children.len().max(1));
                if node.depth == depth
                    && is_wanted(node.state)
                    && self.leaves() + more <= MAX_LEAVES
                {
                    self.open(at);
                }
            }
        }
    }

    /// Gives each leaf a column, and centres each parent over its children.
    fn place(&mut self, node: usize, columns: &mut usize) {
        let children = self.nodes[node].children.clone();
        children.iter().for_each(|&child| self.place(child, columns));
        self.nodes[node].x = match children.first().zip(children.last()) {
            Some((&first, &last)) => self.nodes[first].x.midpoint(self.nodes[last].x),
            None => std::mem::replace(columns, *columns + 1) * COLUMN + COLUMN / 2,
        };
    }

    fn write_edge(f: &mut fmt::Formatter<'_>, parent: &Node<'_>, child: &Node<'_>) -> fmt::Result {
        let (x, y) = (child.x, TOP + child.depth * LEVEL);
        let (top, bar) = (y - LEVEL, y - LEVEL + 26);
        writeln!(f, r#"<path d="M{} {top}V{bar}H{x}V{}M{x} {}V{y}"/>"#, parent.x, bar + 6, y - 24)?;
        let lines = child.step.map(edge_label).into_iter().flatten();
        lines.zip([y - 43, y - 29]).try_for_each(|(line, y)| {
            writeln!(f, r#"<text class="move" x="{x}" y="{y}">{}</text>"#, Html(line))
        })
    }

    fn write_node(&self, f: &mut fmt::Formatter<'_>, node: &Node<'_>) -> fmt::Result {
        let (x, y) = (node.x, TOP + node.depth * LEVEL);
        let look = Look::of(self.valence, node.state);
        if node.state.is_critical() {
            writeln!(f, r#"<circle class="ring" cx="{x}" cy="{y}" r="20"/>"#)?;
        }
        write_shape(f, &look, x, y)?;
        let hidden = node.state.moves().count() - node.children.len();
        let more = (hidden > 0).then(|| format!("+{hidden}"));
        match look.tag.map(str::to_owned).or(more) {
            Some(tag) => {
                writeln!(f, r#"<text class="tag" x="{}" y="{}">{tag}</text>"#, x + 25, y + 4)
            }
            None => Ok(()),
        }
    }
}

fn write_shape(f: &mut fmt::Formatter<'_>, look: &Look, x: usize, y: usize) -> fmt::Result {
    let Look { fill, ink, mark, is_final, .. } = look;
    let (left, top, radius) = (x - 15, y - 15, if *is_final { 3 } else { 15 });
    writeln!(
        f,
        r#"<rect x="{left}" y="{top}" width="30" height="30" rx="{radius}" fill="{fill}" stroke="black"/><text x="{x}" y="{}" fill="{ink}" font-weight="bold">{}</text>"#,
        y + 5,
        Html(mark)
    )
}

impl fmt::Display for Tree<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let legend = Look::legend(self.valence);
        let width = (self.leaves() * COLUMN).max(legend.len() * LEGEND_COLUMN).max(4 * COLUMN);
        let height = TOP + self.nodes.iter().map(|node| node.depth).max().unwrap_or(0) * LEVEL + 60;
        writeln!(
            f,
            r#"<svg xmlns="http://www.w3.org/2000/svg" width="{width}" height="{height}" viewBox="0 0 {width} {height}">
<style>text{{font:13px sans-serif;text-anchor:middle}}.move{{font:11px monospace}}.tag{{text-anchor:start}}path{{fill:none;stroke:#777}}.ring{{fill:white;stroke:black;stroke-width:2.5}}</style>
<rect width="100%" height="100%" fill="white"/>
<text class="tag" x="8" y="56">Inputs {}. T0 is thread 0; a square is a final state; +n counts moves not drawn.</text>"#,
            Html(self.nodes[0].state.inputs_text())
        )?;
        for (place, (look, meaning)) in legend.iter().enumerate() {
            let x = 24 + place * LEGEND_COLUMN;
            write_shape(f, look, x, 20)?;
            let meaning = Html(clipped(meaning, CAPTION_CHARS));
            writeln!(f, r#"<text class="tag" x="{}" y="25">{meaning}</text>"#, x + 22)?;
        }
        for parent in &self.nodes {
            let mut children = parent.children.iter().map(|&child| &self.nodes[child]);
            children.try_for_each(|child| Self::write_edge(f, parent, child))?;
        }
        self.nodes.iter().try_for_each(|node| self.write_node(f, node))?;
        for (node, lines) in &self.captions {
            let (x, y) = (self.nodes[*node].x, TOP + self.nodes[*node].depth * LEVEL);
            for (line, y) in lines.iter().map(Html).zip([y + 34, y + 50]) {
                writeln!(f, r#"<text x="{x}" y="{y}">{line}</text>"#)?;
            }
        }
        writeln!(f, "</svg>")
    }
}
