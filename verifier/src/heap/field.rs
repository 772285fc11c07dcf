//! Reads and writes one field of an atom's root without unfolding it.
//!
//! Unfolding splits a configuration by every field of a cell, so the cases of all the cells that a
//! path touches multiply. These two transducers split only by the field in hand.

use artmc_automata::{Questions, Rule, StateId, Transducer};
use smallvec::smallvec;

use super::config::with_copies;
use super::cut::renumber;
use super::fold::Outline;
use super::{
    Alphabet, Atom, Config, Heaps, LabelId, Name, Names, SelectorKey, Slot, TooWide, Value,
};
use crate::tuning::heaps::FEW_RULES;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Purpose {
    Load,
    /// Only a pointer that is about to be overwritten matters.
    Store,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Probe {
    pub offset: u32,
    pub bytes: u32,
    pub purpose: Purpose,
}

/// The atom with the field's target among its ports, numbered as for a cut.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Peeked {
    outline: Outline,
    /// `None` if the bytes hold a part of a pointer, or if ghosts concern them.
    slot: Option<Slot>,
    /// The child that hung by the field, now cut off.
    child: Option<Atom>,
}

type Node = (StateId, Rule<LabelId>);

struct Peek<'a>(&'a mut Alphabet);

impl Transducer<LabelId> for Peek<'_> {
    type Question = Probe;
    type Answer = Peeked;
    type Plan = (Node, Probe);
    type Error = TooWide;

    fn ask(
        &mut self,
        state: StateId,
        probe: &Probe,
        rule: &Rule<LabelId>,
        plans: &mut Vec<(Self::Plan, Questions<Probe>)>,
    ) {
        plans.push((((state, rule.clone()), *probe), smallvec![]));
    }

    fn answer(
        &mut self,
        ((state, rule), probe): &Self::Plan,
        _: &[(&Peeked, StateId)],
    ) -> Result<Option<(Peeked, Rule<LabelId>)>, TooWide> {
        let (cell, mut children) = self.0.unfold(rule);
        let contents = self.0.contents(&cell);
        let mut slot = contents.read(probe.offset, probe.bytes);
        let signature = self.0.signature(*state);
        let (defined, ports) = (signature.defined, signature.ports.len());
        let same =
            Outline { signature: self.0.signature_id(*state), ports: (0..ports as Name).collect() };
        if contents.ghosts().concern(&(slot.offset..slot.end())) {
            return Ok(Some((Peeked { outline: same, slot: None, child: None }, rule.clone())));
        }
        let Value::Pointer(mut target, into) = slot.value else {
            let is_whole = contents.overlapping(slot).all(|old| old.value.cell().is_none());
            if probe.purpose == Purpose::Store {
                slot = Slot::new(slot.offset, slot.bytes, Value::Undef);
            }
            return Ok(Some((
                Peeked { outline: same, slot: is_whole.then_some(slot), child: None },
                rule.clone(),
            )));
        };
        let mut child =
            children.iter().position(|child| child.root() == target).map(|at| children.remove(at));
        if child.is_none() && usize::from(target) < ports {
            return Ok(Some((Peeked { outline: same, slot: Some(slot), child }, rule.clone())));
        }
        let crossing = child
            .as_ref()
            .map_or(smallvec![target], |child| Names::from_slice(child.imports(self.0)));
        let (mut outline, rule) = self.0.fold(&cell, children, |name| {
            usize::from(name) < defined || crossing.contains(&name)
        })?;
        renumber(
            ports,
            outline
                .ports
                .iter_mut()
                .chain(child.iter_mut().flat_map(|child| &mut child.ports))
                .chain([&mut target]),
        );
        Ok(Some((
            Peeked {
                outline,
                slot: Some(Slot { value: Value::Pointer(target, into), ..slot }),
                child,
            },
            rule,
        )))
    }

    fn created(&mut self, state: StateId, peeked: &Peeked) {
        self.0.register(state, peeked.outline.signature);
    }
}

/// Stands for a cell that is not yet among the ports.
const OUTSIDE: Name = Name::MAX;

struct Poke<'a>(&'a mut Alphabet);

