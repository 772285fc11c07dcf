//! The transducer that takes pointers out of every cell of an atom, for [`super::erase`] and
//! [`super::forget`]. No edge of the backbone goes, so each tree keeps its cells.

use std::rc::Rc;

use artmc_automata::{Questions, Rule, StateId, Transducer};

use super::fold::{Atoms, Outline};
use super::{Alphabet, Atom, Cell, Heaps, LabelId, Name, SelectorKey, Slot, TooWide, Value};

/// Some selectors, each with the bytes of its pointer.
pub type Erasure = Rc<[(SelectorKey, u32)]>;

/// Which pointers go.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Links {
    /// They become arbitrary numbers.
    Selectors(Erasure),
    /// Those to a dead cell, which then dangle.
    To(Name),
}

impl Links {
    /// The same pointers under the names of an atom's ports, unless it cannot have any.
    fn within(&self, atom: &Atom) -> Option<Self> {
        match *self {
            Self::Selectors(_) => Some(self.clone()),
            Self::To(dead) => Some(Self::To(atom.port(dead)? as Name)),
        }
    }

    /// Takes them out of one cell, but for those by which `children` hang.
    pub fn remove_from(&self, alphabet: &mut Alphabet, cell: &mut Cell, children: &[Atom]) {
        match *self {
            Self::Selectors(ref erasure) => erase_in(alphabet, cell, children, erasure),
            Self::To(dead) if cell.targets.contains(&dead) => alphabet.edit(cell, |contents| {
                contents.map(|own| if own.cell() == Some(dead) { Value::Dangling } else { own });
            }),
            Self::To(_) => {}
        }
    }
}

fn erase_in(alphabet: &mut Alphabet, cell: &mut Cell, children: &[Atom], erasure: &Erasure) {
    let layout = alphabet.kind(cell).layout();
    let mut own = erasure.iter().filter(|(key, _)| key.layout == layout).peekable();
    if own.peek().is_none() {
        return;
    }
    let is_edge = |slot: &Slot| children.iter().any(|own| slot.value.cell() == Some(own.root()));
    alphabet.edit(cell, |contents| {
        for &(SelectorKey { offset, .. }, bytes) in own {
            let old = contents.within(offset, offset + bytes).next();
            let slot = Slot::new(offset, bytes, Value::ANY);
            if old.is_some_and(|old| old.bytes == bytes) && !contents.overlapping(slot).any(is_edge)
            {
                contents.describe(slot);
            }
        }
    });
}

struct Plan {
    cell: Cell,
    kept: Atoms,
    asked: Atoms,
    defined: usize,
}

struct Unlink<'a>(&'a mut Alphabet);

impl Transducer<LabelId> for Unlink<'_> {
    type Question = Links;
    type Answer = Outline;
    type Plan = Plan;
    type Error = TooWide;

    fn ask(
        &mut self,
        state: StateId,
        links: &Links,
        rule: &Rule<LabelId>,
        plans: &mut Vec<(Plan, Questions<Links>)>,
    ) {
        let (mut cell, children) = self.0.unfold(rule);
        links.remove_from(self.0, &mut cell, &children);
        let question = |child: &Atom| Some((child.state, links.within(child)?));
        let questions = children.iter().filter_map(question).collect();
        let (asked, kept) = children.into_iter().partition(|child| question(child).is_some());
        let defined = self.0.signature(state).defined;
        plans.push((Plan { cell, kept, asked, defined }, questions));
    }

    fn answer(
        &mut self,
        plan: &Plan,
        below: &[(&Outline, StateId)],
    ) -> Result<Option<(Outline, Rule<LabelId>)>, TooWide> {
        let (mut children, pairs) = (plan.kept.clone(), below.iter().zip(&plan.asked));
        children.extend(pairs.map(|((outline, state), old)| outline.named(*state, &old.ports)));
        self.0.fold(&plan.cell, children, |name| usize::from(name) < plan.defined).map(Some)
    }

    fn created(&mut self, state: StateId, outline: &Outline) {
        self.0.register(state, outline.signature);
    }
}

impl Heaps {
    /// The cases of an atom without some pointers.
    pub(super) fn unlink(&mut self, atom: &Atom, links: &Links) -> Result<Atoms, TooWide> {
        let Some(links) = links.within(atom) else { return Ok(Atoms::from_iter([atom.clone()])) };
        let mut transducer = Unlink(&mut self.alphabet);
        let answers = self.unlinked.apply(&mut self.store, &mut transducer, atom.state, links)?;
        Ok(answers.iter().map(|(outline, state)| outline.named(*state, &atom.ports)).collect())
    }
}
