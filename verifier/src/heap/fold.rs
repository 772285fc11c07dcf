//! Fold and unfold: between one rule, and one cell over the atoms of its children. Both are local.

use artmc_automata::{Rule, StateId};
use smallvec::{SmallVec, smallvec};

use super::alphabet::{BodyId, Label, Port, Signature, Uses};
use super::{Alphabet, Atom, Cell, Detail, Heaps, LabelId, Name, Names, SignatureId, TooWide};

pub type Atoms = SmallVec<[Atom; 3]>;

/// An atom that still lacks its state.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Outline {
    pub signature: SignatureId,
    pub ports: Names,
}

impl Outline {
    /// The atom, where each port of the outline is an index into `names`.
    pub fn named(&self, state: StateId, names: &[Name]) -> Atom {
        Atom { state, ports: self.ports.iter().map(|&local| names[usize::from(local)]).collect() }
    }
}

impl Alphabet {
    /// A rule's cell and children under the label's own names: port `i` is called `i`.
    pub fn unfold(&self, rule: &Rule<LabelId>) -> (Cell, Atoms) {
        let label = &self.labels[rule.label];
        self.wire(0, label.body, &label.wiring, &rule.children)
    }

    /// The offset of the first pointer from a rule's cell to one of its children.
    pub fn edge(&self, rule: &Rule<LabelId>, child: usize) -> u32 {
        let (cell, children) = self.unfold(rule);
        let pointers = self.bodies[cell.body].contents.pointers();
        let mut edges =
            pointers.zip(&cell.targets).filter(|(_, target)| **target == children[child].root());
        edges.next().expect("a tree edge is a real pointer").0.0
    }

    pub(super) fn wire(
        &self,
        name: Name,
        body: BodyId,
        wiring: &[Name],
        children: &[StateId],
    ) -> (Cell, Atoms) {
        let mut rest = wiring;
        let mut take = |count| {
            let taken;
            (taken, rest) = rest.split_at(count);
            Names::from_slice(taken)
        };
        let cell = Cell { name, body, targets: take(self.links(body).len()) };
        let child =
            |&state: &StateId| Atom { state, ports: take(self.signature(state).ports.len()) };
        (cell, children.iter().map(child).collect())
    }

    /// The rule for `cell` over `children`, to each of whose roots it must point. The cells below
    /// that are `needed` become exports.
    pub(super) fn fold(
        &mut self,
        cell: &Cell,
        mut children: Atoms,
        needed: impl Fn(Name) -> bool,
    ) -> Result<(Outline, Rule<LabelId>), TooWide> {
        self.spend()?;
        let pointers = || cell.targets.iter().copied().zip(self.links(cell.body).iter().copied());
        children.sort_by_key(|child| {
            let edges = pointers().enumerate().filter(|(_, (target, _))| *target == child.root());
            edges
                .map(|(at, (_, uses))| (uses.best, at))
                .min()
                .expect("a tree edge is a real pointer")
        });

        let port = |kind| Port { uses: Uses::NONE, kind, reach: 0 };
        let mut ports: SmallVec<[(Name, Port); 8]> =
            smallvec![(cell.name, port(Some(self.bodies[cell.body].kind)))];
        let mut hidden = Names::new();
        for child in &children {
            for (&name, inner) in child.defined(self).iter().zip(&self.signature(child.state).ports)
            {
                if needed(name) { ports.push((name, port(inner.kind))) } else { hidden.push(name) }
            }
        }
        let defined = ports.len();
        let below = children.iter().flat_map(|child| {
            child
                .ports
                .iter()
                .copied()
                .zip(self.signature(child.state).ports.iter().map(|port| port.uses))
        });
        let own = pointers().map(|(name, uses)| {
            let is_edge = || children.iter().any(|child| child.root() == name);
            (name, if self.order.is_firm(uses.best) && is_edge() { Uses::FIRM } else { uses })
        });
        let untold = (self.order.detail != Detail::Full).then_some(cell.name);
        let is_told = |name: &Name| Some(*name) != untold && !hidden.contains(name);
        for (name, uses) in own.chain(below).filter(|(name, _)| is_told(name)) {
            match ports.iter_mut().find(|(known, _)| *known == name) {
                Some((_, port)) => port.uses.add(uses),
                None => ports.push((name, Port { uses, ..port(None) })),
            }
        }
        if ports.len() > self.port_limit {
            return Err(TooWide::Ports(self.port_limit));
        }
        // Tree order only breaks ties, so that fewer signatures stand for the same thing.
        ports[1..defined].sort_by_key(|&(_, port)| port);
        ports[defined..].sort_by_key(|&(_, port)| port);
        let (names, mut ports): (Names, SmallVec<[Port; 6]>) = ports.into_iter().unzip();
        for export in 1..defined {
            ports[export].reach = self.reach(names[export], &children, &names, defined);
        }

        let local = |name: &Name| {
            names.iter().chain(&hidden).position(|known| known == name).expect("seen above")
        };
        let wired = cell.targets.iter().chain(children.iter().flat_map(|child| &child.ports));
        let label =
            Label { body: cell.body, wiring: wired.map(|name| local(name) as Name).collect() };
        let rule = Rule {
            label: self.labels.intern(label),
            children: children.iter().map(|c| c.state).collect(),
        };
        Ok((
            Outline {
                signature: self.signatures.intern(Signature { defined, ports }),
                ports: names,
            },
            rule,
        ))
    }

    /// [`Port::reach`] for an export of the node whose ports are `ports`.
    fn reach(&self, export: Name, children: &[Atom], ports: &[Name], defined: usize) -> u32 {
        let leads_up = |child: &Atom| {
            self.reached_from(child, export).next() == Some(child.root())
                && child.ports.contains(&ports[0])
        };
        if children.iter().any(leads_up) {
            return 1;
        }
        let mut seen: Names = smallvec![export];
        let mut next = 0;
        while let Some(&name) = seen.get(next) {
            next += 1;
            if name == ports[0] {
                return 1;
            }
            for target in children.iter().flat_map(|child| self.reached_from(child, name)) {
                if !seen.contains(&target) {
                    seen.push(target);
                }
            }
        }
        (defined..ports.len()).filter(|&at| seen.contains(&ports[at])).map(|at| 1 << at).sum()
    }

    /// Ports of `atom` that `name` reaches within it; none unless the atom defines `name`.
    pub(super) fn reached_from<'a>(
        &self,
        atom: &'a Atom,
        name: Name,
    ) -> impl Iterator<Item = Name> + use<'a> {
        let reach = match atom.port(name) {
            None => 0,
            Some(0) => u32::MAX,
            Some(port) => self.signature(atom.state).ports[port].reach,
        };
        atom.ports
            .iter()
            .enumerate()
            .filter(move |(at, _)| reach >> at & 1 == 1)
            .map(|(_, &name)| name)
    }
}

impl Heaps {
    /// The atom for one cell over its children.
    pub(super) fn fold(
        &mut self,
        cell: &Cell,
        children: Atoms,
        needed: impl Fn(Name) -> bool,
    ) -> Result<Atom, TooWide> {
        let (Outline { signature, ports }, rule) = self.alphabet.fold(cell, children, needed)?;
        Ok(Atom { state: self.single(signature, rule), ports })
    }

    /// The state that has just this rule.
    pub(super) fn single(&mut self, signature: SignatureId, rule: Rule<LabelId>) -> StateId {
        *self.singles.entry((signature, rule)).or_insert_with_key(|(_, rule)| {
            let state = self.store.add_state();
            self.alphabet.register(state, signature);
            self.store.add_rule(state, rule.clone());
            state
        })
    }
}