impl Transducer<LabelId> for Poke<'_> {
    type Question = Slot;
    type Answer = Outline;
    type Plan = (Node, Slot);
    type Error = TooWide;

    fn ask(
        &mut self,
        state: StateId,
        slot: &Slot,
        rule: &Rule<LabelId>,
        plans: &mut Vec<(Self::Plan, Questions<Slot>)>,
    ) {
        plans.push((((state, rule.clone()), *slot), smallvec![]));
    }

    fn answer(
        &mut self,
        ((state, rule), slot): &Self::Plan,
        _: &[(&Outline, StateId)],
    ) -> Result<Option<(Outline, Rule<LabelId>)>, TooWide> {
        let (mut cell, children) = self.0.unfold(rule);
        self.0.edit(&mut cell, |contents| contents.write(*slot));
        let defined = self.0.signature(*state).defined;
        self.0.fold(&cell, children, |name| usize::from(name) < defined).map(Some)
    }

    fn created(&mut self, state: StateId, outline: &Outline) {
        self.0.register(state, outline.signature);
    }
}

impl Heaps {
    /// Every way for a field of `name` to have one value. With a slot, `name` is the root of an
    /// atom and nothing hangs by the field; without one, `name` is explicit.
    pub fn open(
        &mut self,
        config: Config,
        name: Name,
        probe: Probe,
    ) -> Result<Vec<(Config, Option<Slot>)>, TooWide> {
        if config.explicit(name).is_some() {
            return Ok(vec![(config, None)]);
        }
        let (mut rooted, mut out) = (Vec::new(), Vec::new());
        self.uproot(config, name, &mut rooted)?;
        for mut config in rooted {
            let at = config.rooted(name);
            if self.store.rules(config.atoms[at].state).len() <= FEW_RULES
                || config.footprint.is_some()
            {
                out.extend(self.expose(config, name)?.into_iter().map(|config| (config, None)));
                continue;
            }
            let atom = config.atoms.swap_remove(at);
            let answers = self
                .peeks
                .apply(&mut self.store, &mut Peek(&mut self.alphabet), atom.state, probe)?
                .to_vec();
            let is_only = answers.len() == 1;
            for (mut config, (Peeked { outline, mut slot, mut child }, state)) in
                with_copies(config, answers.into_iter())
            {
                let is_same = is_only && child.is_none() && outline.ports.len() == atom.ports.len();
                let mut rest =
                    Atom { state: if is_same { atom.state } else { state }, ports: outline.ports };
                let target = match &mut slot {
                    Some(Slot { value: Value::Pointer(target, _), .. }) => {
                        std::slice::from_mut(target)
                    }
                    _ => &mut [],
                };
                config.instantiate(
                    &atom.ports,
                    [
                        &mut rest.ports,
                        child.as_mut().map_or(&mut [], |child| &mut child.ports),
                        target,
                    ],
                )?;
                config.atoms.push(rest);
                if let Some(child) = child {
                    config.atoms.push(child);
                    self.count_split(&mut config, name, 0, 2);
                }
                match slot {
                    Some(_) => out.push((config, slot)),
                    None => out.extend(
                        self.expose(config, name)?.into_iter().map(|config| (config, None)),
                    ),
                }
            }
        }
        Ok(out)
    }

    /// Writes a slot without a symbol to a field for which [`Heaps::open`] gave a slot.
    pub fn poke(&mut self, config: Config, name: Name, slot: Slot) -> Result<Vec<Config>, TooWide> {
        let (mut prepared, mut out) = (Vec::new(), Vec::new());
        let selector =
            SelectorKey { layout: config.kind(&self.alphabet, name).layout(), offset: slot.offset };
        match slot
            .value
            .cell()
            .filter(|&target| self.hangs_worse(&config, target, self.alphabet.order.rank(selector)))
        {
            Some(target) => self.uproot(config, target, &mut prepared)?,
            None => prepared.push(config),
        }
        for mut config in prepared {
            let atom = config.atoms.swap_remove(config.rooted(name));
            let mut local = slot;
            if let Value::Pointer(target, _) = &mut local.value {
                *target = atom.port(*target).map_or(OUTSIDE, |port| port as Name);
            }
            let named = |&port: &Name| {
                atom.ports
                    .get(usize::from(port))
                    .copied()
                    .or(slot.value.cell())
                    .expect("a port or the target")
            };
            let answers = self.pokes.apply(
                &mut self.store,
                &mut Poke(&mut self.alphabet),
                atom.state,
                local,
            )?;
            for (mut config, (outline, state)) in with_copies(config, answers.iter()) {
                config
                    .atoms
                    .push(Atom { state: *state, ports: outline.ports.iter().map(named).collect() });
                out.push(config);
            }
        }
        Ok(out)
    }
}
