//! How exactly integers are kept. Between heads they are exact; in memory and at heads each is
//! widened to the thresholds of its class, which leaves finitely many values.

use super::survey::{IntClass, IntClasses, Usage};
use crate::heap::{Alphabet, Config, Range, Value};
use crate::ids::Table;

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

/// The most constants that a flag or enum has.
const FLAG_VALUES: usize = 8;
/// The furthest that a counter is followed step by step.
const DENSE: i128 = 1024;

#[derive(Clone, Debug)]
struct Rule {
    level: Level,
    thresholds: Vec<i128>,
    /// Without counting there are finitely many constants anyway.
    keeps_constants: bool,
}

#[derive(Clone, Debug)]
pub struct Widening {
    rules: Table<IntClass, Rule>,
    /// The thresholds for a number whose class is not known.
    common: Vec<i128>,
    /// Set when some level is [`Level::Exact`].
    pub exact: bool,
    /// Whether linear relations between numbers and the sizes of atoms are kept.
    pub relates: bool,
}

impl Widening {
    /// Tracks flags, enums and array indices; drops the rest.
    pub fn initial(classes: &IntClasses) -> Self {
        let levels = classes.usage.iter().map(|(_, usage)| {
            let is_flag = usage.switches
                && !usage.counts
                && (1..=FLAG_VALUES).contains(&usage.assigned.len());
            if is_flag || usage.indexes { Level::Constants } else { Level::Dropped }
        });
        Self::new(classes, levels)
    }

    /// The same, but with the level that `change` gives each class.
    pub fn with(&self, classes: &IntClasses, change: impl Fn(IntClass, Level) -> Level) -> Self {
        Self {
            relates: self.relates,
            ..Self::new(classes, self.rules.iter().map(|(class, rule)| change(class, rule.level)))
        }
    }

    fn new(classes: &IntClasses, levels: impl Iterator<Item = Level>) -> Self {
        let rule = |(level, (_, usage)): (Level, (IntClass, &Usage))| {
            let mut thresholds = Vec::from_iter((level == Level::Signs).then_some(0));
            let largest =
                usage.constants.iter().copied().filter(|&value| value <= DENSE).max().unwrap_or(0);
            if level >= Level::Constants {
                thresholds.extend(&usage.constants);
                thresholds.extend(0..=if usage.indexes { largest.max(0) } else { 0 });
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
            Rule { level, thresholds, keeps_constants: level > Level::Dropped && !usage.counts }
        };
        let rules: Table<IntClass, Rule> = levels.zip(classes.usage.iter()).map(rule).collect();
        let mut common: Vec<i128> =
            rules.iter().flat_map(|(_, rule)| rule.thresholds.iter().copied()).chain([0]).collect();
        common.sort_unstable();
        common.dedup();
        let exact = rules.iter().any(|(_, rule)| rule.level == Level::Exact);
        Self { rules, common, exact, relates: false }
    }

    pub fn level(&self, class: IntClass) -> Level {
        self.rules[class].level
    }

    /// Whether a load of this class ties the variable to the field.
    pub fn ties(&self, class: Option<IntClass>) -> bool {
        class.is_none_or(|class| self.level(class) > Level::Signs)
    }

    /// Whether numbers of this class keep their symbols. `None` is the class of pointers.
    pub fn tracks(&self, class: Option<IntClass>) -> bool {
        class.is_none_or(|class| self.level(class) > Level::Dropped)
    }

    pub fn range(&self, class: Option<IntClass>, range: Range) -> Range {
        if self.relates && !self.exact {
            // A constant can bound another number only if both have the same thresholds.
            return range.widened(&self.common);
        }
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

    /// Widens the variables and symbols of a configuration.
    pub fn apply(&self, classes: &IntClasses, alphabet: &mut Alphabet, config: &mut Config) {
        let mut class_of = vec![None; config.symbols.len()];
        for (var, value) in config.vars.iter_mut().filter(|(_, value)| value.is_number()) {
            let class = classes.of_var(*var);
            *value = self.value(alphabet, class, *value);
            if let Value::Symbol(symbol) = *value {
                class_of[symbol as usize] = class;
            }
        }
        for (range, class) in config.symbols.iter_mut().zip(class_of) {
            *range = alphabet.ranges.intern(self.range(class, alphabet.ranges[*range]));
        }
        let is_lasting = |value: Value| match value {
            Value::Int(range) => self.common.binary_search(&alphabet.ranges[range].low).is_ok(),
            _ => true,
        };
        config.facts.retain(|fact| self.exact || fact.operands.into_iter().all(is_lasting));
        config.renumber(alphabet);
    }
}
