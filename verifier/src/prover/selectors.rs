//! Chooses selector orders: those under which sample heaps have the narrowest backbones.

use std::collections::{BTreeMap, BTreeSet};

use super::survey::Survey;
use crate::heap::{Detail, Grouping, Kind, Layout, Order, RowKey, SelectorKey, spanning_forest};
use crate::ir::{CallId, Op, Program, Role, Term, VarId};
use crate::outcome::{CellImage, Datum, Snapshot};
use crate::tuning::attempts::{EFFORT, MOST_SAMPLES};

/// Sets of cells are bits of a `u64`.
const MOST_CELLS: usize = 64;

/// The variables that are still needed when a recursive call returns.
type Restored = BTreeSet<(CallId, VarId)>;

fn is_wide(grouping: &Grouping, cell: &CellImage) -> bool {
    let key = cell.ty.zip(cell.size.try_into().ok()).map(|(ty, size)| RowKey::Fields(ty, size));
    key.is_some_and(|key| grouping.row(key).is_some())
}

/// Whether some sample has more than one cell that is wrapped into parts.
pub fn has_several_wide_cells(grouping: &Grouping, samples: &[Snapshot]) -> bool {
    let count =
        |sample: &Snapshot| sample.cells.values().filter(|own| is_wide(grouping, own)).count();
    samples.iter().any(|sample| count(sample) > 1)
}

/// A sample heap.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct Graph {
    cells: usize,
    /// Selector, source, target.
    pointers: Vec<(SelectorKey, usize, usize)>,
    /// The cells that variables point to.
    pinned: u64,
}

impl Graph {
    fn new(
        program: &Program,
        grouping: &Grouping,
        restored: &Restored,
        snapshot: &Snapshot,
    ) -> Option<Self> {
        let variables = &program.environment.variables;
        let target = |datum: &Datum| {
            if let Datum::Pointer(cell, _) = *datum { Some(cell) } else { None }
        };
        let addresses =
            snapshot.variables.iter().filter(|(var, _)| variables[**var].role == Role::Address);
        let mut named: BTreeSet<_> = addresses.filter_map(|(_, datum)| target(datum)).collect();
        let wide = snapshot.cells.iter().filter(|(_, cell)| is_wide(grouping, cell));
        named.extend(wide.map(|(&id, _)| id));
        let folded = || snapshot.cells.iter().filter(|(id, cell)| cell.live && !named.contains(id));
        let frames = snapshot.frames.len();
        let numbers: BTreeMap<_, _> = folded().map(|(&id, _)| id).zip(frames..).collect();
        let number = |datum: &Datum| numbers.get(&target(datum)?).copied();
        let cells = frames + numbers.len();
        if cells > MOST_CELLS {
            return None;
        }

        let mut pointers = Vec::new();
        for (source, (call, saved)) in snapshot.frames.iter().enumerate() {
            let key = |index: usize| SelectorKey {
                layout: Layout::Frame(*call),
                offset: index as u32 * Kind::FRAME_SLOT,
            };
            pointers.extend(source.checked_sub(1).map(|caller| (key(0), source, caller)));
            for (index, var) in program.saved[*call]
                .iter()
                .enumerate()
                .filter(|(_, var)| restored.contains(&(*call, **var)))
            {
                pointers.extend(
                    saved.get(var).and_then(number).map(|target| (key(index + 1), source, target)),
                );
            }
        }
        for (id, cell) in folded() {
            let layout = cell.ty.map_or(Layout::Untyped, Layout::Typed);
            pointers.extend(cell.fields.iter().filter_map(|(&offset, (_, datum))| {
                Some((SelectorKey { layout, offset: offset as u32 }, numbers[id], number(datum)?))
            }));
        }
        let fields = named
            .iter()
            .filter_map(|id| snapshot.cells.get(id))
            .flat_map(|cell| cell.fields.values());
        let pinned =
            snapshot.variables.values().chain(fields.map(|(_, datum)| datum)).filter_map(number);
        let pinned = pinned.chain(frames.checked_sub(1)).fold(0, |set, cell| set | 1 << cell);
        Some(Self { cells, pointers, pinned })
    }

    /// Whether the order can make a difference.
    fn has_choice(&self) -> bool {
        let mut edges: Vec<_> =
            self.pointers.iter().map(|&(_, source, target)| (0, source, target)).collect();
        spanning_forest(self.cells, &mut edges).iter().flatten().count() < edges.len()
    }

    /// Rank, source, target.
    fn edges(&self, order: &Order) -> Vec<(u16, usize, usize)> {
        self.pointers
            .iter()
            .map(|&(key, source, target)| (order.rank(key), source, target))
            .collect()
    }

    /// Adds the backbone under an order to a score.
    fn measure(&self, order: &Order, score: &mut Score) {
        let mut edges = self.edges(order);
        let parents = spanning_forest(self.cells, &mut edges);
        // Per cell: its subtree, and the cells that point to it.
        let (mut below, mut sources) = ([0_u64; MOST_CELLS], [0_u64; MOST_CELLS]);
        for cell in 0..self.cells {
            std::iter::successors(Some(cell), |&at| parents[at])
                .for_each(|above| below[above] |= 1 << cell);
        }
        edges.iter().for_each(|&(_, source, target)| sources[target] |= 1 << source);
        for (root, &inside) in below[..self.cells].iter().enumerate() {
            let crosses = |&cell: &usize| {
                sources[cell] & if inside >> cell & 1 == 1 { !inside } else { inside } != 0
            };
            let ports = 1 + (0..self.cells).filter(|&cell| cell != root).filter(crosses).count();
            let is_loose = parents[root].is_none() && self.pinned >> root & 1 == 0;
            score.cost += ports * ports + 4 * usize::from(is_loose);
            score.backbone = score
                .backbone
                .wrapping_mul(31)
                .wrapping_add(parents[root].map_or(0, |parent| parent + 1));
        }
    }
}

