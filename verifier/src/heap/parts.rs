//! Parts: possibly empty atoms, so that what no statement has looked at is not split into cases.
//!
//! A part holds a [group](super::grouping) of variables, or of fields of one explicit cell, its
//! *owner*, together with the cells that only they lead to. Those point to nothing outside but the
//! owner. So a part needs no name, and cutting, grafting and reachability pass it by.
//!
//! ```text
//! s -> { a: NULL, b: x, c: y }  list(x)  list(y)          one of 2^3 configurations
//!
//! s -> { }   a: P   b: P   c: P       P -> part(NULL)     all eight
//!                                     P -> part(list)
//! ```
//!
//! The top node of a part's trees is no cell: it holds the group's values, and in the part of a cell
//! also a pointer to the owner. Every rule thus has the same ports, and all can share one state.
//! [`super::wrap`] makes parts. This file opens them, which is to unfold that node into the group.

use std::ops::Range;

use artmc_automata::{Rule, StateId};
use smallvec::SmallVec;

use super::config::with_copies;
use super::grouping::Row;
use super::{Config, GroupId, Heaps, Kind, LabelId, Name, RowKey, Slot, TooWide, Value};
use crate::ids::Id;
use crate::ir::VarId;
use crate::tuning::heaps::MOST_CASES;

/// The bytes that a variable takes in the top node of a part.
const VARIABLE: u32 = 8;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Part {
    /// [`Part::VARIABLES`] if no cell is. This keeps a part to eight bytes.
    owner: Name,
    pub group: GroupId,
    pub state: StateId,
}

impl Part {
    const VARIABLES: Name = Name::MAX;

    pub(super) fn new(owner: Option<Name>, group: GroupId, state: StateId) -> Self {
        Self { owner: owner.unwrap_or(Self::VARIABLES), group, state }
    }

    /// `None` for a part that holds variables.
    pub fn owner(self) -> Option<Name> {
        Some(self.owner).filter(|&owner| owner != Self::VARIABLES)
    }
}

/// Where each member of a group lies in its row, and where in the top node of its part.
pub(super) fn seats(
    row: &Row,
    owner: Option<Name>,
    group: GroupId,
) -> impl Iterator<Item = (Range<u32>, Range<u32>)> {
    row.spans(group).scan(0, move |end, span| {
        let start = *end;
        *end += if owner.is_some() { span.end - span.start } else { VARIABLE };
        Some((span, start..*end))
    })
}

impl Config {
    pub fn part(&self, owner: Option<Name>, group: GroupId) -> Option<Part> {
        self.part_at(owner, group).map(|at| self.parts[at])
    }

    fn part_at(&self, owner: Option<Name>, group: GroupId) -> Option<usize> {
        let key = (owner.unwrap_or(Part::VARIABLES), group);
        self.parts.binary_search_by_key(&key, |part| (part.owner, part.group)).ok()
    }

    fn remove_part(&mut self, part: Part) {
        self.parts.remove(self.part_at(part.owner(), part.group).expect("the part is closed"));
    }

    /// The parts of a cell, or those of the variables.
    pub fn parts_of(&self, owner: Option<Name>) -> &[Part] {
        let owner = owner.unwrap_or(Part::VARIABLES);
        let first = self.parts.partition_point(|part| part.owner < owner);
        &self.parts[first..self.parts.partition_point(|part| part.owner <= owner)]
    }

    /// Gives each owner its new name. The parts of one that gets none go with it.
    pub(super) fn rename_owners(&mut self, new: impl Fn(Name) -> Option<Name>) {
        let mut owners = std::iter::successors(self.parts.first(), |part| {
            self.parts.get(self.parts.partition_point(|other| other.owner <= part.owner))
        });
        if owners.any(|part| part.owner().is_some_and(|name| new(name) != Some(name))) {
            self.parts.retain_mut(|part| {
                let name = part.owner().map_or(Some(Part::VARIABLES), &new);
                name.inspect(|&name| part.owner = name).is_some()
            });
            self.parts.sort();
        }
    }
}

impl Heaps {
    /// The row of an explicit cell, or of the variables.
    pub fn row_key(&self, config: &Config, owner: Option<Name>) -> Option<RowKey> {
        owner.map_or(Some(RowKey::Variables), |name| RowKey::of(config.kind(&self.alphabet, name)))
    }

    /// The row of a part of `config`.
    pub fn row_of(&self, config: &Config, part: Part) -> &Row {
        let row = self.row_key(config, part.owner()).and_then(|key| self.grouping.row(key));
        row.expect("the grouping is the one that made the part")
    }

