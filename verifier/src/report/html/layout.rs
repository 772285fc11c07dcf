//! Places boxes from left to right, and finds ways between them for arrows, with `layout-rs`.

use layout::core::base::Orientation;
use layout::core::format::{ClipHandle, RenderBackend};
pub use layout::core::geometry::Point;
use layout::core::style::StyleAttr;
use layout::std_shapes::shapes::{Arrow, Element, ShapeKind};
use layout::topo::layout::VisualGraph;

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
    Layout {
        corners: nodes.iter().zip(sizes).map(corner).collect(),
        ways: ways.0,
    }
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
