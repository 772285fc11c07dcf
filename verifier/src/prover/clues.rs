//! What to tell the user when an attempt gives up. Nothing here bears on a verdict.
//!
//! The suspects of an alarm are a backward slice along its path, from the test that rules the path
//! out:
//!
//! ```text
//! t = list->len;      3. `t` is the field `len`, and the slice ends there
//! n = t * k;          2. `n` is a product of `t` and `k`
//! if (n > 0)          1. the hinge reads `n`
//!     p->next = 0;    the alarm
//! ```

use std::cmp::Reverse;
use std::collections::BTreeMap;

use indexmap::{IndexMap, IndexSet};
use petgraph::graph::{EdgeIndex, NodeIndex};
use rustc_hash::FxHashSet;

use super::attempt::site_of;
use super::blame::{Culprit, Suffix};
use super::fixpoint::Fixpoint;
use crate::heap::{Body, Config, Heaps, Value};
use crate::ir::{ArithOp, Draw, Instruction, Op, Operand, Program, Role, Type, TypeId, VarId};
use crate::outcome::{AbstractRun, Crowd, Loss, Suspect, Variety};

/// A longer path is kept from its end.
const MOST_STEPS: usize = 5_000;
/// How many of its last tests are candidates for the hinge.
const MOST_TESTS: usize = 32;
/// The most items in each list of names.
const MOST_NAMED: usize = 5;
/// Fewer cases are no crowd.
const CROWD: usize = 16;
/// The cases whose automata are looked into. By now the time may be up.
const SAMPLED: usize = 32;

pub fn loss(culprit: &Culprit) -> Loss {
    match culprit {
        Culprit::Nothing => Loss::Nothing,
        Culprit::Integers(_) => Loss::Numbers,
        Culprit::Join(_) => Loss::Cases,
        Culprit::Split(_) => Loss::Caller,
    }
}

pub fn abstract_run(program: &Program, loss: Loss, suffix: &Suffix) -> Option<AbstractRun> {
    let path = &suffix.path;
    let last = path.len().checked_sub(1)?;
    let hinge = suffix.blocked.unwrap_or_else(|| doubtful_test(program, path).unwrap_or(last));
    let mut suspects = suspects(program, &path[..=hinge]);
    suspects.truncate(MOST_NAMED);
    let before = path[last.saturating_sub(MOST_STEPS)..last].iter();
    let telling = before.filter(|&&edge| !program.cfg[edge].action.is_bookkeeping());
    Some(AbstractRun {
        path: telling.chain([&path[last]]).map(|&edge| program.cfg[edge].site).collect(),
        loss,
        hinge: program.cfg[path[hinge]].site,
        suspects,
    })
}

/// The last test of a number that is known only roughly, or else the test of a final `Fail`.
fn doubtful_test(program: &Program, path: &[EdgeIndex]) -> Option<usize> {
    let op = |at: usize| &program.cfg[path[at]].action;
    let mut tests = (0..path.len()).rev().filter(|&at| matches!(op(at), Op::Assume { .. }));
    let is_rough = |suspect: &Suspect| matches!(suspect, Suspect::Rough(_));
    let mut latest = tests.clone().take(MOST_TESTS);
    latest
        .find(|&at| suspects(program, &path[..=at]).iter().any(is_rough))
        .or_else(|| tests.next().filter(|_| matches!(op(path.len() - 1), Op::Fail(_))))
}

/// What the last instruction of a path reads, and where that comes from.
fn suspects(program: &Program, path: &[EdgeIndex]) -> Vec<Suspect> {
    let (mut wanted, mut found) = (FxHashSet::default(), IndexSet::new());
    for (distance, &edge) in path.iter().rev().take(MOST_STEPS).enumerate() {
        let instruction = &program.cfg[edge];
        let op = &instruction.action;
        if distance > 0 && !op.target().is_some_and(|to| wanted.remove(&to)) {
            continue;
        }
        found.extend(origin(program, instruction));
        if distance > 0 && matches!(op, Op::Load { .. } | Op::Follow { .. }) {
            continue;
        }
        for var in read(op) {
            wanted.insert(var);
            found.extend(users_name(program, var).map(Suspect::Variable));
        }
    }
    found.into_iter().collect()
}

