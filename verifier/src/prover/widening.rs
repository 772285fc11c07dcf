//! How exactly integers are kept. Between heads they are exact; in memory and at heads each is
//! widened to the thresholds of its class, which leaves finitely many values.

use std::collections::BTreeSet;

use super::survey::{IntClass, IntClasses, Survey, Usage};
use crate::heap::{Alphabet, Config, Range, Relating, Thresholds, Value};
use crate::ids::Table;
use crate::tuning::numbers::{DENSE, FLAG_VALUES, LONG, SHORT};

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Level {
    /// Every value is arbitrary.
    Dropped,
    /// Negative, zero or positive. Only for counters in the nodes of a structure, such as heights,
    /// where each further range multiplies the labels.
    Signs,
    /// The constants of the class, and the gaps between them.
    Constants,
    /// Also the numbers near zero and next to a constant.
    Small,
    /// Also every number up to the largest constant.
    Dense,
    /// No widening. Only for following one path.
    Exact,
}

impl Level {
    /// The next level with which a fixpoint still ends.
    pub fn finer(self, usage: &Usage) -> Option<Self> {
        match self {
            Self::Dropped if usage.counts && usage.is_in_nodes => Some(Self::Signs),
            Self::Dropped | Self::Signs => Some(Self::Constants),
            Self::Constants => Some(Self::Small),
            Self::Small => Some(Self::Dense),
            Self::Dense | Self::Exact => None,
        }
    }
}

#[derive(Clone, Debug)]
struct Rule {
    level: Level,
    thresholds: Vec<i128>,
    /// Without counting there are finitely many constants anyway.
    keeps_constants: bool,
    /// Whether its values are left to the relations, if there are any.
    joins: bool,
}

#[derive(Clone, Debug)]
pub struct Widening {
    rules: Table<IntClass, Rule>,
    /// The thresholds for a number whose class is not known.
    common: Vec<i128>,
    /// Set when some level is [`Level::Exact`].
    pub exact: bool,
    pub relating: Relating,
    /// Whether the indices of long arrays are listed too.
    lists: bool,
}

impl Widening {
    /// Tracks flags, enums, array indices and what a spec spells out; drops the rest.
    pub fn initial(classes: &IntClasses) -> Self {
        let levels = classes.usage.iter().map(|(_, usage)| {
            let is_flag = usage.switches
                && !usage.counts
                && (1..=FLAG_VALUES).contains(&usage.assigned.len());
            match usage {
                Usage { is_spelt: true, counts: true, .. } => Level::Small,
                _ if is_flag || usage.indexes => Level::Constants,
                _ => Level::Dropped,
            }
        });
        Self::new(classes, levels, false)
    }

    /// The same, but with the level that `change` gives each class.
    pub fn with(&self, classes: &IntClasses, change: impl Fn(IntClass, Level) -> Level) -> Self {
        let levels = self.rules.iter().map(|(class, rule)| change(class, rule.level));
        Self { relating: self.relating, ..Self::new(classes, levels, self.lists) }
    }

    /// The same, but with at least the constants of the chosen classes.
    pub fn tracking(&self, classes: &IntClasses, is_chosen: impl Fn(IntClass) -> bool) -> Self {
        let raised = |class, level: Level| match is_chosen(class) {
            true => level.max(Level::Constants),
            false => level,
        };
        self.with(classes, raised)
    }

    /// The same, but with relations, and with every size and index tracked.
    pub fn measuring(&self, classes: &IntClasses) -> Self {
        let measures = |class| classes.usage[class].measures || classes.usage[class].indexes;
        Self { relating: self.relating.max(Relating::Symbols), ..self.tracking(classes, measures) }
    }

    /// The same, but the indices of long arrays are listed, unless they are already.
    pub fn listing(&self, classes: &IntClasses) -> Option<Self> {
        (!self.lists).then(|| Self { lists: true, ..self.clone() }.with(classes, |_, level| level))
    }

    /// The most items of an array whose indices are tried one by one.
    pub fn longest_listed(&self) -> u32 {
        if self.lists { LONG } else { SHORT }
    }

