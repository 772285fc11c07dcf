//! Runs configurations from one head to the next ones, exactly.

use std::collections::BTreeMap;

use indexmap::IndexMap;
use petgraph::graph::{EdgeIndex, NodeIndex};
use petgraph::visit::EdgeRef;
use rustc_hash::FxBuildHasher;
use smallvec::SmallVec;

use super::Interrupt;
use super::arrivals::Arrivals;
use super::calls::Call;
use super::context::Strategy;
use super::step::{Alarm, Machine};
use super::survey::CycleId;
use super::unrolling::Unrolling;
use crate::budget::Clock;
use crate::heap::{Config, GroupId, Origin, TooWide, Wrapped};
use crate::tuning::fixpoint::{BULK, CROWD, CROWD_AT_CHECKPOINT, CROWD_OF_PARTS, MOST_CELLS};
use crate::tuning::unrolling::MOST_STATES;

/// The last edge of a path, as an index into [`Segment::trail`].
pub type PathId = Option<u32>;

/// What became of one configuration.
#[derive(Default)]
pub struct Segment {
    pub arrivals: Arrivals,
    pub calls: Vec<(Call, PathId)>,
    /// A recursion whose cutpoints seem to grow without bound.
    pub unbounded: Option<CycleId>,
    /// The first alarm; exploration stopped there.
    pub alarm: Option<(Alarm, PathId)>,
    /// Each time that a part was opened: its group, the edge, and the path before that.
    pub openings: Vec<(GroupId, EdgeIndex, PathId)>,
    /// Each edge that was taken, with the path before it.
    trail: Vec<(EdgeIndex, PathId)>,
}

impl Segment {
    pub fn path(&self, last: PathId) -> Vec<EdgeIndex> {
        let steps = std::iter::successors(last, |&step| self.trail[step as usize].1);
        let mut path: Vec<_> = steps.map(|step| self.trail[step as usize].0).collect();
        path.reverse();
        path
    }

    pub fn edges(&self) -> impl Iterator<Item = EdgeIndex> {
        self.trail.iter().map(|&(edge, _)| edge)
    }

    pub fn extend(&mut self, path: PathId, edge: EdgeIndex) -> PathId {
        self.trail.push((edge, path));
        Some(self.trail.len() as u32 - 1)
    }
}

pub type Batch = Vec<(Config, PathId)>;

