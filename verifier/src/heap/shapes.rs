//! Folds the grammar of a spec's input shapes into tree automata.

use artmc_automata::{StateId, for_each_choice};

use super::fold::{Atoms, Outline};
use super::{
    Atom, Cell, Contents, Filling, Heaps, Kind, LARGEST, Name, Origin, Range, Slot, Stretch,
    TooWide, Value,
};
use crate::ids::Table;
use crate::ir::{Environment, Form, NonterminalId, Number, Part, Production, Term, Types};

/// The most bytes of a string before its NUL.
const LONGEST_TEXT: i128 = (1 << 28) - 1;

/// From the names of a production or `given` to those of a configuration.
type Rename<'a> = &'a dyn Fn(crate::ir::Name) -> Name;

/// Per nonterminal, a state for each signature that its heaps can have.
#[derive(Default, Clone)]
pub struct Shapes(Table<NonterminalId, Vec<(Outline, StateId)>>);

impl Shapes {
    pub fn new(heaps: &mut Heaps, environment: &Environment) -> Result<Self, TooWide> {
        let mut shapes = Self(environment.nonterminals.iter().map(|_| Vec::new()).collect());
        let mut changed = true;
        while std::mem::take(&mut changed) {
            for (id, nonterminal) in environment.nonterminals.iter() {
                for production in &nonterminal.productions {
                    let cell = heaps.produce(environment, production);
                    for children in shapes.choices(&production.parts, &Name::from)? {
                        let needed = |name| name <= Name::from(nonterminal.exports);
                        let (outline, rule) =
                            heaps.alphabet.fold(&cell, children.into(), needed)?;
                        debug_assert!(outline.ports.iter().all(|&port| port
                            <= Name::from(nonterminal.exports) + Name::from(nonterminal.imports)));
                        let known = shapes.0[id]
                            .iter()
                            .find(|(known, _)| *known == outline)
                            .map(|&(_, state)| state);
                        let state = known.unwrap_or_else(|| {
                            let state = heaps.add_state(outline.signature);
                            shapes.0[id].push((outline, state));
                            changed = true;
                            state
                        });
                        heaps.store.add_rule(state, rule);
                    }
                }
            }
        }
        Ok(shapes)
    }

    /// Each choice of one atom per part, with every name renamed.
    pub fn choices(&self, parts: &[Part], rename: Rename) -> Result<Vec<Vec<Atom>>, TooWide> {
        const MOST_CHOICES: usize = 100_000;
        let atoms = |part: &Part| -> Atoms {
            let names: Vec<Name> = part.ports.iter().map(|&name| rename(name)).collect();
            self.0[part.nonterminal]
                .iter()
                .map(|(outline, state)| outline.named(*state, &names))
                .collect()
        };
        let options: Vec<Atoms> = parts.iter().map(atoms).collect();
        let mut choices = Vec::new();
        for_each_choice(&options.iter().map(Atoms::len).collect::<Vec<_>>(), |choice| {
            choices
                .push(options.iter().zip(choice).map(|(atoms, &at)| atoms[at].clone()).collect());
            if choices.len() > MOST_CHOICES {
                Err(TooWide::InputCases(MOST_CHOICES))
            } else {
                Ok(())
            }
        })?;
        Ok(choices)
    }
}

impl Heaps {
    /// The value of a term, with its name renamed.
    pub fn term(&mut self, term: Term, rename: Rename) -> Value {
        match term {
            Term::Int(value) => self.alphabet.int(Range::exactly(value)),
            Term::Undef | Term::AnyFunction => Value::Undef,
            Term::Cell(name, offset) => Value::at(rename(name), offset as i32),
            Term::Function(function) => Value::Function(function),
            Term::Foreign => Value::ANY,
        }
    }

    fn produce(&mut self, environment: &Environment, production: &Production) -> Cell {
        let origin = match environment.preserved {
            Some(_) => Origin::Input,
            None if production.make.is_borrowed => Origin::Borrowed,
            None => Origin::Heap,
        };
        let item = environment.types.size(production.ty).unwrap_or(0);
        let of_any_size = Kind { sized: false, ..Kind::live(origin, Some(production.ty), 0) };
        let size = match production.make.form {
            Form::Plain => item.min(LARGEST.into()) as u32,
            Form::Text => return self.text(of_any_size),
            Form::Array(Number::Constant(length))
                if let Ok(size @ ..LARGEST) = u32::try_from(length.saturating_mul(item.into())) =>
            {
                size
            }
            Form::Array(_) => return self.block(of_any_size, &environment.types),
        };
        let kind = self.alphabet.kinds.intern(Kind::live(origin, Some(production.ty), size));
        let mut contents = Contents::default();
        for &(offset, scalar, term) in &production.fields {
            let ty = environment.types.numbers(scalar);
            contents.write(Slot {
                signed: ty.signed,
                ..Slot::new(offset as u32, ty.bytes.into(), self.term(term, &Name::from))
            });
        }
        for &(offset, ty, side) in &production.sides {
            contents.write(Slot::new(offset as u32, ty.bytes.into(), Value::Side(side, ty)));
        }
        self.alphabet.cell(0, kind, contents)
    }

    /// A block of any size. Where a `given` knows the size, it says so afterwards.
    fn block(&mut self, kind: Kind, types: &Types) -> Cell {
        let size = self.alphabet.int(Range::between(0, types.address().highest() / 2));
        let mut contents = Contents::default();
        contents.edit_ghosts(|ghosts| ghosts.size = Some(size));
        let kind = self.alphabet.kinds.intern(kind);
        self.alphabet.cell(0, kind, contents)
    }

    /// A block of any size that starts with a string.
    fn text(&mut self, kind: Kind) -> Cell {
        let size = self.alphabet.int(Range::between(1, LONGEST_TEXT + 1));
        let to = self.alphabet.int(Range::between(0, LONGEST_TEXT));
        let mut contents = Contents::default();
        contents.write(Slot::new(0, LARGEST, Value::ANY));
        contents.edit_ghosts(|ghosts| {
            ghosts.size = Some(size);
            let hull = 0..u32::MAX;
            ghosts.stretches.push(Stretch { filling: Filling::Text, from: Value::NULL, to, hull });
        });
        let kind = self.alphabet.kinds.intern(kind);
        self.alphabet.cell(0, kind, contents)
    }
}
