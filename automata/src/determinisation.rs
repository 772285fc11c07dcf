//! The subset construction in full, and the complement that follows from it.

use rustc_hash::FxHashSet;

use crate::bits::Bits;
use crate::dense::{Dense, Symbols};
use crate::limits::Meter;
use crate::subsets::{SetId, Subsets};
use crate::{Alphabet, Automaton, Children, Exhausted, Label, Limits, Rule, StateId};

impl<L: Label> Automaton<L> {
    /// Whether no two rules have the same left side.
    pub fn is_deterministic(&self) -> bool {
        let mut seen = FxHashSet::default();
        self.rules().all(|(rule, _)| seen.insert(rule))
    }

    /// A trimmed bottom-up deterministic automaton with the same language. Exponential at worst.
    ///
    /// # Errors
    /// The limit that was reached.
    pub fn determinise(&self, limits: Limits) -> Result<Self, Exhausted> {
        let mut symbols = Symbols::default();
        let dense = Dense::new(self, &mut symbols);
        let mut builder = Builder {
            subsets: Subsets::new(&dense, &symbols),
            fitting: symbols.iter().map(|&(_, rank)| vec![Vec::new(); rank]).collect(),
            rules: Vec::new(),
            meter: limits.meter(),
        };
        builder.run()?;
        let Builder { subsets, rules, .. } = builder;
        let rules = rules.into_iter().map(|(symbol, children, target)| {
            (Rule { label: symbols[symbol as usize].0.clone(), children }, state(target))
        });
        let finals = (0..subsets.count() as u32).map(SetId).filter(|&id| subsets.accepts(id));
        Ok(Self::from_rules(subsets.count(), rules, finals.map(state)))
    }

    /// Accepts the trees over `alphabet` that `self` does not. Exponential at worst.
    ///
    /// The result is not deterministic: one state accepts every tree, which spares listing all
    /// the left sides that the minimal automaton lacks.
    ///
    /// # Errors
    /// The limit that was reached.
    pub fn complement(&self, alphabet: &Alphabet<L>, limits: Limits) -> Result<Self, Exhausted> {
        let minimal = self.minimise(limits)?;
        let sink = StateId::new(minimal.state_count());
        let any = StateId::new(sink.index() + 1);
        let mut known: Vec<_> = minimal.rules().collect();
        known.sort_unstable_by_key(|&(rule, _)| (symbol(rule), &rule.children));
        let (mut rules, mut meter) = (Vec::new(), limits.meter());
        for (label, rank) in alphabet {
            let rest = &known[known.partition_point(|(rule, _)| symbol(rule) < (label, *rank))..];
            let own = &rest[..rest.partition_point(|(rule, _)| symbol(rule) == (label, *rank))];
            let padded = |mut children: Children| {
                children.resize(*rank, any);
                Rule { label: label.clone(), children }
            };
            rules.push((padded(Children::new()), any));
            rules.extend(own.iter().map(|&(rule, target)| (rule.clone(), target)));
            let dead = dead_prefixes(own, *rank, sink, &mut meter)?;
            rules.extend(dead.into_iter().map(|prefix| (padded(prefix), sink)));
        }
        let states = (0..=sink.index()).map(StateId::new);
        let finals = states.filter(|state| minimal.finals().binary_search(state).is_err());
        Ok(Self::from_rules(any.index() + 1, rules, finals).trim())
    }
}

fn symbol<L>(rule: &Rule<L>) -> (&L, usize) {
    (&rule.label, rule.children.len())
}

fn state(set: SetId) -> StateId {
    StateId::new(set.0 as usize)
}

/// The shortest lists of states up to `last` with which none of one symbol's sorted rules begins.
fn dead_prefixes<L>(
    rules: &[(&Rule<L>, StateId)],
    rank: usize,
    last: StateId,
    meter: &mut Meter,
) -> Result<Vec<Children>, Exhausted> {
    let (mut dead, mut todo) = (Vec::new(), vec![(Children::new(), rules)]);
    while let Some((prefix, mut rules)) = todo.pop() {
        if rules.is_empty() {
            dead.push(prefix);
        } else if prefix.len() < rank {
            meter.grow((last.index() + 1) * (1 + rank / 16))?;
            for next in (0..=last.index()).map(StateId::new) {
                let count = rules.partition_point(|(rule, _)| rule.children[prefix.len()] == next);
                todo.push((prefix.iter().copied().chain([next]).collect(), &rules[..count]));
                rules = &rules[count..];
            }
        }
    }
    Ok(dead)
}

struct Builder<'a> {
    subsets: Subsets<'a>,
    /// Per symbol and position, the sets so far that enable a rule there.
    fitting: Vec<Vec<Vec<SetId>>>,
    rules: Vec<(u32, Children, SetId)>,
    meter: Meter,
}

impl Builder<'_> {
    fn run(&mut self) -> Result<(), Exhausted> {
        let symbols = 0..self.fitting.len() as u32;
        for symbol in symbols.clone() {
            if self.fitting[symbol as usize].is_empty() {
                self.add(symbol, Children::new(), None)?;
            }
        }
        let mut new = SetId(0);
        while (new.0 as usize) < self.subsets.count() {
            for symbol in symbols.clone() {
                for position in 0..self.fitting[symbol as usize].len() {
                    let enabled = self.subsets.enabled(symbol, position, new, &mut self.meter)?;
                    if !enabled.is_empty() {
                        let enabled = enabled.clone();
                        self.fitting[symbol as usize][position].push(new);
                        self.combine(symbol, (position, new), enabled)?;
                    }
                }
            }
            new.0 += 1;
        }
        Ok(())
    }

    /// Adds the rules that have the `new` set at its position and at no later one. A choice of
    /// children is abandoned as soon as it enables no rule.
    fn combine(
        &mut self,
        symbol: u32,
        new: (usize, SetId),
        enabled: Bits,
    ) -> Result<(), Exhausted> {
        let mut todo = vec![(Children::new(), enabled)];
        while let Some((children, enabled)) = todo.pop() {
            let position = children.len();
            let Some(options) = self.fitting[symbol as usize].get(position) else {
                self.add(symbol, children, Some(&enabled))?;
                continue;
            };
            let options = if position == new.0 { &[new.1][..] } else { options };
            for &option in options {
                self.meter.work(1)?;
                let theirs = self.subsets.enabled(symbol, position, option, &mut self.meter)?;
                if theirs.meets(&enabled) {
                    let both = enabled.clone().intersection(theirs);
                    todo.push((children.iter().copied().chain([state(option)]).collect(), both));
                }
            }
        }
        Ok(())
    }

    fn add(
        &mut self,
        symbol: u32,
        children: Children,
        enabled: Option<&Bits>,
    ) -> Result<(), Exhausted> {
        let target = self.subsets.targets(symbol, enabled, &mut self.meter)?;
        self.meter.grow(1 + children.len() / 8)?;
        self.rules.push((symbol, children, target));
        Ok(())
    }
}
