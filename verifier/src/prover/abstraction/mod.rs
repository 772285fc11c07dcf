//! Sorts trees into classes: by signature, and by whatever refinement has added.

mod features;
mod precision;
mod schemes;

use std::rc::Rc;

use artmc_automata::{ClassId, Classifier, Collapse, Rule, RuleSet, StateId, Store};
use indexmap::IndexMap;
use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};
use smallvec::SmallVec;

pub use features::{Feature, Field, Shown};
pub use precision::{Holder, Precision, holders};
use schemes::Schemes;

use crate::heap::{Alphabet, Atom, Config, Heaps, LabelId, SignatureId, TooWide};

#[derive(Clone, PartialEq, Eq, Hash)]
struct Class {
    signature: SignatureId,
    /// A code for each feature.
    features: SmallVec<[u32; 6]>,
    scheme: schemes::Code,
    /// The top label, for the root of an atom whose holder asks for it.
    root: Option<LabelId>,
}

type Parts = Rc<[(ClassId, RuleSet)]>;

#[derive(Default)]
struct Classes {
    /// Each with some state that has it.
    known: IndexMap<Class, StateId, FxBuildHasher>,
    codes: features::Codes,
    /// The copies of roots that [`Abstraction::collapse`] made.
    roots: FxHashSet<StateId>,
}

struct Sorter<'a> {
    precision: &'a Precision,
    classes: &'a mut Classes,
    schemes: &'a mut Schemes,
    store: &'a Store<LabelId>,
    alphabet: &'a mut Alphabet,
}

impl Classifier<LabelId> for Sorter<'_> {
    type Error = TooWide;

    fn class(
        &mut self,
        state: StateId,
        &label: &LabelId,
        below: &[ClassId],
    ) -> Result<ClassId, TooWide> {
        self.alphabet.spend()?;
        let Classes {
            known,
            codes,
            roots,
        } = &mut *self.classes;
        let below = || {
            below
                .iter()
                .map(|class| known.get_index(class.0 as usize).expect("numbered here"))
        };
        let rule = Rule {
            label,
            children: below().map(|(_, &example)| example).collect(),
        };
        let features = self
            .precision
            .features
            .iter()
            .enumerate()
            .map(|(at, feature)| {
                let inner: SmallVec<[u32; 4]> =
                    below().map(|(class, _)| class.features[at]).collect();
                feature.of(codes, self.alphabet, state, &rule, &inner)
            });
        let inner: SmallVec<[_; 4]> = below().map(|(class, _)| class.scheme).collect();
        let scheme = self
            .schemes
            .code(self.store, self.alphabet, state, label, &inner)?;
        let root = roots.contains(&state).then_some(label);
        let class = Class {
            signature: self.alphabet.signature_id(state),
            features: features.collect(),
            scheme,
            root,
        };
        let place = known.entry(class);
        let id = ClassId(place.index() as u32);
        place.or_insert(state);
        Ok(id)
    }
}

pub struct Abstraction {
    pub precision: Precision,
    classes: Classes,
    schemes: Schemes,
    collapse: Collapse<LabelId>,
    /// Per state, a copy that lies below no other.
    copies: FxHashMap<StateId, StateId>,
}

impl Abstraction {
    pub fn new(heaps: &Heaps, precision: Precision) -> Self {
        let schemes = Schemes::new(&heaps.store, &precision);
        Self {
            precision,
            schemes,
            classes: Classes::default(),
            collapse: Collapse::default(),
            copies: FxHashMap::default(),
        }
    }

    /// The classes of the trees of an atom of `config`, each with its rules over classes.
    pub fn collapse(
        &mut self,
        heaps: &mut Heaps,
        config: &Config,
        atom: &Atom,
    ) -> Result<Parts, TooWide> {
        let (roots, mut state) = (&self.precision.roots, atom.state);
        if !roots.is_empty()
            && holders(config, atom.root())
                .iter()
                .any(|holder| roots.contains(holder))
        {
            state = *self.copies.entry(state).or_insert_with(|| {
                let copy = heaps.add_state(heaps.alphabet.signature_id(state));
                heaps
                    .store
                    .set_rules(copy, heaps.store.rules(state).to_vec());
                self.classes.roots.insert(copy);
                copy
            });
        }
        let Heaps {
            store, alphabet, ..
        } = heaps;
        self.schemes.prepare(store, alphabet, state)?;
        let mut sorter = Sorter {
            precision: &self.precision,
            classes: &mut self.classes,
            schemes: &mut self.schemes,
            store,
            alphabet,
        };
        self.collapse.collapse(store, &mut sorter, state)
    }

    /// The state that accepts what `rules` accept in `class`.
    pub fn state(&mut self, heaps: &mut Heaps, class: ClassId, rules: &RuleSet) -> StateId {
        self.collapse
            .state(&mut heaps.store, class, rules, |state, class| {
                let (class, _) = self
                    .classes
                    .known
                    .get_index(class.0 as usize)
                    .expect("numbered here");
                heaps.alphabet.register(state, class.signature);
            })
    }
}