#[derive(Clone, Copy, Debug, Default)]
struct Score {
    cost: usize,
    /// A hash that tells whether two orders give the same backbones.
    backbone: usize,
}

/// The selectors by which the parts of a spec's shapes hang. A postcondition is quickest to check
/// along them. Under another order a cursor's atom may hold the cells on both sides of it, and a
/// count no longer says how far it has come.
fn stated_backbone(program: &Program) -> BTreeSet<SelectorKey> {
    let grammars = program.environment.postconditions.iter().map(|(_, own)| &own.nonterminals);
    let (grammars, mut keys) =
        (grammars.chain([&program.environment.nonterminals]), BTreeSet::new());
    for production in grammars.flat_map(|own| own.iter()).flat_map(|(_, own)| &own.productions) {
        let is_part = |name| production.parts.iter().any(|part| part.ports[0] == name);
        for &(offset, _, term) in &production.fields {
            if matches!(term, Term::Cell(name, _) if is_part(name)) {
                keys.insert(SelectorKey {
                    layout: Layout::Typed(production.ty),
                    offset: offset as u32,
                });
            }
        }
    }
    keys
}

fn restored(survey: &Survey) -> Restored {
    let mut restored = Restored::new();
    for edge in survey.program.cfg.raw_edges() {
        if let Op::Pop(call) = edge.weight.action {
            let saved = survey.program.saved[call].iter().copied();
            let live = saved.filter(|&var| survey.liveness.is_live(var, edge.target()));
            restored.extend(live.map(|var| (call, var)));
        }
    }
    restored
}

fn score(order: &Order, graphs: &[&Graph]) -> Score {
    let mut score = Score::default();
    graphs.iter().for_each(|graph| graph.measure(order, &mut score));
    score
}

/// Moves one selector at a time while that lowers the cost. Gives each order tried, best first.
fn climb(mut best: Order, graphs: &[&Graph]) -> Vec<(Order, Score)> {
    let mut tried = vec![(best.clone(), score(&best, graphs))];
    let mut cost = tried[0].1.cost;
    let efforts = graphs.iter().map(|graph| graph.pointers.len() + graph.cells * graph.cells / 8);
    let most = EFFORT / efforts.sum::<usize>().max(1);
    let mut improved = !graphs.is_empty();
    while std::mem::take(&mut improved) {
        let count = best.selectors.len();
        for (from, to) in (0..count).flat_map(|from| (0..count).rev().map(move |to| (from, to))) {
            let mut order = best.clone();
            let key = order.selectors.remove(from);
            order.selectors.insert(to, key);
            if tried.len() < most && tried.iter().all(|(known, _)| *known != order) {
                let score = score(&order, graphs);
                if score.cost < cost {
                    (best, cost, improved) = (order.clone(), score.cost, true);
                }
                tried.push((order, score));
            }
        }
    }
    tried.sort_by_key(|(_, score)| score.cost);
    tried
}

/// Orders that give different backbones, best first.
pub fn orders(survey: &Survey, grouping: &Grouping, samples: &[Snapshot]) -> Vec<Order> {
    let (program, restored) = (survey.program, restored(survey));
    let samples: BTreeSet<Graph> = samples
        .iter()
        .filter_map(|sample| Graph::new(program, grouping, &restored, sample))
        .collect();
    let keys: BTreeSet<SelectorKey> =
        samples.iter().flat_map(|graph| &graph.pointers).map(|&(key, ..)| key).collect();
    let graphs: Vec<&Graph> =
        samples.iter().rev().filter(|graph| graph.has_choice()).take(MOST_SAMPLES).collect();

    // Frames' selectors stay unlisted, and so first: samples are too shallow to show their worth.
    let (frames, cells): (Vec<_>, _) =
        keys.into_iter().partition(|key| matches!(key.layout, Layout::Frame(_)));
    let mut tried = climb(Order::new(cells), &graphs);
    let mut best = tried[0].0.clone();
    best.selectors.extend(frames.into_iter().filter(|key| key.offset > 0));
    tried.insert(1, (best.clone(), score(&best, &graphs)));
    if program.environment.postconditions.len() > 0 || !survey.stated_counts().is_empty() {
        let stated = stated_backbone(program);
        let rest = best.selectors.iter().filter(|key| !stated.contains(key));
        let order = Order::new(stated.iter().chain(rest).copied().collect());
        let score = score(&order, &graphs);
        tried.insert(0, (order, score));
    }
    let mut backbones = BTreeSet::new();
    tried.retain(|(_, score)| backbones.insert(score.backbone));
    let coarse = |order| Order { detail: Detail::Coarse(firm_ranks(&order, &samples)), ..order };
    tried.into_iter().map(|(order, _)| coarse(order)).collect()
}

/// The ranks of the selectors whose every pointer in the samples is an edge of the backbone.
fn firm_ranks(order: &Order, graphs: &BTreeSet<Graph>) -> BTreeSet<u16> {
    let (mut seen, mut routed) = (BTreeSet::new(), BTreeSet::new());
    for graph in graphs {
        let mut edges = graph.edges(order);
        let parents = spanning_forest(graph.cells, &mut edges);
        for (rank, source, target) in edges {
            if parents[target] == Some(source) { &mut seen } else { &mut routed }.insert(rank);
        }
    }
    &seen - &routed
}
