//! A program in which any statement may follow any other, and random heaps for it.

use fastrand::Rng;
use petgraph::graph::{EdgeIndex, NodeIndex};

use crate::heap::{
    Alphabet, Config, Contents, Heaps, Kind, Layout, Name, Order, Origin, SelectorKey, Slot, Value,
};
use crate::ids::{Id, Interner, Table};
use crate::ir::{
    ArithOp, CallId, Cfg, Checks, Draw, Environment, Field, FunctionId, Instruction, IntType, Op,
    Operand, Place, Program, Record, RecordId, Region, Relation, Role, Scalar, SelectorId, SiteId,
    Sources, Type, TypeId, Types, VarId, Variable,
};
use crate::prover::Scheme;
use crate::prover::abstraction::{Abstraction, ClassPrecision};
use crate::prover::context::{Context, Precision, Strategy};
use crate::prover::fixpoint::Key;
use crate::prover::step::{Machine, Notes, Successors};
use crate::prover::survey::{Keep, Survey};
use crate::prover::widening::{Level, Widening};

/// A cell is `struct node { struct node *left, *right; int data; }`.
pub const LINKS: [u32; 2] = [0, 8];
pub const DATA: u32 = 16;
const SIZE: u32 = 24;
const INT: Scalar = Scalar::Int(IntType::INT);
const BYTE: IntType = IntType { bytes: 1, signed: false };

fn node() -> TypeId {
    TypeId::new(0)
}

pub fn node_kind() -> Kind {
    Kind::live(Origin::Heap, Some(node()), SIZE)
}

fn pointers() -> [VarId; 3] {
    [0, 1, 2].map(VarId::new)
}

fn integers() -> [VarId; 2] {
    [3, 4].map(VarId::new)
}

fn environment() -> Environment {
    let mut types = Interner::default();
    types.intern(Type::Record(RecordId::new(0)));
    let link = types.intern(Type::Pointer(node()));
    let int = types.intern(Type::Int(IntType::INT));
    let field = |(name, ty, offset): (&str, _, u32)| Field {
        name: name.into(),
        ty,
        offset: offset.into(),
        bits: None,
    };
    let fields = [("left", link, LINKS[0]), ("right", link, LINKS[1]), ("data", int, DATA)];
    let record = Record {
        name: "struct node".into(),
        union: false,
        size: Some(SIZE.into()),
        fields: fields.map(field).into(),
    };
    let variable = |scalar| Variable {
        name: String::new(),
        scalar,
        ty: None,
        role: Role::Value,
        owner: Some(FunctionId::new(0)),
    };
    let scalars = [Scalar::Pointer; 3].into_iter().chain([INT; 2]);
    let mut environment = Environment {
        types: Types { types, records: Table::from_iter([record]), pointer_bytes: 8 },
        sources: Sources::default(),
        variables: scalars.map(variable).collect(),
        literals: Interner::default(),
        nonterminals: Table::default(),
        selectors: Table::default(),
        patterns: Table::default(),
        postconditions: Table::default(),
        callbacks: Vec::new(),
        preserved: None,
        case: None,
        guessed: None,
        externs: Vec::new(),
    };
    environment.selector("left");
    environment.selector("right");
    environment
}

fn place(base: VarId, offset: u32, scalar: Scalar) -> Place {
    Place {
        base: Operand::Var(base),
        offset: offset.into(),
        scalar,
        field: Some((RecordId::new(0), offset / 8)),
    }
}

fn tests(scalar: Scalar, left: Operand, right: Operand) -> impl Iterator<Item = Op> {
    use Relation::{Eq, Ge, Lt, Ne};
    let count = if scalar == Scalar::Pointer { 2 } else { 4 };
    [Eq, Ne, Lt, Ge].into_iter().take(count).map(move |relation| Op::Assume {
        relation,
        scalar,
        left,
        right,
    })
}

