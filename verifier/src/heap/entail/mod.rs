//! Shows that every heap of a configuration has a shape, by induction on the number of cells.
//!
//! A *sequent* is some cells and atoms, and the goals that they must meet. A step unfolds the root
//! of one goal, finds for each case a production that fits the cell, and takes the cell away. If
//! what is left is covered by a sequent that was met before, it holds, as it has fewer cells:
//!
//! ```text
//! [a ...]            |-  list(a)                  unfold a; there are two cases
//! (a) -> NULL        |-  a { next: NULL }         done
//! (a) -> [b ...]     |-  a { next: b } * list(b)  take a away
//! [b ...]            |-  list(b)                  the first line again
//! ```
//!
//! Goals that lead to different cells are proved apart, which keeps the sequents of a tree finite.
//! Any such split is sound, since no cell goes to two sides. So is leaving cells out, unless they
//! are being counted. Failure shows nothing.

mod matching;
mod sequent;

use artmc_automata::StateId;
use rustc_hash::{FxHashMap, FxHashSet};

use matching::has_integers;
pub use matching::{Goal, Port, Ports};
use sequent::{Sequent, split};

use super::{Config, Heaps, Kind, Layout, Name, TooWide, Value};
use crate::ids::Table;
use crate::ir::{Nonterminal, NonterminalId, Production, TypeId, Types};

/// The most steps of one entailment, and the most that may wait for each other.
const MOST_STEPS: usize = 4_000;
const MOST_DEPTH: usize = 160;

/// Proves goals over one grammar, and remembers what it has proved.
pub struct Entailment<'a> {
    pub types: &'a Types,
    pub grammar: &'a Table<NonterminalId, Nonterminal>,
    /// Those that are proved, if the ones under way are. Each is its skeleton and its states.
    assumed: Vec<(Sequent, Vec<StateId>)>,
    failed: FxHashSet<(Sequent, Vec<StateId>)>,
    steps: usize,
}

type Proved = Result<bool, TooWide>;

fn is_counted(kind: &Kind, ty: TypeId) -> bool {
    kind.is_node() && kind.layout() == Layout::Typed(ty)
}

impl<'a> Entailment<'a> {
    pub fn new(types: &'a Types, grammar: &'a Table<NonterminalId, Nonterminal>) -> Self {
        Self { types, grammar, assumed: Vec::new(), failed: FxHashSet::default(), steps: 0 }
    }

    /// Proves the goals of what `config` has. Gives, for each of the counts, the cells and atoms
    /// whose cells of its type are just those that it counts.
    pub fn prove(
        &mut self,
        heaps: &mut Heaps,
        config: &Config,
        goals: Vec<Goal>,
        counts: &[TypeId],
    ) -> Result<Option<Vec<Config>>, TooWide> {
        let (cells, atoms) = (config.cells.clone(), config.atoms.clone());
        let mut plain = Config { cells, atoms, fresh: config.fresh, ..Config::default() };
        plain.map_symbols(&mut heaps.alphabet, |symbol| Value::Int(config.numbers.range(symbol)));
        let mut counted = vec![Config::default(); counts.len()];
        let (before, (sequents, _)) =
            (self.assumed.len(), split(heaps, self.grammar, plain, goals));
        self.steps = 0;
        for mut sequent in sequents {
            let count = sequent.goals[0].count;
            sequent.counted = count.map(|count| counts[count]);
            if let Some(count) = count {
                counted[count].cells.extend_from_slice(&sequent.config.cells);
                counted[count].atoms.extend_from_slice(&sequent.config.atoms);
            }
            if sequent.goals.iter().any(|goal| goal.count != count)
                || !self.holds(heaps, sequent, 0)?
            {
                self.assumed.truncate(before);
                return Ok(None);
            }
        }
        Ok(Some(counted))
    }

    fn holds(&mut self, heaps: &mut Heaps, sequent: Sequent, depth: usize) -> Proved {
        let sequent = sequent.renamed();
        let states: Vec<_> = sequent.config.atoms.iter().map(|atom| atom.state).collect();
        let key = (Sequent { config: sequent.config.skeleton(), ..sequent.clone() }, states);
        let covers = |(skeleton, states): &(Sequent, Vec<StateId>)| {
            *skeleton == key.0 && key.1.iter().zip(states).all(|(&a, &b)| is_simulated(heaps, a, b))
        };
        if self.assumed.iter().any(covers) {
            return Ok(true);
        }
        self.steps += 1;
        heaps.alphabet.charge(4);
        if self.steps > MOST_STEPS || depth > MOST_DEPTH || self.failed.contains(&key) {
            return Ok(false);
        }
        let before = self.assumed.len();
        self.assumed.push(key.clone());
        let holds = self.unfolds(heaps, &sequent, depth)?;
        if !holds {
            self.assumed.truncate(before);
            self.failed.insert(key);
        }
        Ok(holds)
    }

