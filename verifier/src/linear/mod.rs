//! Conjunctions of linear constraints over integer unknowns. Knows nothing of heaps.
//!
//! Equations are kept in reduced echelon form and joined by their affine hull, as in Karr's
//! analysis. Unknowns are projected away by Fourier-Motzkin elimination, and questions go to a
//! [`Solver`]. A constraint whose coefficients would overflow is dropped, which only loses precision.

mod form;
mod join;
mod solver;

pub use form::{Form, gcd};
pub use solver::Solver;

use crate::tuning::numbers::MOST_INEQUALITIES;

/// `None` is no bound.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Bounds {
    pub low: Option<i128>,
    pub high: Option<i128>,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct System<D> {
    /// Each is zero. Sorted; the first unknown of each occurs in no other constraint.
    equations: Vec<Form<D>>,
    /// Each is at least zero.
    inequalities: Vec<Form<D>>,
    contradictory: bool,
}

impl<D> Default for System<D> {
    fn default() -> Self {
        Self { equations: Vec::new(), inequalities: Vec::new(), contradictory: false }
    }
}

impl<D: Copy + Ord> System<D> {
    fn reduced(&self, mut form: Form<D>) -> Option<Form<D>> {
        for equation in &self.equations {
            let pivot = equation.first()?;
            if form.coefficient(pivot) != 0 {
                form = form.without(pivot, equation)?;
            }
        }
        Some(form)
    }

    /// Adds `form == 0`.
    pub fn equate(&mut self, form: Form<D>) {
        let Some(form) = self.reduced(form).map(Form::into_equation) else {
            return;
        };
        let Some(pivot) = form.first() else {
            self.contradictory |= form.constant != 0;
            return;
        };
        let stale = self.equations.extract_if(.., |other| other.coefficient(pivot) != 0);
        let others: Vec<_> = stale.filter_map(|other| other.without(pivot, &form)).collect();
        self.equations.extend(others.into_iter().map(Form::into_equation).chain([form]));
        self.equations.sort();
        let stale = self.inequalities.extract_if(.., |form| form.coefficient(pivot) != 0);
        for inequality in stale.collect::<Vec<_>>() {
            self.require(inequality);
        }
    }

    /// Adds `form >= 0`.
    pub fn require(&mut self, form: Form<D>) {
        let Some(form) = self.reduced(form).map(Form::into_inequality) else {
            return;
        };
        let pins = |known: &Form<D>| known.is_opposite(&form) && known.constant == -form.constant;
        if form.first().is_none() {
            self.contradictory |= form.constant < 0;
        } else if self.inequalities.iter().any(pins) {
            self.equate(form);
        } else if let Some(known) =
            self.inequalities.iter_mut().find(|known| known.is_parallel(&form))
        {
            known.constant = known.constant.min(form.constant);
        } else if self.inequalities.len() < MOST_INEQUALITIES {
            self.inequalities.push(form);
        }
    }

    /// Adds bounds on a form.
    pub fn confine(&mut self, form: &Form<D>, bounds: Bounds) {
        form.within(bounds).for_each(|side| self.require(side));
    }

    /// Adds the constraints of another system, under other names.
    pub fn include<E: Copy + Ord>(&mut self, other: &System<E>, name: impl Fn(E) -> Option<D>) {
        self.contradictory |= other.contradictory;
        let renamed = |form: &Form<E>| form.renamed(&name);
        other.equations.iter().filter_map(renamed).for_each(|form| self.equate(form));
        other.inequalities.iter().filter_map(renamed).for_each(|form| self.require(form));
    }

    /// True only if there is no solution. A [`Solver`] finds that out more often.
    pub fn is_contradictory(&self) -> bool {
        self.contradictory
    }

    /// The forms of the equations and the inequalities.
    pub fn constraints(&self) -> impl Iterator<Item = &Form<D>> {
        self.equations.iter().chain(&self.inequalities)
    }