pub fn pointer_ops() -> Vec<Op> {
    let mut ops = Vec::new();
    for call in [0, 1, 0, 1].map(CallId::new) {
        ops.extend([Op::Push(call), Op::Pop(call), Op::Pop(call)]);
    }
    for to in pointers() {
        let own = Operand::Var(to);
        ops.extend([Op::Free { pointer: own }, Op::Kill(vec![to])]);
        ops.push(Op::Alloc {
            to,
            region: Region::Heap,
            size: Operand::Int(SIZE.into()),
            ty: Some(node()),
            zeroed: to.index() > 0,
        });
        for value in pointers().map(Operand::Var).into_iter().chain([Operand::NULL]) {
            ops.push(Op::Assign { to, value });
            ops.extend(tests(Scalar::Pointer, own, value));
            ops.push(Op::Match { left: own, right: value, equal: to.index() > 0 });
            ops.extend(LINKS.map(|link| Op::Store { to: place(to, link, Scalar::Pointer), value }));
        }
        for base in pointers() {
            for (index, link) in LINKS.into_iter().enumerate() {
                let (from, selector) = (place(base, link, Scalar::Pointer), SelectorId::new(index));
                ops.push(Op::Load { to, from });
                let (from, target) = (from.base, from.base);
                ops.push(Op::Follow { to, from, selector });
                ops.push(Op::Back { to, target, selector });
            }
        }
    }
    ops
}

pub fn integer_ops() -> Vec<Op> {
    use ArithOp::{Add, And, Mul, Rem, Sub};
    let mut ops = Vec::new();
    for to in integers() {
        let (left, ty) = (Operand::Var(to), IntType::INT);
        ops.extend([(-3, -1), (0, 1), (1, 9), (2, 300)].map(|(low, high)| Op::Input {
            to,
            low,
            high,
            origin: Draw::Call(String::new()),
        }));
        ops.push(Op::Convert { to, from: ty, ty: BYTE, value: left });
        let constants = [-1, 1, 2].map(Operand::Int);
        for right in integers().map(Operand::Var).into_iter().chain(constants) {
            ops.push(Op::Assign { to, value: right });
            ops.extend(tests(INT, left, right));
            ops.extend([Add, Sub, Mul, Rem, And].map(|op| Op::Arith { to, op, ty, left, right }));
        }
        for from in pointers().map(|base| place(base, DATA, INT)) {
            let (into, value) = (from, left);
            ops.extend([Op::Load { to, from }, Op::Store { to: into, value }]);
        }
    }
    ops
}

/// Each instruction is a loop at the only node, so no variable is ever dead.
pub fn program(ops: Vec<Op>, checks: Checks) -> Program {
    let mut cfg = Cfg::new();
    let entry = cfg.add_node(());
    for action in ops {
        let site = SiteId::new(0);
        cfg.add_edge(entry, entry, Instruction { action, site });
    }
    let ([a, b, _], [i, _]) = (pointers(), integers());
    Program {
        environment: environment(),
        function_names: Table::default(),
        saved: Table::from_iter([vec![a, i], vec![b]]),
        cfg,
        entry,
        checks,
    }
}

/// A machine under a random order and widening, with a source of choices.
pub struct World<'a> {
    pub context: Context<'a>,
    pub heaps: Heaps,
    notes: Notes,
    pub rng: Rng,
    abstraction: Abstraction,
}