impl Machine<'_> {
    /// Counts the work of the last operations, and `steps` more.
    pub fn pay(&mut self, clock: &mut Clock, steps: u64) -> Result<(), Interrupt> {
        Ok(clock.tick(steps + 6 * self.heaps.alphabet.take_work())?)
    }

    /// Widens the integers and brings the heap into normal form.
    pub fn normal_forms(&mut self, config: Config) -> Result<Vec<Config>, TooWide> {
        let mut forms = Vec::new();
        for config in self.widened(config)? {
            forms.append(&mut self.heaps.normalise(config)?);
        }
        for form in &mut forms {
            self.heaps.wrap(form, Wrapped::All)?;
            debug_assert_eq!(form.check(self.heaps), Ok(()));
        }
        forms.retain_mut(|form| self.settle(form));
        Ok(forms)
    }

    /// Nodes are taken in order, each once, so that branches merge where they join.
    pub fn explore(
        &mut self,
        start: NodeIndex,
        config: Config,
        clock: &mut Clock,
    ) -> Result<Segment, Interrupt> {
        let (cfg, flow) = (&self.survey.program.cfg, &self.survey.flow);
        let mut segment = Segment::default();
        let mut unrolling = match self.context.strategy {
            Strategy::Unrolling { ticks } => Some(Unrolling::new(ticks, clock)),
            Strategy::Fixpoint | Strategy::Ignoring(_) | Strategy::Forgetting(_) => None,
        };
        let mut waiting: BTreeMap<u32, (NodeIndex, Batch)> = BTreeMap::new();
        let mut next = Some((start, vec![(config, None)]));
        while let Some((node, mut batch)) =
            next.take().or_else(|| waiting.pop_first().map(|(_, waiter)| waiter))
        {
            batch = self.meet(node, batch, unrolling.as_mut())?;
            if unrolling.is_none() && self.is_crowd(node, &batch) {
                self.arrive(&mut segment, node, batch, clock)?;
                continue;
            }
            if batch.iter().any(|(config, _)| self.is_cluttered(config)) {
                batch = self.compact(batch, clock)?;
            }
            let mut edges: SmallVec<[_; 2]> = cfg.edges(node).collect();
            while let Some(edge) = edges.pop() {
                let mut taken: Batch = if edges.is_empty() {
                    std::mem::take(&mut batch)
                } else {
                    batch
                        .iter()
                        .filter(|(config, _)| self.may_take(config, edge.id()))
                        .cloned()
                        .collect()
                };
                let call = self.summarised(edge.id());
                if let Some(call) = call {
                    taken = self.without_stale(taken, call)?;
                }
                let reached = self.take(&mut segment, edge.id(), taken, clock)?;
                if segment.alarm.is_some() {
                    return Ok(segment);
                }
                let target = edge.target();
                unrolling.iter().try_for_each(|unrolling| unrolling.check_time(clock))?;
                if let Some(call) = call {
                    self.enter(&mut segment, call, reached, clock)?;
                } else if unrolling.is_none() && flow.heads.contains(target.index()) {
                    self.arrive(&mut segment, target, reached, clock)?;
                } else if !reached.is_empty() {
                    if next.is_none() && !flow.joins.contains(target.index()) {
                        next = Some((target, reached));
                    } else {
                        let (_, waiter) =
                            waiting.entry(flow.rank(target)).or_insert((target, Vec::new()));
                        waiter.extend(reached);
                    }
                }
            }
        }
        Ok(segment)
    }

    /// The different configurations that go on from a node.
    fn meet(
        &mut self,
        node: NodeIndex,
        mut batch: Batch,
        unrolling: Option<&mut Unrolling>,
    ) -> Result<Batch, TooWide> {
        let flow = &self.survey.flow;
        let is_remembered = unrolling.is_some() && flow.choosing.contains(node.index());
        let is_join = batch.len() > 1 && flow.joins.contains(node.index());
        if is_remembered || is_join || self.is_crowd_of_parts(&batch) {
            batch = self.merge(batch);
        }
        match unrolling {
            Some(_) if batch.len() > MOST_STATES => return Err(TooWide::Runs(MOST_STATES)),
            Some(unrolling) if is_remembered => unrolling.keep_new(node, &mut batch)?,
            _ => {}
        }
        Ok(batch)
    }

    /// Whether so many configurations have met that they are abstracted, as at a head.
    fn is_crowd(&self, node: NodeIndex, batch: &Batch) -> bool {
        let flow = &self.survey.flow;
        let most =
            if flow.checkpoints.contains(node.index()) { CROWD_AT_CHECKPOINT } else { CROWD };
        batch.len() > most && flow.joins.contains(node.index()) || self.is_crowd_of_parts(batch)
    }

    /// Opening one part after another multiplies the cases even where nothing branches.
    fn is_crowd_of_parts(&self, batch: &Batch) -> bool {
        batch.len() > CROWD_OF_PARTS && !self.heaps.grouping.is_empty()
    }

    /// What an edge makes of a batch, up to the first alarm.
    fn take(
        &mut self,
        segment: &mut Segment,
        edge: EdgeIndex,
        batch: Batch,
        clock: &mut Clock,
    ) -> Result<Batch, Interrupt> {
        let (ends, mut reached) = (self.survey.program.cfg[edge].action.ends_run(), Batch::new());
        for (config, path) in batch {
            self.heaps.opened.clear();
            let bulk = (config.vars.len() + config.cells.len()) as u64 / BULK;
            let mut out = self.step(config, edge)?;
            segment.openings.extend(self.heaps.opened.iter().map(|&group| (group, edge, path)));
            self.pay(clock, 2 + bulk + 3 * out.configs.len() as u64)?;
            if out.configs.is_empty() && out.alarms.is_empty() && !ends {
                continue;
            }
            let path = segment.extend(path, edge);
            if let Some((alarm, _)) = out.alarms.pop() {
                segment.alarm = Some((alarm, path));
                break;
            }
            reached.extend(out.configs.into_iter().map(|config| (config, path)));
        }
        Ok(reached)
    }

    fn is_cluttered(&self, config: &Config) -> bool {
        let can_fold = |cell: &&_| {
            let kind = self.heaps.alphabet.kind(cell);
            !matches!(kind.origin, Origin::Stack | Origin::Global)
                && !self.heaps.grouping.is_wide(kind)
        };
        self.heaps.has_much_to_wrap(config)
            || config.cells.len() > MOST_CELLS
                && config.cells.iter().filter(can_fold).count() > MOST_CELLS + config.vars.len()
    }

    pub fn merge(&mut self, batch: Batch) -> Batch {
        let mut merged = IndexMap::with_capacity_and_hasher(batch.len(), FxBuildHasher);
        for (mut config, path) in batch {
            config.rename(&self.heaps.alphabet);
            config.renumber(&mut self.heaps.alphabet);
            merged.entry(config).or_insert(path);
        }
        merged.into_iter().collect()
    }

    fn compact(&mut self, batch: Batch, clock: &mut Clock) -> Result<Batch, Interrupt> {
        let mut folded = Batch::new();
        for (config, path) in batch {
            for mut form in self.heaps.normalise(config)? {
                self.heaps.wrap(&mut form, Wrapped::Fields)?;
                folded.push((form, path));
            }
            self.pay(clock, 100)?;
        }
        Ok(folded)
    }

    /// Erases the pointers that the strategy has no more use for at a head.
    pub fn without_unread(&mut self, batch: Batch, head: NodeIndex) -> Result<Batch, TooWide> {
        let Strategy::Forgetting(unread) = &self.context.strategy else { return Ok(batch) };
        let Some(erasure) = unread.get(&head) else { return Ok(batch) };
        let mut erased = Batch::new();
        for (config, path) in batch {
            erased.extend(self.heaps.erase(config, erasure)?.into_iter().map(|own| (own, path)));
        }
        Ok(erased)
    }

    pub fn arrive(
        &mut self,
        segment: &mut Segment,
        head: NodeIndex,
        mut batch: Batch,
        clock: &mut Clock,
    ) -> Result<(), Interrupt> {
        for (config, _) in &mut batch {
            self.blur_buffers(config, head);
            self.blur_ignored(config);
        }
        let batch = self.without_unread(batch, head)?;
        for (config, path) in if batch.len() > 4 { self.merge(batch) } else { batch } {
            let forms = self.normal_forms(config)?;
            self.pay(clock, 10 + 10 * forms.len() as u64)?;
            forms.into_iter().for_each(|config| segment.arrivals.push(head, config, path));
        }
        Ok(())
    }
}