    fn new(classes: &IntClasses, levels: impl Iterator<Item = Level>, lists: bool) -> Self {
        let rule = |(level, (_, usage)): (Level, (IntClass, &Usage))| {
            let mut thresholds = Vec::from_iter((level == Level::Signs).then_some(0));
            let largest =
                usage.constants.iter().copied().filter(|&value| value <= DENSE).max().unwrap_or(0);
            let is_listed = usage.indexes
                && (lists || !usage.measures && (2..=SHORT.into()).contains(&largest));
            if level >= Level::Constants {
                thresholds.extend(&usage.constants);
                thresholds.extend(0..=if is_listed { largest.max(0) } else { 0 });
            }
            if level >= Level::Small {
                thresholds.extend(
                    usage.constants.iter().flat_map(|value| [value - 1, value + 1]).chain(-1..=4),
                );
            }
            if level >= Level::Dense {
                thresholds.extend(-2..=largest.max(16));
            }
            thresholds.sort_unstable();
            thresholds.dedup();
            let joins = level == Level::Constants && (usage.counts || usage.measures) && !is_listed;
            Rule {
                level,
                thresholds,
                keeps_constants: level > Level::Dropped && !usage.counts,
                joins,
            }
        };
        let rules: Table<IntClass, Rule> = levels.zip(classes.usage.iter()).map(rule).collect();
        let mut common: Vec<i128> =
            rules.iter().flat_map(|(_, rule)| rule.thresholds.iter().copied()).chain([0]).collect();
        common.sort_unstable();
        common.dedup();
        let exact = rules.iter().any(|(_, rule)| rule.level == Level::Exact);
        Self { rules, common, exact, relating: Relating::Nothing, lists }
    }

    pub fn level(&self, class: IntClass) -> Level {
        self.rules[class].level
    }

    pub fn is_all_exact(&self) -> bool {
        self.rules.iter().all(|(_, rule)| rule.level == Level::Exact)
    }

    /// Whether a load of this class ties the variable to the field.
    pub fn ties(&self, class: Option<IntClass>) -> bool {
        class.is_none_or(|class| self.level(class) > Level::Signs)
    }

    /// Whether numbers of this class keep their symbols. `None` is the class of pointers.
    pub fn tracks(&self, class: Option<IntClass>) -> bool {
        class.is_none_or(|class| self.level(class) > Level::Dropped)
    }

    /// Whether numbers of this class do not tell entries apart, but are joined as relations.
    pub fn joins(&self, class: Option<IntClass>) -> bool {
        class.is_some_and(|class| self.rules[class].joins)
    }

    /// The bounds that a join of relations may keep.
    pub fn thresholds(&self, survey: &Survey) -> Thresholds {
        let around = |constants: &[i128]| {
            let near = constants.iter().chain(&[0]).flat_map(|&own| [own - 1, own, own + 1]);
            Vec::from_iter(near.chain(survey.extents()).collect::<BTreeSet<_>>())
        };
        let counters = survey.integers.usage.iter().filter(|(class, _)| self.joins(Some(*class)));
        let stops: Vec<i128> =
            counters.flat_map(|(_, usage)| usage.stops.iter().copied()).collect();
        Thresholds { fine: around(&self.common), coarse: around(&stops) }
    }

    pub fn range(&self, class: Option<IntClass>, range: Range) -> Range {
        let Some(class) = class else {
            // Poison values and `container_of(NULL)` are worth keeping; counters in disguise are not.
            let is_kept = |value: i128| {
                !(8..4096).contains(&value) || self.common.binary_search(&value).is_ok()
            };
            return if self.exact || range.constant().is_some_and(is_kept) {
                range
            } else {
                range.widened(&self.common)
            };
        };
        let rule = &self.rules[class];
        let is_kept =
            rule.level == Level::Exact || rule.keeps_constants && range.constant().is_some();
        if is_kept { range } else { range.widened(&rule.thresholds) }
    }

    /// A value as it is kept in a variable or field of this class.
    pub fn value(&self, alphabet: &mut Alphabet, class: Option<IntClass>, value: Value) -> Value {
        match value {
            Value::Int(_) | Value::Symbol(_) if !self.tracks(class) => Value::ANY,
            Value::Int(range) if value != Value::NULL => {
                alphabet.int(self.range(class, alphabet.ranges[range]))
            }
            _ => value,
        }
    }

    /// Widens the variables and symbols of a configuration that has no relations.
    pub fn apply(&self, classes: &IntClasses, alphabet: &mut Alphabet, config: &mut Config) {
        let mut class_of = vec![None; config.numbers.count()];
        for (var, value) in config.vars.iter_mut().filter(|(_, value)| value.is_number()) {
            let class = classes.of_var(*var);
            *value = self.value(alphabet, class, *value);
            if let Value::Symbol(symbol) = *value {
                class_of[symbol as usize] = class;
            }
        }
        for (symbol, class) in (0..).zip(class_of) {
            let range = self.range(class, alphabet.ranges[config.numbers.range(symbol)]);
            config.numbers.set_range(symbol, alphabet.ranges.intern(range));
        }
        let is_lasting = |value: Value| match value {
            Value::Int(range) => self.common.binary_search(&alphabet.ranges[range].low).is_ok(),
            _ => true,
        };
        config.numbers.facts.retain(|fact| self.exact || fact.operands.into_iter().all(is_lasting));
        config.renumber(alphabet);
    }
}
