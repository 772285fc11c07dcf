//! The interned labels and signatures of one analysis.

use artmc_automata::StateId;
use smallvec::SmallVec;

use super::{
    Cell, Contents, Ghosts, Kind, KindId, Name, Names, Offset, Order, Origin, Quantity, Range,
    RangeId, SelectorKey, TooWide, Value,
};
use crate::ids::{Id, Interner, Table, id};
use crate::linear::Solver;
use crate::tuning::heaps::ALLOWANCE;

id!(BodyId);
id!(LabelId);
id!(SignatureId);
id!(MarkId);

/// A cell without its name and its pointers' targets, which are all 0 here.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Body {
    pub kind: KindId,
    pub contents: Contents,
}

/// A node of a tree. Names are local: the ports of the subtree, then the cells that it hides.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Label {
    pub body: BodyId,
    /// The targets of the cell's pointers, then the ports of each child.
    pub wiring: SmallVec<[Name; 12]>,
}

/// Some pointers to one cell.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Uses {
    /// The rank of the best of their selectors.
    pub best: u16,
    /// A bit for each pair of selector and target offset. Pairs may share a bit.
    pub marks: u64,
}

impl Uses {
    pub const NONE: Self = Self { best: u16::MAX, marks: 0 };
    /// An edge of the backbone by any [firm](super::Detail::Coarse) selector. No pointer is better.
    pub const FIRM: Self = Self { best: 0, marks: 0 };

    pub fn add(&mut self, other: Self) {
        *self = Self { best: self.best.min(other.best), marks: self.marks | other.marks };
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Port {
    /// The pointers to it from inside the subtree, in some [detail](super::Detail).
    pub uses: Uses,
    /// Known for the root and the exports.
    pub kind: Option<KindId>,
    /// For an export: bit 0 alone if it reaches the root, or else the imports that it reaches.
    pub reach: u32,
}

/// What all trees of a state have in common. States of different signatures are never merged.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Signature {
    /// The number of ports that are inside: the root and the exports.
    pub defined: usize,
    pub ports: SmallVec<[Port; 6]>,
}

impl Signature {
    pub fn kind(&self) -> KindId {
        self.ports[0].kind.expect("the root is inside")
    }
}

pub struct Alphabet {
    pub(super) order: Order,
    pub(super) port_limit: usize,
    pub ranges: Interner<RangeId, Range>,
    pub kinds: Interner<KindId, Kind>,
    pub bodies: Interner<BodyId, Body>,
    /// Per body, each of its pointers.
    links: Table<BodyId, SmallVec<[Uses; 4]>>,
    marks: Interner<MarkId, (SelectorKey, Option<i32>)>,
    /// The bodies that hold a symbol.
    symbolic: bit_set::BitSet,
    pub labels: Interner<LabelId, Label>,
    pub signatures: Interner<SignatureId, Signature>,
    of_state: Vec<SignatureId>,
    /// The nodes built since [`Alphabet::take_work`].
    work: u64,
    /// The most nodes that may be built between two such calls.
    pub allowance: u64,
}

impl Alphabet {
    /// Names in a question are bits of a `u32`, and a question joins two atoms.
    pub const MOST_PORTS: usize = 16;

    pub(super) fn new(order: Order, port_limit: usize) -> Self {
        let mut ranges = Interner::default();
        let fixed = [Range::exactly(0), Range::ANY].map(|range| ranges.intern(range));
        debug_assert_eq!(fixed, [super::ZERO, super::ANY]);
        Self {
            order,
            port_limit: port_limit.min(Self::MOST_PORTS),
            ranges,
            kinds: Interner::default(),
            bodies: Interner::default(),
            links: Table::default(),
            marks: Interner::default(),
            symbolic: bit_set::BitSet::new(),
            labels: Interner::default(),
            signatures: Interner::default(),
            of_state: Vec::new(),
            work: 0,
            allowance: ALLOWANCE,
        }
    }

    pub fn int(&mut self, range: Range) -> Value {
        Value::Int(self.ranges.intern(range))
    }

