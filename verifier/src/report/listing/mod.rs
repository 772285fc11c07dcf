//! Prints the IR for people: each instruction under the source line that it came from.

mod instruction;

use std::fmt::Write;

use petgraph::graph::{DiGraph, NodeIndex};
use petgraph::visit::EdgeRef;

use super::model::{Location, Locator};
use crate::ir::{Instruction, Module, Program};
use instruction::Speller;

/// Some control-flow graphs, spelt out.
pub struct Listing(Vec<Routine>);

struct Routine {
    heading: String,
    /// Per node, its ways out. The entry is node 0, and only loops lead to lower numbers.
    nodes: Vec<Vec<Edge>>,
    /// The node at which a function returns, and what is written there.
    exit: Option<(usize, String)>,
}

struct Edge {
    text: String,
    location: Location,
    target: usize,
}

type Read<'a> = &'a dyn Fn(&str) -> Option<String>;

impl Listing {
    pub fn of_module(module: &Module, read: Read) -> Self {
        let locator = Locator::new(&module.environment.sources, None, read);
        let names = module.functions.iter().map(|(_, f)| f.name.clone());
        let names = names.collect();
        let mut routines = Vec::new();
        for (id, function) in module.functions.iter() {
            let mut speller = Speller::new(&module.environment, &names, None);
            let heading = match id == module.initialiser {
                true => "(globals)".into(),
                false => format!("{}({})", function.name, speller.variables(&function.parameters)),
            };
            let order = order(&function.cfg, function.entry);
            let nodes = nodes(&function.cfg, &order, &locator, |s| speller.statement(s));
            let result = speller.variables(function.result.as_slice());
            let exit = order.iter().position(|&node| node == function.exit);
            let exit = exit.map(|node| (node, format!("return {result}").trim_end().into()));
            if id != module.initialiser || nodes.iter().flatten().any(|e| e.text != "skip") {
                routines.push(Routine { heading, nodes, exit });
            }
        }
        Self(routines)
    }

    pub fn of_programs(programs: &[(String, Program)], read: Read) -> Self {
        let routine = |(name, program): &(String, Program)| {
            let environment = &program.environment;
            let locator = Locator::new(&environment.sources, None, read);
            let mut speller =
                Speller::new(environment, &program.function_names, Some(&program.saved));
            let order = order(&program.cfg, program.entry);
            Routine {
                heading: format!("{name}, linked"),
                nodes: nodes(&program.cfg, &order, &locator, |op| speller.op(op)),
                exit: None,
            }
        };
        Self(programs.iter().map(routine).collect())
    }

    pub fn text(&self) -> String {
        Vec::from_iter(self.0.iter().map(Routine::text)).join("\n")
    }

    pub fn dot(&self) -> String {
        let mut out = String::from("digraph program {\n");
        out.push_str("  node [shape=circle, fontname=monospace, fontsize=9, margin=0];\n");
        out.push_str("  edge [fontname=monospace, fontsize=10];\n");
        for (index, routine) in self.0.iter().enumerate() {
            routine.dot(index, &mut out);
        }
        out + "}\n"
    }
}

impl Routine {
    /// An instruction leads to the next node unless it names another.
    fn text(&self) -> String {
        let mut out = format!("{}\n", self.heading);
        let mut heading = String::new();
        for (node, edges) in self.nodes.iter().enumerate() {
            for (index, edge) in edges.iter().enumerate() {
                let place = edge.location.to_string();
                if place != heading {
                    let line = format!("  // {place}: {}", edge.location.code());
                    _ = writeln!(out, "{}", line.trim_end());
                    heading = place;
                }
                _ = match index {
                    0 => write!(out, "{node:6}: {}", edge.text),
                    _ => write!(out, "     or {}", edge.text),
                };
                if edges.len() > 1 || edge.target != node + 1 {
                    _ = write!(out, "; goto {}", edge.target);
                }
                out.push('\n');
            }
            if edges.is_empty() {
                _ = writeln!(out, "{node:6}: {}", self.ending(node));
            }
        }
        out
    }

    fn ending(&self, node: usize) -> &str {
        match &self.exit {
            Some((exit, text)) if *exit == node => text,
            _ => "end",
        }
    }

    fn dot(&self, id: usize, out: &mut String) {
        _ = writeln!(out, "  subgraph cluster_{id} {{");
        _ = writeln!(out, "    label={};", quoted(&self.heading));
        for (node, edges) in self.nodes.iter().enumerate() {
            let look = match edges.is_empty() {
                true => format!("shape=box, margin=0.05, label={}", quoted(self.ending(node))),
                false => format!("label={node}"),
            };
            _ = writeln!(out, "    n{id}_{node} [{look}];");
            for edge in edges {
                let label = quoted(&format!(" {}  ({})", edge.text, edge.location));
                _ = writeln!(out, "    n{id}_{node} -> n{id}_{} [label={label}];", edge.target);
            }
        }
        out.push_str("  }\n");
    }
}

/// A DOT string. Graphviz gives backslashes and entities a meaning even there.
fn quoted(text: &str) -> String {
    let text = text.replace('\\', "\\\\").replace('"', "\\\"");
    format!("\"{}\"", text.replace('&', "&amp;"))
}

/// The reachable nodes in reverse postorder, with loop bodies before what follows them.
fn order<A>(cfg: &DiGraph<(), A>, entry: NodeIndex) -> Vec<NodeIndex> {
    let mut seen = vec![false; cfg.node_count()];
    let mut finished = Vec::new();
    let mut stack = vec![(entry, cfg.neighbors(entry))];
    seen[entry.index()] = true;
    while let Some((node, successors)) = stack.last_mut() {
        match successors.find(|next| !std::mem::replace(&mut seen[next.index()], true)) {
            Some(next) => stack.push((next, cfg.neighbors(next))),
            None => {
                finished.push(*node);
                stack.pop();
            }
        }
    }
    finished.reverse();
    finished
}

fn nodes<A>(
    cfg: &DiGraph<(), Instruction<A>>,
    order: &[NodeIndex],
    locator: &Locator,
    mut spell: impl FnMut(&A) -> String,
) -> Vec<Vec<Edge>> {
    let mut numbers = vec![0; cfg.node_count()];
    for (number, node) in order.iter().enumerate() {
        numbers[node.index()] = number;
    }
    let ways_out = |&node: &NodeIndex| {
        let mut edges: Vec<_> = cfg.edges(node).collect();
        edges.reverse();
        let edges = edges.iter().map(|edge| Edge {
            text: spell(&edge.weight().action),
            location: locator.locate(edge.weight().site),
            target: numbers[edge.target().index()],
        });
        edges.collect()
    };
    order.iter().map(ways_out).collect()
}
