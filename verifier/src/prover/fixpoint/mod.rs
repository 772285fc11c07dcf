//! The abstract fixpoint.
//!
//! Each head keeps one entry per (calling context, variables, wiring, root classes). An entry holds a set of rules
//! over classes for each atom, so joining is a union. Every growth of an entry is kept as a
//! version that remembers where it came from, for refinement to walk back through.

mod key;
mod summaries;

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::rc::Rc;

use bit_set::BitSet;
use indexmap::IndexMap;
use petgraph::graph::{EdgeIndex, NodeIndex};
use rustc_hash::FxBuildHasher;

pub use key::{Extent, Key};
use summaries::Summary;
pub use summaries::{Caller, ContextId};

use super::Interrupt;
use super::abstraction::{Abstraction, Roots, holders};
use super::context::Precision;
use super::segment::Segment;
use super::shortcuts::Shortcuts;
use super::step::{Alarm, Machine};
use super::survey::Flow;
use crate::budget::Clock;
use crate::heap::{Config, Heaps};
use crate::ids::{Table, id};

id!(VersionId);

/// A path from a version, or from the program's entry.
#[derive(Clone)]
pub struct Leg {
    pub source: Option<VersionId>,
    pub path: Vec<EdgeIndex>,
    pub link: Link,
}

/// How a leg passes between procedures.
#[derive(Clone)]
pub enum Link {
    /// It stays in one calling context.
    Within,
    /// It ends with the `Push` of a summarised call.
    Call,
    /// It is the `Pop` that returns to this caller.
    Return(Rc<Caller>),
}

/// What holds at a head: one case of it.
#[derive(Clone)]
pub struct Case {
    pub head: NodeIndex,
    pub context: Option<ContextId>,
    pub config: Config,
}

pub struct Version {
    entry: usize,
    extent: Extent,
    pub older: Option<VersionId>,
    /// The configuration that made the entry grow, before abstraction, and how it came about.
    pub incoming: Rc<(Config, Leg)>,
}

struct Entry {
    /// `None` once the entry is discarded.
    latest: Option<VersionId>,
    queued: bool,
    /// The highest rank of a node that the last run from it came to.
    furthest: u32,
    shortcuts: Option<Box<Shortcuts>>,
}

pub enum Progress {
    Paused,
    Closed,
    Alarm(Alarm, Leg),
    /// The fixpoint had better start again with this precision.
    Restart(Box<Precision>),
}

pub struct Fixpoint {
    pub abstraction: Abstraction,
    entries: IndexMap<Key, Entry, FxBuildHasher>,
    /// By [`ContextId`].
    summaries: IndexMap<Key, Summary, FxBuildHasher>,
    pub versions: Table<VersionId, Version>,
    /// By the rank of the head, then first come, first served.
    queue: BinaryHeap<Reverse<(u32, VersionId, usize)>>,
    started: bool,
    /// The edges that were taken.
    pub reached: BitSet,
    /// The head that was last worked on.
    pub current: Option<NodeIndex>,
    pub largest_automaton: usize,
}

impl Fixpoint {
    pub fn new(abstraction: Abstraction) -> Self {
        Self {
            abstraction,
            entries: IndexMap::default(),
            summaries: IndexMap::default(),
            versions: Table::default(),
            queue: BinaryHeap::new(),
            started: false,
            reached: BitSet::new(),
            current: None,
            largest_automaton: 0,
        }
    }

    pub fn entry_count(&self) -> usize {
        self.entries.values().filter(|entry| entry.latest.is_some()).count()
    }

    /// Adds holders to the roots that count, after an alarm. The loops before the first one that
    /// they take part in keep their entries, so a long program is not proved over and over.
    /// That takes a program of one procedure, in which runs follow the ranks.
    pub fn add_roots(&mut self, flow: &Flow, roots: Roots) {
        let old = &self.abstraction.precision.roots;
        let is_affected = |Key { skeleton, .. }: &Key| {
            skeleton
                .atoms
                .iter()
                .flat_map(|atom| holders(skeleton, atom.root()))
                .any(|holder| roots.contains(&holder) && !old.contains(&holder))
        };
        let heads = self
            .entries
            .keys()
            .filter(|key| is_affected(key))
            .map(|key| key.head)
            .chain(self.current);
        let from = heads.map(|head| flow.outermost(head)).min().unwrap_or(0);
        self.abstraction.precision.roots = roots;
        self.queue.clear();
        self.started = false;
        for (at, (key, entry)) in self.entries.iter_mut().enumerate() {
            entry.latest = entry.latest.filter(|_| flow.rank(key.head) < from);
            entry.queued = entry.latest.is_some() && (entry.queued || entry.furthest >= from);
            self.queue.extend(
                entry
                    .latest
                    .filter(|_| entry.queued)
                    .map(|latest| Reverse((flow.priority(key.head), latest, at))),
            );
        }
    }

