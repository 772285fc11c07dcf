//! Places boxes from left to right, and finds ways between them for arrows, with `layout-rs`.

use layout::core::base::Orientation;
use layout::core::format::{ClipHandle, RenderBackend};
pub use layout::core::geometry::Point;
use layout::core::style::StyleAttr;
use layout::std_shapes::shapes::{Arrow, Element, ShapeKind};
use layout::topo::layout::VisualGraph;

/// The crate leaves 60 pixels between boxes. Those above one another are brought this much closer.
const SQUEEZE: f64 = 38.0;

pub struct Layout {
    /// The top left corner of each box.
    pub corners: Vec<Point>,
    /// Per edge, the points that it passes on its way, from left to right.
    pub ways: Vec<Vec<Point>>,
}

/// Where edges form a cycle, the earlier ones point right. No edge may lead to its own box.
pub fn place(sizes: &[Point], edges: &[(usize, usize)]) -> Layout {
    const ACROSS: Orientation = Orientation::LeftToRight;
    let mut graph = VisualGraph::new(ACROSS);
    let add = |&size: &Point| {
        let shape = ShapeKind::new_box("");
        let size = Point::new(size.x, (size.y - SQUEEZE).max(1.0));
        graph.add_node(Element::create(shape, StyleAttr::simple(), ACROSS, size))
    };
    let nodes: Vec<_> = sizes.iter().map(add).collect();
    for (index, &(from, to)) in edges.iter().enumerate() {
        let arrow = Arrow::simple_with_properties("", index.to_string());
        graph.add_edge(arrow, nodes[from], nodes[to]);
    }
    let mut ways = Ways(vec![Vec::new(); edges.len()]);
    if !nodes.is_empty() {
        graph.do_it(false, false, false, &mut ways);
    }
    let corner = |(&node, size): (_, &Point)| graph.pos(node).center().sub(size.scale(0.5));
    Layout { corners: nodes.iter().zip(sizes).map(corner).collect(), ways: ways.0 }
}

/// A canvas that only notes where arrows go.
struct Ways(Vec<Vec<Point>>);

impl RenderBackend for Ways {
    fn draw_arrow(
        &mut self,
        path: &[(Point, Point)],
        _: bool,
        _: (bool, bool),
        _: &StyleAttr,
        edge: Option<String>,
        _: &str,
    ) {
        if let (Some(Ok(edge)), [_, between @ .., _]) = (edge.map(|e| e.parse::<usize>()), path) {
            self.0[edge] = between.iter().map(|&(_, point)| point).collect();
            self.0[edge].sort_by(|a, b| a.x.total_cmp(&b.x));
        }
    }

    fn draw_rect(
        &mut self,
        _: Point,
        _: Point,
        _: &StyleAttr,
        _: Option<String>,
        _: Option<ClipHandle>,
    ) {
    }

    fn draw_line(&mut self, _: Point, _: Point, _: &StyleAttr, _: Option<String>) {}

    fn draw_circle(&mut self, _: Point, _: Point, _: &StyleAttr, _: Option<String>) {}

    fn draw_text(&mut self, _: Point, _: &str, _: &StyleAttr) {}

    fn create_clip(&mut self, _: Point, _: Point, _: usize) -> ClipHandle {
        0
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn boxes_never_overlap() {
        let mut random = fastrand::Rng::with_seed(1);
        for _ in 0..100 {
            let count = random.usize(1..=12);
            let mut length = || f64::from(random.u8(40..200));
            let sizes = Vec::from_iter((0..count).map(|_| Point::new(length(), length())));
            let edges = (0..2 * count).map(|_| (random.usize(..count), random.usize(..count)));
            let edges = Vec::from_iter(edges.filter(|(from, to)| from != to));
            let corners = place(&sizes, &edges).corners;
            let before = |a: usize, b: usize| {
                let end = corners[a].add(sizes[a]);
                end.x <= corners[b].x || end.y <= corners[b].y
            };
            for (a, b) in (0..count).flat_map(|a| (0..a).map(move |b| (a, b))) {
                assert!(before(a, b) || before(b, a), "{sizes:?} {edges:?}");
            }
        }
    }
}