fn read(op: &Op) -> Vec<VarId> {
    let var = |operand| if let Operand::Var(var) = operand { Some(var) } else { None };
    match op {
        Op::Kill(vars) => vars.clone(),
        _ => op.operands().into_iter().filter_map(var).collect(),
    }
}

fn users_name(program: &Program, var: VarId) -> Option<String> {
    // The prover's own variables come after those of the program.
    let (_, variable) = program.environment.variables.iter().find(|own| own.0 == var)?;
    (variable.role != Role::Temporary && !variable.name.is_empty()).then(|| variable.name.clone())
}

/// Where an instruction takes a value from, other than from variables.
fn origin(program: &Program, instruction: &Instruction) -> Option<Suspect> {
    let (environment, site) = (&program.environment, instruction.site);
    match instruction.action {
        Op::Load { from: place, .. } | Op::Store { to: place, .. } => {
            let (record, index) = place.field?;
            Some(Suspect::Field(
                environment.types.records[record].fields[index as usize].name.clone(),
            ))
        }
        Op::Follow { selector, .. } | Op::Back { selector, .. } => {
            Some(Suspect::Field(environment.selectors[selector].name.clone()))
        }
        Op::Input { origin: Draw::Call(_), .. } => Some(Suspect::Call(site)),
        Op::Arith { op: ArithOp::Add | ArithOp::Sub, .. }
        | Op::Arith { op: ArithOp::Mul, left: Operand::Int(_), .. }
        | Op::Arith { op: ArithOp::Mul, right: Operand::Int(_), .. } => None,
        Op::Arith { .. } | Op::Opaque { .. } | Op::Compute { .. } | Op::Compare { .. } => {
            Some(Suspect::Rough(site))
        }
        _ => None,
    }
}

/// The head with the most cases, and what tells them apart.
pub fn crowd(program: &Program, heaps: &mut Heaps, fixpoint: &mut Fixpoint) -> Option<Crowd> {
    let mut heads = BTreeMap::<NodeIndex, Vec<_>>::new();
    for version in fixpoint.latest() {
        heads.entry(fixpoint.head(version)).or_default().push(version);
    }
    let (head, versions) = heads.into_iter().max_by_key(|(_, versions)| versions.len())?;
    let sample = versions.iter().step_by(versions.len().div_ceil(SAMPLED));
    let sample = Vec::from_iter(sample.map(|&version| fixpoint.config(heaps, version)));
    let skeletons = Vec::from_iter(versions.iter().map(|&version| fixpoint.skeleton(version)));
    let crowd = Crowd {
        site: site_of(program, head)?,
        cases: versions.len(),
        variables: varying(program, &skeletons),
        structures: varieties(program, heaps, &sample),
    };
    let is_crowded = crowd.cases >= CROWD || crowd.structures.iter().any(|own| own.kinds >= CROWD);
    is_crowded.then_some(crowd)
}

/// A cell's name means nothing outside its case, so a pointer counts as the first variable that
/// points to the same cell.
fn varying(program: &Program, cases: &[&Config]) -> Vec<(String, usize)> {
    let mut values = BTreeMap::<VarId, FxHashSet<_>>::new();
    for config in cases {
        for &(var, value) in &config.vars {
            let alias = config.vars.iter().find(|(_, own)| own.cell() == value.cell());
            let seen = match value {
                Value::Pointer(_, offset) => (alias.map(|own| own.0), Value::Pointer(0, offset)),
                Value::Symbol(symbol) => (None, Value::Int(config.numbers.range(symbol))),
                _ => (None, value),
            };
            values.entry(var).or_default().insert(seen);
        }
    }
    let named = values.into_iter().filter(|(_, all)| all.len() > 1);
    let named = named.filter_map(|(var, all)| Some((users_name(program, var)?, all.len())));
    let mut named = Vec::from_iter(IndexSet::<_>::from_iter(named));
    named.sort_by_key(|&(_, count)| Reverse(count));
    named.truncate(MOST_NAMED);
    named
}

