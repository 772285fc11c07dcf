//! Relates numbers to the sizes of atoms, so that a `size` field can be known to count a list.
//!
//! A configuration may carry linear constraints over its symbols and over the number of cells of
//! each counted layout in each atom. Unfolding, cutting and hanging keep those numbers exact.

use artmc_automata::StateId;

use super::{Alphabet, Atom, Cell, Config, Heaps, Layout, Name};
use crate::linear::{Bounds, Form, System};

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Unknown {
    Symbol(u32),
    /// The live heap cells of a layout in the atom with this root.
    Size(Name, Layout),
}

pub type Relations = System<Unknown>;

/// An atom with more cells than this counts as unbounded.
const FEW: i128 = 8;

fn count(alphabet: &Alphabet, cell: &Cell, layout: Layout) -> i128 {
    let kind = alphabet.kind(cell);
    (kind.is_allocated() && kind.layout() == layout).into()
}

impl Heaps {
    /// The pairs whose difference is bounded at a head: each symbol with each symbol and size.
    pub fn pairs(&self, config: &Config) -> Vec<(Unknown, Unknown)> {
        let symbols = (0..config.symbols.len() as u32).map(Unknown::Symbol);
        let sizes = config
            .atoms
            .iter()
            .flat_map(|atom| self.counted.iter().map(|&layout| Unknown::Size(atom.root(), layout)));
        let all = symbols.clone().chain(sizes);
        symbols.flat_map(|a| all.clone().filter(move |&b| a < b).map(move |b| (a, b))).collect()
    }

    /// The cells that `cells` and `atoms` have between them.
    fn total<'a>(
        &self,
        layout: Layout,
        cells: impl Iterator<Item = &'a Cell>,
        atoms: &[Name],
    ) -> Form<Unknown> {
        let explicit = cells.map(|cell| count(&self.alphabet, cell, layout)).sum();
        Form::sum(atoms.iter().map(|&root| Unknown::Size(root, layout))).plus(explicit)
    }

    /// Records that the atom at `root` has become the last `cells` cells and the last `atoms` atoms.
    pub(super) fn count_split(&self, config: &mut Config, root: Name, cells: usize, atoms: usize) {
        let Some(relations) = &mut config.relations else {
            return;
        };
        let roots: Vec<Name> = config.atoms.iter().rev().take(atoms).map(Atom::root).collect();
        for &layout in &self.counted {
            let parts = self.total(layout, config.cells.iter().rev().take(cells), &roots);
            relations.substitute(Unknown::Size(root, layout), &parts);
        }
    }

    /// Records that some cells and atoms become one atom at `root`, which is the name of one of them.
    pub(super) fn count_merge(
        &mut self,
        relations: &mut Relations,
        root: Name,
        cells: &[&Cell],
        atoms: &[&Atom],
    ) {
        const MERGED: Name = Name::MAX;
        let roots: Vec<Name> = atoms.iter().map(|atom| atom.root()).collect();
        for layout in self.counted.clone() {
            for atom in atoms {
                relations
                    .confine(Unknown::Size(atom.root(), layout), self.size(atom.state, layout));
            }
            let parts = self.total(layout, cells.iter().copied(), &roots);
            parts
                .add(&Form::unknown(Unknown::Size(MERGED, layout)), -1)
                .into_iter()
                .for_each(|f| relations.equate(f));
        }
        relations.rename(|unknown| match unknown {
            Unknown::Size(MERGED, layout) => Some(Unknown::Size(root, layout)),
            Unknown::Size(name, _) if roots.contains(&name) => None,
            _ => Some(unknown),
        });
    }

    /// How many cells of a layout the heaps of a state have.
    pub fn size(&mut self, state: StateId, layout: Layout) -> Bounds {
        if !self.sizes.contains_key(&(state, layout)) {
            let mut states = self.store.states_under([state]);
            states.retain(|&below| !self.sizes.contains_key(&(below, layout)));
            self.sizes.extend(states.iter().map(|&below| ((below, layout), (FEW + 1, 0))));
            let mut changed = true;
            while std::mem::take(&mut changed) {
                for (&below, rule) in states
                    .iter()
                    .rev()
                    .flat_map(|q| self.store.rules(*q).iter().map(move |r| (q, r)))
                {
                    let own = count(&self.alphabet, &self.alphabet.unfold(rule).0, layout);
                    let children = rule.children.iter().map(|&child| self.sizes[&(child, layout)]);
                    let (least, most) =
                        children.fold((own, own), |sum, size| (sum.0 + size.0, sum.1 + size.1));
                    let old = self.sizes[&(below, layout)];
                    let new = (old.0.min(least), old.1.max(most).min(FEW + 1));
                    changed |= self.sizes.insert((below, layout), new) != Some(new);
                }
            }
        }
        let (least, most) = self.sizes[&(state, layout)];
        Bounds { low: Some(least), high: (most <= FEW).then_some(most) }
    }
}