    pub fn head(&self, version: VersionId) -> NodeIndex {
        self.key(version).head
    }

    fn context(&self, version: VersionId) -> Option<ContextId> {
        self.key(version).context
    }

    fn key(&self, version: VersionId) -> &Key {
        self.entries.get_index(self.versions[version].entry).expect("entries are never removed").0
    }

    pub fn config(&mut self, heaps: &mut Heaps, version: VersionId) -> Config {
        let version = &self.versions[version];
        let (key, _) = self.entries.get_index(version.entry).expect("entries are never removed");
        key.config(heaps, &mut self.abstraction, &version.extent)
    }

    /// The variables and the wiring that a version's entry stands for.
    pub fn skeleton(&self, version: VersionId) -> &Config {
        &self.key(version).skeleton
    }

    /// The last version of each entry.
    pub fn latest(&self) -> Vec<VersionId> {
        self.entries.values().filter_map(|entry| entry.latest).collect()
    }

    /// Every entry as it stands.
    pub fn invariants(&mut self, heaps: &mut Heaps) -> Vec<Case> {
        self.latest()
            .into_iter()
            .map(|version| Case {
                head: self.head(version),
                context: self.context(version),
                config: self.config(heaps, version),
            })
            .collect()
    }

    /// Works until the entries are closed, an alarm is raised, or the clock passes `until`.
    pub fn run(
        &mut self,
        machine: &mut Machine,
        clock: &mut Clock,
        until: u64,
    ) -> Result<Progress, Interrupt> {
        while clock.now() < until {
            let source = if std::mem::replace(&mut self.started, true) {
                let Some(Reverse((_, _, at))) = self.queue.pop() else {
                    return Ok(Progress::Closed);
                };
                self.entries[at].queued = false;
                self.entries[at].latest
            } else {
                None
            };
            self.current = source.map(|version| self.head(version));
            let config =
                source.map_or(machine.initial(), |version| self.config(machine.heaps, version));
            let states = machine.heaps.store.states_under(config.states()).len();
            self.largest_automaton = self.largest_automaton.max(states + config.cells.len());
            clock.tick(10 + 4 * states as u64)?;

            let hastened = source.map(|version| self.hasten(machine, version, &config, clock));
            let progress = match hastened.transpose()?.flatten() {
                Some(progress) => progress,
                None => self.run_fully(machine, source, config, clock)?,
            };
            if !matches!(progress, Progress::Paused) {
                return Ok(progress);
            }
        }
        Ok(Progress::Paused)
    }

    /// Runs a version, or the program's entry, to the next heads.
    fn run_fully(
        &mut self,
        machine: &mut Machine,
        source: Option<VersionId>,
        config: Config,
        clock: &mut Clock,
    ) -> Result<Progress, Interrupt> {
        let start = self.current.unwrap_or(machine.survey.program.entry);
        if let Some(version) = source.filter(|_| machine.is_returning(start, &config)) {
            match self.return_to_all(machine, version, &config, clock)? {
                Progress::Paused => {}
                progress => return Ok(progress),
            }
        }
        let mut segment = machine.explore(start, config, clock)?;
        self.reached.extend(segment.edges().map(EdgeIndex::index));
        let ranks = segment.arrivals.heads().map(|head| machine.survey.flow.rank(head));
        let furthest = ranks.max().unwrap_or(0);
        let before = Leg { source, path: Vec::new(), link: Link::Within };
        let progress = self.land(machine, &mut segment, &before, clock)?;
        if let Some(version) = source {
            let at = self.versions[version].entry;
            self.entries[at].furthest = furthest;
            self.entries[at].shortcuts = Shortcuts::new(segment);
            self.note_growth(at, version);
        }
        Ok(progress)
    }