fn varieties(program: &Program, heaps: &Heaps, cases: &[Config]) -> Vec<Variety> {
    let alphabet = &heaps.alphabet;
    let states = heaps.store.states_under(cases.iter().flat_map(Config::states));
    let rules = states.iter().flat_map(|&state| heaps.store.rules(state));
    let labels = IndexSet::<_>::from_iter(rules.map(|rule| rule.label));
    let folded = labels.into_iter().map(|label| alphabet.labels[label].body);
    let explicit = cases.iter().flat_map(|config| &config.cells).map(|cell| cell.body);
    let mut by_type = IndexMap::<TypeId, Vec<&Body>>::new();
    for body in IndexSet::<_>::from_iter(explicit.chain(folded)) {
        let body = &alphabet.bodies[body];
        if let Some(ty) = alphabet.kinds[body.kind].ty {
            by_type.entry(ty).or_default().push(body);
        }
    }
    let all = by_type.iter().filter_map(|(&ty, bodies)| variety(program, ty, bodies));
    let mut all = Vec::from_iter(all);
    all.sort_by_key(|own| Reverse(own.kinds));
    all.truncate(MOST_NAMED);
    all
}

fn variety(program: &Program, ty: TypeId, bodies: &[&Body]) -> Option<Variety> {
    let types = &program.environment.types;
    let Type::Record(record) = types.types[ty] else { return None };
    let slots = bodies.iter().flat_map(|body| body.contents.slots());
    let offsets = IndexSet::<_>::from_iter(slots.map(|slot| slot.offset));
    let field = |offset: u32| {
        let (path, _) = types.scalar_at(ty, offset.into())?;
        let holds = |body: &&Body| {
            let mut slots = body.contents.slots().iter();
            slots.find(|slot| (slot.offset..slot.end()).contains(&offset)).map(|slot| slot.value)
        };
        let values = FxHashSet::from_iter(bodies.iter().map(holds)).len();
        (values > 1).then_some((Reverse(values), offset, path))
    };
    let mut fields = Vec::from_iter(offsets.into_iter().filter_map(field));
    fields.sort();
    let fields = Vec::from_iter(fields.into_iter().take(MOST_NAMED).map(|(.., path)| path));
    let name = types.records[record].name.clone();
    (!fields.is_empty()).then_some(Variety { name, kinds: bodies.len(), fields })
}

#[cfg(test)]
mod tests {
    use crate::budget::Stop;
    use crate::concrete;
    use crate::ir::Checks;
    use crate::prover::attempt::Attempt;
    use crate::prover::plans::plans;
    use crate::prover::survey::Survey;
    use crate::prover::{Placement, Scheme};

    /// Any of five cursors may be anywhere in one list.
    const CURSORS: &str = "
        void *malloc(unsigned long), exit(int); int any(void);
        struct node { struct node *next; };
        int main(void) {
            struct node *list = 0, *cell, *a, *b, *c, *d, *e;
            do cell = malloc(sizeof *cell), cell->next = list, list = cell; while (any());
            a = b = c = d = e = list;
            while (any()) {
                if (a && any()) a = a->next;
                if (b && any()) b = b->next;
                if (c && any()) c = c->next;
                if (d && any()) d = d->next;
                if (e && any()) e = e->next;
            }
            exit(0);
        }";

    #[test]
    fn an_attempt_that_is_stopped_names_what_multiplies() {
        let program = concrete::linked(CURSORS, "main", Checks::default()).unwrap();
        let (survey, budget) = (Survey::new(&program, Placement::Loops), concrete::budget());
        let mut clock = budget.clock();
        let plan = plans(&survey, Scheme::Auto, &mut clock).unwrap().remove(0).unwrap();
        let mut attempt = Attempt::new(&survey, plan).unwrap();
        let until = clock.now() + 300_000;
        attempt.advance(&mut clock, until).unwrap();

        let crowd = attempt.interrupted(Stop::Timeout.into()).clues.crowd.unwrap();
        let is_cursor = |(name, _): &(String, usize)| ["a", "b", "c", "d", "e"].contains(&&**name);
        assert!(crowd.variables.iter().filter(|own| is_cursor(own)).count() >= 4, "{crowd:?}");
        assert_eq!(crowd.structures[0].fields, ["next"]);
    }
}
