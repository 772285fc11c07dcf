//! The normal form of a configuration: cut at each variable, and hang every other piece by its
//! best incoming pointer.
//!
//! Stack and global cells that a variable points to stay explicit, and their fields count as
//! variables; so do a few heap cells while relations speak of their numbers (see [`Heaps::staying`]).
//! The result denotes the same heaps, except that it forgets the identity of dead cells
//! and the symbols in folded ones. Wide cells (see [`super::grouping`]) stay explicit too.
//!
//! A walk has just gone on by `p = p->next`. The cell that `p` left is explicit, and nothing but
//! the atom before it points to it:
//!
//! ```text
//! list                    p                    list                p
//!  v                      v                     v                  v
//! [a ...]-->  (b)  -->  [c ...]       =>       [a ... b]  -->    [c ...]
//! ```
//!
//! No variable points into the middle of an atom, so there is nothing to cut. The spanning forest
//! has the edges `a -> b -> c`, less the one into `c`, which is pinned. So `b` is folded into an atom
//! that imports `c`, and grafted into `a`. The wiring is again that of the round before, and only
//! the state of `a` has changed.

use super::forest::{Forest, Piece};
use super::{Cell, Config, Heaps, Kind, Name, Names, Origin, Relating, TooWide, Value};
use crate::tuning::blocks::BLOCK_DEPTH;
use crate::tuning::heaps::MOST_LOOSE_TREES;

impl Heaps {
    /// Whether a cell stays explicit while a variable points to it.
    pub fn stays_explicit(&self, kind: &Kind) -> bool {
        !kind.is_live()
            || matches!(kind.origin, Origin::Stack | Origin::Global)
            || self.grouping.is_wide(kind)
    }

    /// The normal forms of a configuration whose variables reach every live cell.
    pub fn normalise(&mut self, config: Config) -> Result<Vec<Config>, TooWide> {
        let (mut todo, mut out) = (vec![config], Vec::new());
        while let Some(config) = todo.pop() {
            let alphabet = &self.alphabet;
            let is_lost = |cell: &&Cell| {
                !alphabet.kind(cell).is_live() && config.pinned().all(|name| name != cell.name)
            };
            let is_buried = |&name: &Name| {
                config.explicit(name).is_none() && self.stays_explicit(config.kind(alphabet, name))
            };
            let buried = config.pinned().find(is_buried);
            if let Some(dead) = config.cells.iter().find(is_lost).map(|cell| cell.name) {
                self.forget(config, dead, &mut todo)?;
            } else if let Some(name) = buried {
                todo.extend(self.expose(config, name)?);
            } else {
                self.cut_and_hang(config, &mut out)?;
            }
        }
        Ok(out)
    }

    fn cut_and_hang(&mut self, config: Config, out: &mut Vec<Config>) -> Result<(), TooWide> {
        let mut cuts = self.pinned(&config).1;
        cuts.extend(self.badly_hung(&config));
        cuts.retain(|&mut name| matches!(config.holder(&self.alphabet, name), Some((_, 1..))));
        let mut configs = vec![config];
        for name in cuts {
            for config in std::mem::take(&mut configs) {
                self.uproot(config, name, &mut configs)?;
            }
        }
        configs.into_iter().try_for_each(|config| self.hang(config, out))
    }

    /// The explicit cells that the normal form leaves so.
    ///
    /// Relations do not reach into atoms. So a cell with numbers stays if a variable leads to it,
    /// directly or from its own cell; if it is a block that a staying cell of another layout points
    /// to, as a vector's items are; or if it is the only one of its layout, as a shared counter is.
    /// So does the only header of such a block, even if it has no numbers of its own.
    pub fn staying(&self, config: &Config) -> Names {
        let alphabet = &self.alphabet;
        let has_numbers = |cell: &Cell| {
            config.numbers.relates()
                && (alphabet.is_symbolic(cell) || !alphabet.ghosts(cell).arrays.is_empty())
        };
        let stays = |cell: &&Cell| {
            let kind = alphabet.kind(cell);
            let is_pinned = || config.pinned().any(|name| name == cell.name);
            self.grouping.is_wide(kind)
                || (self.stays_explicit(kind) || has_numbers(cell)) && is_pinned()
                || has_numbers(cell) && self.is_sole_counter(config, cell)
                || self.is_sole_header(config, cell) && is_pinned()
        };
        let mut staying: Names = config.cells.iter().filter(stays).map(|cell| cell.name).collect();
        for _ in 0..if config.numbers.relates() { BLOCK_DEPTH } else { 0 } {
            let holds = |holder: &Cell, cell: &Cell| {
                let (above, kind) = (alphabet.kind(holder), alphabet.kind(cell));
                let is_block = *alphabet.ghosts(cell) != *super::Ghosts::NONE;
                holder.targets.contains(&cell.name)
                    && (self.stays_explicit(above) || is_block && above.layout() != kind.layout())
            };
            let is_held = |cell: &&Cell| staying.iter().any(|&name| holds(config.cell(name), cell));
            let others = config.cells.iter().filter(|cell| !staying.contains(&cell.name));
            let held: Names = others
                .filter(|cell| has_numbers(cell))
                .filter(is_held)
                .map(|cell| cell.name)
                .collect();
            staying.extend(held);
        }
        staying
    }