    /// The parts that hold some of these bytes of a cell, or of the variables with these indices.
    pub fn parts_within(
        &self,
        config: &Config,
        owner: Option<Name>,
        span: Range<u32>,
    ) -> impl Iterator<Item = Part> {
        let row = config.parts_of(owner).first().map(|&part| self.row_of(config, part));
        let members = row.map(|row| row.within(span)).into_iter().flatten();
        members.filter_map(move |(_, group)| config.part(owner, group))
    }

    /// Every way to open some different parts of `config`.
    pub fn open_parts(&mut self, config: Config, parts: &[Part]) -> Result<Vec<Config>, TooWide> {
        let mut configs = vec![config];
        for &part in parts {
            self.opened.push(part.group);
            let rules = self.store.rules(part.state).to_vec();
            if configs.len() * rules.len() > MOST_CASES {
                return Err(TooWide::PartCases(MOST_CASES));
            }
            for mut config in std::mem::take(&mut configs) {
                config.remove_part(part);
                for (config, rule) in with_copies(config, rules.iter()) {
                    configs.push(self.unwrap(config, part, rule)?);
                }
            }
        }
        Ok(configs)
    }

    /// Stands in for opening parts whose values are about to be destroyed. All that matters then is
    /// whether a cell is lost, so two cases do: no part had one, or one part did. That is a cell
    /// which must be freed, if any part may have one, since to lose a stream is no leak.
    pub fn discard_parts(
        &mut self,
        mut config: Config,
        parts: &[Part],
    ) -> Result<Vec<Config>, TooWide> {
        if parts.is_empty() {
            return Ok(vec![config]);
        }
        parts.iter().rev().for_each(|&part| config.remove_part(part));
        let rules = |part: Part| self.store.rules(part.state).iter();
        let may_be_empty =
            parts.iter().all(|&part| rules(part).any(|rule| rule.children.is_empty()));
        let cases = parts.iter().flat_map(|&part| rules(part).map(move |rule| (part, rule)));
        let mut filled = cases.filter(|(_, rule)| !rule.children.is_empty());
        let leaking = filled.clone().find(|(_, rule)| {
            rule.children.iter().any(|&child| self.may_contain(child, Kind::is_allocated))
        });
        let mut configs = Vec::new();
        if let Some((part, rule)) = leaking.or_else(|| filled.next()) {
            let rule = rule.clone();
            configs.push(self.unwrap(config.clone(), part, &rule)?);
        }
        configs.extend(may_be_empty.then_some(config));
        Ok(configs)
    }

    /// Whether the bytes or variables that a part holds are undefined outside it, as they must be.
    pub fn is_vacant(&self, config: &Config, part: Part) -> bool {
        let mut spans = self.row_of(config, part).spans(part.group);
        let Some(owner) = part.owner() else {
            return spans.all(|span| config.get(VarId::new(span.start as usize)) == Value::Undef);
        };
        let contents = &self.alphabet.bodies[config.cell(owner).body].contents;
        spans.all(|span| contents.within(span.start, span.end).next().is_none())
    }

    /// Puts the values of one rule of a part, which has been removed, back where they belong.
    fn unwrap(
        &mut self,
        mut config: Config,
        part: Part,
        rule: &Rule<LabelId>,
    ) -> Result<Config, TooWide> {
        debug_assert!(self.is_vacant(&config, part));
        let top = config.reserve(1)?;
        let ports: SmallVec<[Name; 2]> = std::iter::once(top).chain(part.owner()).collect();
        let label = &self.alphabet.labels[rule.label];
        let mut wiring = label.wiring.clone();
        config.instantiate(&ports, [&mut wiring])?;
        let (cell, children) = self.alphabet.wire(top, label.body, &wiring, &rule.children);
        config.atoms.extend(children);

        let values = self.alphabet.contents(&cell);
        let mut slots = SmallVec::<[Slot; 4]>::new();
        for (span, seat) in seats(self.row_of(&config, part), part.owner(), part.group) {
            let held = values.within(seat.start, seat.end);
            slots.extend(
                held.map(|slot| Slot { offset: slot.offset - seat.start + span.start, ..slot }),
            );
        }
        if let Some(owner) = part.owner() {
            self.alphabet.edit(config.cell_mut(owner), |contents| {
                slots.iter().for_each(|&slot| contents.write(slot));
            });
        } else {
            for slot in slots {
                config.set(VarId::new(slot.offset as usize), slot.value);
            }
        }
        Ok(config)
    }
}