    /// Unfolds the root of the goal that leaves least to guess.
    fn unfolds(&mut self, heaps: &mut Heaps, sequent: &Sequent, depth: usize) -> Proved {
        let rooted = sequent.goals.iter().enumerate().filter_map(|(at, goal)| {
            let Port::Known(root) = goal.ports[0] else { return None };
            let exports = &goal.ports[1..=usize::from(self.grammar[goal.nonterminal].exports)];
            Some((exports.iter().filter(|port| matches!(port, Port::Open(_))).count(), at, root))
        });
        let Some((_, at, root)) = rooted.min().filter(|own| defines(heaps, &sequent.config, own.2))
        else {
            return Ok(false);
        };
        for config in heaps.expose(sequent.config.clone(), root)? {
            let targets = config.cell(root).targets.clone();
            if !self.looks_ahead(
                heaps,
                Sequent { config, ..sequent.clone() },
                at,
                &targets,
                depth,
            )? {
                return Ok(false);
            }
        }
        Ok(true)
    }

    /// Which production fits may depend on the cells that the root points to, as a red node's does
    /// on its children. Those are unfolded too if no one production does for all their cases.
    fn looks_ahead(
        &mut self,
        heaps: &mut Heaps,
        sequent: Sequent,
        at: usize,
        targets: &[Name],
        depth: usize,
    ) -> Proved {
        let mut fitting = 0;
        for production in &self.grammar[sequent.goals[at].nonterminal].productions {
            let Some(rest) = self.take(heaps, &sequent, at, production) else { continue };
            fitting += 1;
            if self.all_hold(heaps, rest, depth + 1)? {
                return Ok(true);
            }
        }
        let config = &sequent.config;
        let is_folded = |&name: &Name| config.holder(&heaps.alphabet, name).is_some();
        let Some(next) = targets.iter().position(is_folded).filter(|_| fitting > 1) else {
            return Ok(false);
        };
        for config in heaps.expose(config.clone(), targets[next])? {
            let case = Sequent { config, ..sequent.clone() };
            if !self.looks_ahead(heaps, case, at, &targets[next + 1..], depth)? {
                return Ok(false);
            }
        }
        Ok(true)
    }

    /// What is left to prove if the root of a goal, which is explicit, is made by this production.
    fn take(
        &self,
        heaps: &Heaps,
        sequent: &Sequent,
        at: usize,
        production: &Production,
    ) -> Option<Sequent> {
        let goal = &sequent.goals[at];
        let Port::Known(root) = goal.ports[0] else { return None };
        let mut ports = Ports::beyond(&sequent.goals).within(goal);
        let cell = sequent.config.cell(root);
        let is_miscounted = |ty| is_counted(heaps.alphabet.kind(cell), ty) != (production.ty == ty);
        if !self.fits(heaps, &sequent.config, cell, production, &mut ports)
            || !has_integers(heaps, &sequent.config, cell, production)
            || sequent.counted.is_some_and(is_miscounted)
        {
            return None;
        }
        let mut rest = sequent.clone();
        rest.config.cells.retain(|cell| cell.name != root);
        let parts: Vec<_> = production.parts.iter().map(|part| ports.goal(part, None)).collect();
        rest.goals.splice(at..=at, parts);
        rest.goals.iter_mut().for_each(|goal| ports.update(goal));
        Some(rest)
    }

    fn all_hold(&mut self, heaps: &mut Heaps, sequent: Sequent, depth: usize) -> Proved {
        let Sequent { config, goals, counted } = sequent;
        let (sequents, rest) = split(heaps, self.grammar, config, goals);
        let is_missed = |ty| {
            rest.cells.iter().any(|cell| is_counted(heaps.alphabet.kind(cell), ty))
                || rest.states().any(|state| heaps.may_contain(state, |kind| is_counted(kind, ty)))
        };
        if counted.is_some_and(is_missed) {
            return Ok(false);
        }
        for sequent in sequents {
            if !self.holds(heaps, Sequent { counted, ..sequent }, depth)? {
                return Ok(false);
            }
        }
        Ok(true)
    }
}

fn defines(heaps: &Heaps, config: &Config, name: Name) -> bool {
    config.explicit(name).is_some() || config.holder(&heaps.alphabet, name).is_some()
}

/// Whether `large` can answer each rule of `small`, and so has all of its heaps.
fn is_simulated(heaps: &Heaps, small: StateId, large: StateId) -> bool {
    let answers = |(small, large): (StateId, StateId)| {
        heaps.store.rules(small).iter().map(move |rule| {
            let alike =
                heaps.store.rules(large).iter().filter(move |other| other.label == rule.label);
            alike
                .map(move |other| rule.children.iter().copied().zip(other.children.iter().copied()))
        })
    };
    let (mut pairs, mut todo) = (FxHashMap::default(), vec![(small, large)]);
    while let Some(pair) = todo.pop() {
        let is_alike = heaps.alphabet.signature_id(pair.0) == heaps.alphabet.signature_id(pair.1);
        if pairs.insert(pair, is_alike).is_none() && is_alike && pair.0 != pair.1 {
            todo.extend(answers(pair).flatten().flatten());
        }
    }
    loop {
        let is_answered = |pair: (StateId, StateId)| {
            pair.0 == pair.1
                || answers(pair)
                    .all(|mut rule| rule.any(|mut below| below.all(|pair| pairs[&pair])))
        };
        let lost = pairs.iter().filter(|&(&pair, &holds)| holds && !is_answered(pair));
        let lost: Vec<_> = lost.map(|(&pair, _)| (pair, false)).collect();
        if lost.is_empty() {
            return pairs[&(small, large)];
        }
        pairs.extend(lost);
    }
}