    /// Sorted, without repeats.
    pub fn unknowns(&self) -> Vec<D> {
        let mut all: Vec<D> = self.constraints().flat_map(Form::unknowns).collect();
        all.sort();
        all.dedup();
        all
    }

    fn mentions(&self, unknown: D) -> bool {
        self.constraints().any(|form| form.coefficient(unknown) != 0)
    }

    /// Rebuilds the system from the images of its constraints.
    fn mapped<E: Copy + Ord>(&self, image: impl Fn(&Form<D>) -> Option<Form<E>>) -> System<E> {
        let mut new = System { contradictory: self.contradictory, ..System::default() };
        self.equations.iter().filter_map(&image).for_each(|form| new.equate(form));
        self.inequalities.iter().filter_map(&image).for_each(|form| new.require(form));
        new
    }

    /// Puts `value` wherever `unknown` stands.
    pub fn substitute(&mut self, unknown: D, value: &Form<D>) {
        if self.mentions(unknown) {
            *self = self.mapped(|form| form.substituted(unknown, value));
        }
    }

    /// Renames the unknowns, one to one, and eliminates those that have no new name.
    pub fn rename(&mut self, name: impl Fn(D) -> Option<D>) {
        let unknowns = self.unknowns();
        unknowns.iter().filter(|&&old| name(old).is_none()).for_each(|&old| self.eliminate(old));
        if unknowns.iter().any(|&old| name(old).is_some_and(|new| new != old)) {
            *self = self.mapped(|form| form.renamed(&name));
        }
    }

    /// Keeps what the system says of the other unknowns.
    pub fn eliminate(&mut self, unknown: D) {
        if let Some(at) = self.equations.iter().position(|form| form.first() == Some(unknown)) {
            self.equations.remove(at);
            return;
        }
        if let Some(equation) =
            self.equations.iter().find(|equation| equation.coefficient(unknown) != 0)
        {
            *self = self.mapped(|form| form.clone().without(unknown, equation));
            return;
        }
        let involved: Vec<Form<D>> =
            self.inequalities.extract_if(.., |form| form.coefficient(unknown) != 0).collect();
        for lower in involved.iter().filter(|form| form.coefficient(unknown) > 0) {
            let uppers = involved.iter().filter(|form| form.coefficient(unknown) < 0);
            uppers
                .filter_map(|upper| upper.clone().without(unknown, lower))
                .for_each(|sum| self.require(sum));
        }
    }

    /// A solver for the system and some more equations.
    pub fn solver(&self, more: &[Form<D>]) -> Solver<D> {
        let mut solver = Solver::new(self.equations.iter().chain(more));
        self.inequalities.iter().for_each(|form| solver.require(form));
        if self.contradictory {
            solver.contradict();
        }
        solver
    }

    /// Whether each constraint follows from what a solver knows.
    pub fn follows_from(&self, known: &mut Solver<D>) -> bool {
        let zero = Bounds { low: Some(0), high: Some(0) };
        known.is_contradictory()
            || !self.contradictory
                && self.equations.iter().all(|form| known.bounds(form) == zero)
                && self.inequalities.iter().all(|form| known.shows(form))
    }

    /// Whether no whole numbers that a new solver allows break a constraint. Each violation is
    /// supposed in turn, and the unknowns' bounds are rounded inwards until it is contradictory.
    pub fn cannot_fail(&self, new_solver: impl Fn() -> Solver<D>) -> bool {
        const ROUNDS: usize = 3;
        let zero = Bounds { low: Some(0), high: Some(0) };
        let sides = self.equations.iter().flat_map(|form| form.within(zero));
        let is_refuted = |form: Form<D>| {
            let (Some(negated), mut solver) = (form.times(-1), new_solver()) else { return false };
            solver.require(&negated.plus(-1));
            (0..ROUNDS).for_each(|_| solver.round_bounds());
            solver.is_contradictory()
        };
        !self.contradictory && sides.chain(self.inequalities.iter().cloned()).all(is_refuted)
    }
}

#[cfg(test)]
mod tests;