    /// Takes the [`Shortcuts`] from a version, if there are any, and puts off its full run.
    fn hasten(
        &mut self,
        machine: &mut Machine,
        version: VersionId,
        config: &Config,
        clock: &mut Clock,
    ) -> Result<Option<Progress>, Interrupt> {
        let at = self.versions[version].entry;
        let paths = self.entries[at].shortcuts.as_mut().map_or(Vec::new(), |own| own.take());
        if paths.is_empty() {
            return Ok(None);
        }
        self.enqueue(&machine.survey.flow, at, version);
        for (path, edge) in paths {
            let node = machine.survey.program.cfg.raw_edges()[edge.index()].source();
            for config in machine.follow_path(config.clone(), &path, clock)? {
                let mut segment = machine.explore(node, config, clock)?;
                let before = Leg { source: Some(version), path: path.clone(), link: Link::Within };
                match self.land(machine, &mut segment, &before, clock)? {
                    Progress::Paused => {}
                    progress => return Ok(Some(progress)),
                }
            }
        }
        Ok(Some(Progress::Paused))
    }

    /// Absorbs the arrivals of a segment that began at the end of the leg `before`.
    fn land(
        &mut self,
        machine: &mut Machine,
        segment: &mut Segment,
        before: &Leg,
        clock: &mut Clock,
    ) -> Result<Progress, Interrupt> {
        let (alarm, arrivals) = (segment.alarm.take(), segment.arrivals.take());
        let calls = std::mem::take(&mut segment.calls);
        let leg = |last| Leg {
            source: before.source,
            path: [&before.path[..], &segment.path(last)].concat(),
            link: before.link.clone(),
        };
        if let Some((alarm, last)) = alarm {
            return Ok(Progress::Alarm(alarm, leg(last)));
        }
        let usual = &machine.context.precision;
        if let Some(grouping) = machine.heaps.review_grouping() {
            let grouping = Rc::new(grouping);
            return Ok(Progress::Restart(Box::new(Precision { grouping, ..usual.clone() })));
        }
        if let Some(callee) = segment.unbounded {
            return Ok(Progress::Restart(Box::new(usual.with_frames_for(callee))));
        }
        let context = match &before.link {
            Link::Return(caller) => caller.context,
            Link::Within | Link::Call => before.source.and_then(|source| self.context(source)),
        };
        for (head, config, last) in arrivals {
            let mut incoming = None;
            let mut incoming =
                || incoming.get_or_insert_with(|| Rc::new((config.clone(), leg(last)))).clone();
            for (key, extent) in Key::cover(machine.heaps, &mut self.abstraction, head, &config)? {
                self.grow(machine, Key { context, ..key }, extent, &mut incoming);
            }
            machine.pay(clock, 4)?;
        }
        for (call, last) in calls {
            let leg = Leg { link: Link::Call, ..leg(last) };
            match self.call(machine, Caller { call, leg, context }, clock)? {
                Progress::Paused => {}
                progress => return Ok(progress),
            }
        }
        Ok(Progress::Paused)
    }

    /// Tells the shortcuts of an entry which parts have grown since an older version.
    fn note_growth(&mut self, at: usize, older: VersionId) {
        let (key, entry) = self.entries.get_index_mut(at).expect("entries are never removed");
        if let (Some(shortcuts), Some(latest)) = (&mut entry.shortcuts, entry.latest) {
            let [old, new] = [older, latest].map(|version| &self.versions[version].extent.parts);
            let changes = key.skeleton.parts.iter().zip(old.iter().zip(new));
            shortcuts
                .grown
                .extend(changes.filter(|(_, (old, new))| old != new).map(|(part, _)| part.group));
        }
    }

    fn enqueue(&mut self, flow: &Flow, at: usize, version: VersionId) {
        if !std::mem::replace(&mut self.entries[at].queued, true) {
            self.queue.push(Reverse((flow.priority(self.head(version)), version, at)));
        }
    }

    /// Joins an extent into the entry for `key`, and queues that if it has grown.
    fn grow(
        &mut self,
        machine: &mut Machine,
        key: Key,
        extent: Extent,
        incoming: &mut impl FnMut() -> Rc<(Config, Leg)>,
    ) {
        let place = self.entries.entry(key);
        let (entry, older) = match &place {
            indexmap::map::Entry::Occupied(known) => (known.index(), known.get().latest),
            indexmap::map::Entry::Vacant(new) => (new.index(), None),
        };
        let grown = match older {
            Some(older) => {
                let old = &self.versions[older].extent;
                old.join(&extent, machine.heaps, &mut self.abstraction)
            }
            None => Some(extent),
        };
        let Some(extent) = grown else { return };
        let latest = self.versions.push(Version { entry, extent, older, incoming: incoming() });
        let new = Entry { latest: None, queued: false, furthest: 0, shortcuts: None };
        place.or_insert(new).latest = Some(latest);
        older.into_iter().for_each(|older| self.note_growth(entry, older));
        self.enqueue(&machine.survey.flow, entry, latest);
    }
}