impl<'a> World<'a> {
    pub fn new(survey: &'a Survey<'a>, seed: u64) -> Self {
        let mut rng = Rng::with_seed(seed);
        let layout = Layout::Typed(node());
        let mut order = LINKS.map(|offset| SelectorKey { layout, offset });
        rng.shuffle(&mut order);
        let mut order = Order::new(order.into());
        // A wrong guess of what is firm must do no harm.
        if let Some(count) = (seed as usize % 4).checked_sub(1) {
            let firm = order.selectors.iter().take(count).map(|&key| order.rank(key));
            order.detail = crate::heap::Detail::Coarse(firm.collect());
        }
        let mut heaps = Heaps::new(order, Alphabet::MOST_PORTS);
        let level = [Level::Dropped, Level::Constants, Level::Small][rng.usize(..3)];
        let widening = Widening::initial(&survey.integers).with(&survey.integers, |_, _| level);
        let classes = ClassPrecision::initial(Scheme::Auto);
        let abstraction = Abstraction::new(&heaps, classes.clone());
        let precision = Precision {
            classes,
            widening,
            grouping: std::rc::Rc::default(),
            keep: Keep::All,
            kept_buffers: Default::default(),
            summarised: bit_set::BitSet::new(),
        };
        let context = Context::new(survey, &mut heaps, Strategy::Fixpoint, precision).unwrap();
        Self { context, heaps, notes: Notes::default(), rng, abstraction }
    }

    pub fn machine(&mut self) -> Machine<'_> {
        Machine::new(&self.context, &mut self.heaps, &mut self.notes)
    }

    pub fn pick<T>(&mut self, mut all: Vec<T>) -> Option<T> {
        (!all.is_empty()).then(|| all.swap_remove(self.rng.usize(..all.len())))
    }

    /// A tree of explicit cells, with some more pointers.
    pub fn heap(&mut self, cells: Name) -> Config {
        let mut config = Config { fresh: cells, ..self.machine().initial() };
        let rng = &mut self.rng;
        let mut links = vec![[None; 2]; cells.into()];
        let mut free = vec![(0, 0), (0, 1)];
        for name in 1..cells {
            let (parent, side) = free.swap_remove(rng.usize(..free.len()));
            links[parent][side] = Some(name);
            free.extend([0, 1].map(|side| (usize::from(name), side)));
        }
        for (source, side) in free {
            links[source][side] = (rng.usize(..3) == 0).then(|| rng.u16(..cells));
        }
        let alphabet = &mut self.heaps.alphabet;
        let kind = alphabet.kinds.intern(node_kind());
        for (name, targets) in (0..).zip(links) {
            let mut contents = Contents::default();
            for (offset, target) in LINKS.into_iter().zip(targets) {
                let value = target.map_or(Value::NULL, Value::start);
                contents.write(Slot::new(offset, 8, value));
            }
            config.cells.push(alphabet.cell(name, kind, contents));
        }
        let last = if rng.bool() { 0 } else { rng.u16(..cells) };
        for (var, name) in pointers().into_iter().zip([0, 0, last]) {
            config.set(var, Value::start(name));
        }
        config
    }

    /// What a loop head makes of a configuration. `None` if it is too wide.
    pub fn abstracted(&mut self, config: Config) -> Option<Vec<Config>> {
        self.heaps.alphabet.take_work();
        let mut all = Vec::new();
        for form in self.machine().normal_forms(config).ok()? {
            let (heaps, abstraction) = (&mut self.heaps, &mut self.abstraction);
            for (key, extent) in Key::cover(heaps, abstraction, NodeIndex::new(0), &form).ok()? {
                all.push(key.config(heaps, abstraction, &extent));
            }
        }
        Some(all)
    }

    /// Usually an infinite set of heaps.
    pub fn config(&mut self) -> Option<Config> {
        let cells = self.rng.u16(3..10);
        let heap = self.heap(cells);
        let all = self.abstracted(heap)?;
        self.pick(all)
    }

    pub fn edge(&mut self) -> (EdgeIndex, &'a Op) {
        let cfg = &self.context.survey.program.cfg;
        let edge = EdgeIndex::new(self.rng.usize(..cfg.edge_count()));
        (edge, &cfg[edge].action)
    }

    /// `None` if the result is too wide.
    pub fn step(&mut self, config: &Config, edge: EdgeIndex) -> Option<Successors> {
        self.heaps.alphabet.take_work();
        self.machine().step(config.clone(), edge).ok()
    }
}
