//! Sequents: how goals are parted into them, and their canonical names.

use super::{Goal, Port};
use crate::heap::{Atom, Config, Heaps, Name, Names};
use crate::ids::Table;
use crate::ir::{Nonterminal, NonterminalId, TypeId};

/// The configuration has no variables and no symbols. A name that it does not define has been taken
/// away, or belongs to another sequent.
#[derive(Clone, PartialEq, Eq, Hash)]
pub struct Sequent {
    pub config: Config,
    pub goals: Vec<Goal>,
    /// If set, the goals must take exactly the cells of this type for such.
    pub counted: Option<TypeId>,
}

/// Groups the goals by the cells that they can take. Also gives what none of them can.
pub fn split(
    heaps: &Heaps,
    grammar: &Table<NonterminalId, Nonterminal>,
    mut config: Config,
    goals: Vec<Goal>,
) -> (Vec<Sequent>, Config) {
    let mut groups: Vec<(Vec<Goal>, Names)> = Vec::new();
    for goal in goals {
        let own = 1 + usize::from(grammar[goal.nonterminal].exports);
        let mut roots = within_reach(heaps, &config, goal.ports.split_at(own));
        let is_shared = |port: &Port| matches!(port, Port::Open(_)) && goal.ports.contains(port);
        let overlaps = |(goals, theirs): &mut (Vec<Goal>, Names)| {
            theirs.iter().any(|root| roots.contains(root))
                || goals.iter().flat_map(|other| &other.ports).any(is_shared)
        };
        let (joined, theirs): (Vec<_>, Vec<_>) = groups.extract_if(.., overlaps).unzip();
        roots.extend(theirs.into_iter().flatten());
        groups.push((joined.into_iter().flatten().chain([goal]).collect(), roots));
    }
    let sequent = |(goals, roots): (Vec<Goal>, Names)| {
        let cells = config.cells.extract_if(.., |cell| roots.contains(&cell.name)).collect();
        let atoms = config.atoms.extract_if(.., |atom| roots.contains(&atom.root())).collect();
        let config = Config { cells, atoms, fresh: config.fresh, ..Config::default() };
        Sequent { config, goals, counted: None }
    };
    (groups.into_iter().map(sequent).collect(), config)
}

/// The cells and the roots of the atoms that a goal's own ports lead to, short of its imports.
fn within_reach(heaps: &Heaps, config: &Config, (own, imports): (&[Port], &[Port])) -> Names {
    let known = |port: &Port| if let Port::Known(name) = *port { Some(name) } else { None };
    let (mut roots, mut todo) = (Names::new(), Names::from_iter(own.iter().filter_map(known)));
    while let Some(name) = todo.pop() {
        let (root, targets) = match (config.explicit(name), config.holder(&heaps.alphabet, name)) {
            _ if imports.contains(&Port::Known(name)) => continue,
            (Some(at), _) => (name, &config.cells[at].targets[..]),
            (_, Some((at, _))) => {
                (config.atoms[at].root(), config.atoms[at].imports(&heaps.alphabet))
            }
            _ => continue,
        };
        if !roots.contains(&root) {
            roots.push(root);
            todo.extend_from_slice(targets);
        }
    }
    roots
}

impl Sequent {
    /// With names, open ports and pieces in the order in which the goals lead to them.
    pub fn renamed(mut self) -> Self {
        fn number<T: PartialEq + Copy>(order: &mut Vec<T>, item: T) -> usize {
            order.iter().position(|&known| known == item).unwrap_or_else(|| {
                order.push(item);
                order.len() - 1
            })
        }
        let (mut names, mut open) = (Vec::new(), Vec::new());
        for goal in &mut self.goals {
            goal.count = None;
            for port in &mut goal.ports {
                *port = match *port {
                    Port::Known(name) => Port::Known(number(&mut names, name) as Name),
                    Port::Open(own) => Port::Open(number(&mut open, own) as u32),
                };
            }
        }
        let (mut old, mut new, mut next) = (self.config, Config::default(), 0);
        while let Some(&name) = names.get(next) {
            next += 1;
            let mut rename = |name: &mut Name| *name = number(&mut names, *name) as Name;
            for mut cell in old.cells.extract_if(.., |cell| cell.name == name) {
                std::iter::once(&mut cell.name).chain(&mut cell.targets).for_each(&mut rename);
                new.cells.push(cell);
            }
            for mut atom in old.atoms.extract_if(.., |atom: &mut Atom| atom.port(name).is_some()) {
                atom.ports.iter_mut().for_each(&mut rename);
                new.atoms.push(atom);
            }
        }
        debug_assert!(old.cells.is_empty() && old.atoms.is_empty(), "the goals lead to each piece");
        Self { config: Config { fresh: names.len() as Name, ..new }, ..self }
    }
}
