//! Relates numbers to the sizes of atoms, so that a `size` field can be known to count a list.
//!
//! A configuration may carry linear constraints over its symbols and over the number of cells of
//! each counted layout in each atom. Unfolding, cutting and hanging keep those numbers exact.

use artmc_automata::StateId;

use super::{Alphabet, Atom, Cell, Config, Heaps, Layout, Name, Numbers, Quantity, Relating, Sum};
use crate::linear::Bounds;
use crate::tuning::numbers::FEW;

fn count(alphabet: &Alphabet, cell: &Cell, layout: Layout) -> i128 {
    let kind = alphabet.kind(cell);
    (kind.is_node() && kind.layout() == layout).into()
}

impl Heaps {
    /// The layouts whose cells these numbers count.
    pub fn counted(&self, numbers: &Numbers) -> &[Layout] {
        if numbers.relating() == Relating::Cells { &self.counted } else { &[] }
    }

    /// Adds what the automata say of the size of each atom to the relations.
    pub fn count_atoms(&mut self, config: &mut Config) {
        for layout in self.counted(&config.numbers).to_vec() {
            for atom in &config.atoms {
                let size = Sum::unknown(Quantity::Size(atom.root(), layout));
                config.numbers.confine(&size, self.size(atom.state, layout));
            }
        }
    }

    /// The cells that `cells` and `atoms` have between them.
    pub fn total<'a>(
        &self,
        layout: Layout,
        cells: impl Iterator<Item = &'a Cell>,
        atoms: &[Name],
    ) -> Sum {
        let explicit = cells.map(|cell| count(&self.alphabet, cell, layout)).sum();
        Sum::sum(atoms.iter().map(|&root| Quantity::Size(root, layout))).plus(explicit)
    }

    /// Records that the atom at `root` has become the last `cells` cells and the last `atoms` atoms.
    pub(super) fn count_split(&self, config: &mut Config, root: Name, cells: usize, atoms: usize) {
        for &layout in self.counted(&config.numbers) {
            let roots: Vec<Name> = config.atoms.iter().rev().take(atoms).map(Atom::root).collect();
            let parts = self.total(layout, config.cells.iter().rev().take(cells), &roots);
            config.numbers.split(Quantity::Size(root, layout), &parts);
        }
    }

    /// Records that some cells and atoms become one atom at `root`, which is the name of one of them.
    pub(super) fn count_merge(
        &mut self,
        numbers: &mut Numbers,
        root: Name,
        cells: &[&Cell],
        atoms: &[&Atom],
    ) {
        const MERGED: Name = Name::MAX;
        if cells.is_empty() && atoms.len() == 1 {
            return;
        }
        let roots: Vec<Name> = atoms.iter().map(|atom| atom.root()).collect();
        let size = |root, layout| Sum::unknown(Quantity::Size(root, layout));
        for layout in self.counted(numbers).to_vec() {
            for atom in atoms {
                numbers.confine(&size(atom.root(), layout), self.size(atom.state, layout));
            }
            let parts = self.total(layout, cells.iter().copied(), &roots);
            parts.minus(&size(MERGED, layout)).into_iter().for_each(|sum| numbers.equate(sum));
        }
        numbers.rename_atoms(|name| match name {
            MERGED => Some(root),
            _ => Some(name).filter(|name| !roots.contains(name)),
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