    /// The offset that is this number.
    pub fn offset(&self, number: Value) -> Offset {
        match number {
            Value::Symbol(symbol) => Offset::Symbol(symbol),
            Value::Int(range) => {
                let fixed = self.ranges[range].constant().and_then(|own| own.try_into().ok());
                fixed.map_or(Offset::Within(range), Offset::Fixed)
            }
            _ => Offset::Within(super::ANY),
        }
    }

    /// The number that is this offset.
    pub fn number(&mut self, offset: Offset) -> Value {
        match offset {
            Offset::Fixed(bytes) => self.int(Range::exactly(bytes.into())),
            Offset::Within(range) => Value::Int(range),
            Offset::Symbol(symbol) => Value::Symbol(symbol),
        }
    }

    pub fn register(&mut self, state: StateId, signature: SignatureId) {
        self.of_state.resize(self.of_state.len().max(state.index() + 1), signature);
        self.of_state[state.index()] = signature;
    }

    pub fn signature_id(&self, state: StateId) -> SignatureId {
        self.of_state[state.index()]
    }

    pub fn signature(&self, state: StateId) -> &Signature {
        &self.signatures[self.signature_id(state)]
    }

    pub fn kind(&self, cell: &Cell) -> &Kind {
        &self.kinds[self.bodies[cell.body].kind]
    }

    pub fn links(&self, body: BodyId) -> &[Uses] {
        &self.links[body]
    }

    /// Where a chain points to is not here, but in [`Self::contents`].
    pub fn ghosts(&self, cell: &Cell) -> &Ghosts {
        self.bodies[cell.body].contents.ghosts()
    }

    pub fn contents(&self, cell: &Cell) -> Contents {
        let (mut contents, mut targets) =
            (self.bodies[cell.body].contents.clone(), cell.targets.iter());
        contents.for_each_target(|name| *name = *targets.next().expect("one for each pointer"));
        contents
    }

    pub fn cell(&mut self, name: Name, kind: KindId, mut contents: Contents) -> Cell {
        let mut targets = Names::new();
        contents.for_each_target(|name| targets.push(std::mem::take(name)));
        let body = self.bodies.intern(Body { kind, contents });
        if body.index() == self.links.len() {
            self.describe(body);
        }
        Cell { name, body, targets }
    }

    /// Works out what is kept of each new body.
    fn describe(&mut self, body: BodyId) {
        let (kind, contents) = (self.kinds[self.bodies[body].kind], &self.bodies[body].contents);
        let leads_to_item = |offset| {
            kind.origin == Origin::Item && offset == kind.size
                || contents.ghosts().arrays.iter().any(|array| array.bytes.start == offset)
        };
        let link = |(offset, pointer)| {
            let into = if let Value::Pointer(_, into) = pointer { into.fixed() } else { None };
            let selector = SelectorKey { layout: kind.layout(), offset };
            let mark = self.marks.intern((selector, into));
            let best = if leads_to_item(offset) { 0 } else { self.order.rank(selector) };
            Uses { best, marks: 1 << (mark.index() % 64) }
        };
        self.links.push(contents.pointers().map(link).collect());
        self.symbolic.extend(contents.symbols().next().map(|_| body.index()));
    }

    /// Changes the contents of a cell.
    pub fn edit(&mut self, cell: &mut Cell, change: impl FnOnce(&mut Contents)) {
        let mut contents = self.contents(cell);
        change(&mut contents);
        *cell = self.cell(cell.name, self.bodies[cell.body].kind, contents);
    }

    /// Whether a cell holds a symbol.
    pub fn is_symbolic(&self, cell: &Cell) -> bool {
        self.symbolic.contains(cell.body.index())
    }

    /// Counts one node built.
    pub fn spend(&mut self) -> Result<(), TooWide> {
        self.work += 1;
        if self.work > self.allowance { Err(TooWide::Work(self.allowance)) } else { Ok(()) }
    }

    /// Counts other work, as so many nodes.
    pub fn charge(&mut self, nodes: u64) {
        self.work += nodes;
    }

    pub fn charge_solver(&mut self, solver: &Solver<Quantity>) {
        self.charge(1 + solver.work / 4);
    }

    pub fn take_work(&mut self) -> u64 {
        std::mem::take(&mut self.work)
    }
}