    fn is_sole_counter(&self, config: &Config, cell: &Cell) -> bool {
        let mut slots = self.alphabet.bodies[cell.body].contents.slots().iter();
        slots.any(|slot| slot.value.symbol().is_some()) && self.is_sole_node(config, cell)
    }

    fn is_sole_header(&self, config: &Config, cell: &Cell) -> bool {
        let has_any_size = |&name: &Name| {
            let block = config.explicit(name).map(|at| self.alphabet.ghosts(&config.cells[at]));
            block.and_then(|own| own.size).is_some_and(|size| size.symbol().is_some())
        };
        config.numbers.relates()
            && cell.targets.iter().any(has_any_size)
            && self.is_sole_node(config, cell)
    }

    fn is_sole_node(&self, config: &Config, cell: &Cell) -> bool {
        let own = self.alphabet.kind(cell);
        let is_alike = |kind: &Kind| kind.is_live() && kind.layout() == own.layout();
        own.is_node()
            && own.sized
            && config.cells.iter().filter(|other| is_alike(self.alphabet.kind(other))).count() == 1
            && !config.states().any(|state| self.may_contain(state, is_alike))
    }

    /// The cells that stay explicit, and the cells that variables or those point to.
    fn pinned(&self, config: &Config) -> (Names, Names) {
        let explicit = self.staying(config);
        let targets = explicit.iter().flat_map(|&name| config.cell(name).targets.iter().copied());
        let pinned = config.pinned().chain(targets).collect();
        (explicit, pinned)
    }

    /// The exports to which an explicit cell has a better pointer than the one they hang by.
    fn badly_hung(&self, config: &Config) -> Names {
        let pointers = config
            .cells
            .iter()
            .flat_map(|cell| cell.targets.iter().zip(self.alphabet.links(cell.body)));
        pointers
            .filter(|&(&name, uses)| self.hangs_worse(config, name, uses.best))
            .map(|(&name, _)| name)
            .collect()
    }

    /// Whether `name` is an export that hangs by a pointer of worse rank than this.
    pub(super) fn hangs_worse(&self, config: &Config, name: Name, rank: u16) -> bool {
        match config.holder(&self.alphabet, name) {
            Some((at, port @ 1..)) => {
                rank < self.alphabet.signature(config.atoms[at].state).ports[port].uses.best
            }
            _ => false,
        }
    }

    fn hang(&mut self, mut config: Config, out: &mut Vec<Config>) -> Result<(), TooWide> {
        config.rename(&self.alphabet);
        let (explicit, pinned) = self.pinned(&config);
        let mut pieces: Vec<Piece> = config.atoms.drain(..).map(Piece::Atom).collect();
        for mut cell in config.cells.extract_if(.., |cell| !explicit.contains(&cell.name)) {
            self.alphabet.map_symbols(&mut cell, |symbol| Value::Int(config.numbers.range(symbol)));
            pieces.push(Piece::Cell(cell));
        }
        pieces.sort_unstable_by_key(Piece::root);
        let forest = Forest::new(&self.alphabet, pieces, &pinned, config.fresh.into(), |_| true);
        let tops = forest.tops.clone();
        if tops.iter().filter(|&&top| !pinned.contains(&forest.pieces[top].root())).count()
            > MOST_LOOSE_TREES
        {
            return Err(TooWide::LooseTrees(MOST_LOOSE_TREES));
        }
        if config.numbers.relating() == Relating::Cells {
            for &top in &tops {
                let (cells, atoms) = forest.members(top);
                self.count_merge(&mut config.numbers, forest.pieces[top].root(), &cells, &atoms);
            }
        }
        self.for_each_build(&forest, &tops, |heaps, atoms| {
            heaps.alphabet.spend()?;
            let mut config = Config { atoms: atoms.into_vec(), ..config.clone() };
            config.rename(&heaps.alphabet);
            config.renumber(&mut heaps.alphabet);
            out.push(config);
            Ok(())
        })
    }
}
