//! Conjunctions of linear constraints over integer unknowns. Knows nothing of heaps.
//!
//! Equations are kept in reduced echelon form and joined by their affine hull, as in Karr's
//! analysis. Bounds come from Fourier-Motzkin elimination. A constraint whose coefficients would
//! overflow is dropped, which only loses precision.

mod form;

pub use form::Form;

/// Elimination can square the number of inequalities; those beyond this many are dropped.
const MOST_INEQUALITIES: usize = 160;

/// The largest bound on a difference that a join keeps.
const NEAR: i128 = 2;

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
    fn reduced(&self, form: Form<D>) -> Option<Form<D>> {
        self.equations
            .iter()
            .try_fold(form, |form, equation| form.without(equation.first()?, equation))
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
        let others = std::mem::take(&mut self.equations).into_iter();
        self.equations = others
            .filter_map(|other| other.without(pivot, &form).map(Form::into_equation))
            .collect();
        self.equations.push(form);
        self.equations.sort();
        for inequality in std::mem::take(&mut self.inequalities) {
            self.require(inequality);
        }
    }

    /// Adds `form >= 0`.
    pub fn require(&mut self, form: Form<D>) {
        let Some(form) = self.reduced(form).map(Form::into_inequality) else {
            return;
        };
        if form.first().is_none() {
            self.contradictory |= form.constant < 0;
        } else if let Some(known) =
            self.inequalities.iter_mut().find(|known| known.is_parallel(&form))
        {
            known.constant = known.constant.min(form.constant);
        } else if self.inequalities.len() < MOST_INEQUALITIES {
            self.inequalities.push(form);
        }
    }

    /// Adds bounds on an unknown.
    pub fn confine(&mut self, unknown: D, bounds: Bounds) {
        let above = |bound: i128| Form::unknown(unknown).plus(-bound);
        match (bounds.low, bounds.high) {
            (Some(low), Some(high)) if low == high => self.equate(above(low)),
            (low, high) => {
                let sides =
                    low.map(above).into_iter().chain(high.and_then(|high| above(high).times(-1)));
                sides.for_each(|side| self.require(side));
            }
        }
    }

    /// Sorted, without repeats.
    pub fn unknowns(&self) -> Vec<D> {
        let mut all: Vec<D> =
            self.equations.iter().chain(&self.inequalities).flat_map(Form::unknowns).collect();
        all.sort();
        all.dedup();
        all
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
        *self = self.mapped(|form| form.substituted(unknown, value));
    }

    /// Renames the unknowns, one to one, and eliminates those that have no new name.
    pub fn rename(&mut self, name: impl Fn(D) -> Option<D>) {
        self.unknowns()
            .into_iter()
            .filter(|&old| name(old).is_none())
            .for_each(|old| self.eliminate(old));
        *self = self.mapped(|form| form.renamed(&name));
    }

    /// Keeps what the system says of the other unknowns.
    pub fn eliminate(&mut self, unknown: D) {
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

    /// The values that `form` can take, or `None` if the system has no solution.
    pub fn bounds(&self, form: &Form<D>) -> Option<Bounds> {
        // The goal is the unknown `None`.
        let lifted = |form: &Form<D>| form.renamed(|unknown| Some(Some(unknown)));
        let mut system = self.mapped(lifted);
        lifted(form)
            .and_then(|form| form.add(&Form::unknown(None), -1))
            .into_iter()
            .for_each(|form| system.equate(form));
        system
            .unknowns()
            .into_iter()
            .filter(Option::is_some)
            .for_each(|unknown| system.eliminate(unknown));

        let mut bounds = Bounds { low: None, high: None };
        let flipped: Vec<_> = system.equations.iter().filter_map(|form| form.times(-1)).collect();
        for side in system.equations.iter().chain(&flipped).chain(&system.inequalities) {
            let side = side.clone().into_inequality();
            if side.coefficient(None) > 0 {
                bounds.low = bounds.low.max(Some(-side.constant));
            } else {
                bounds.high =
                    Some(bounds.high.map_or(side.constant, |high| high.min(side.constant)));
            }
        }
        let is_empty = system.contradictory
            || bounds.low.zip(bounds.high).is_some_and(|(low, high)| low > high);
        (!is_empty).then_some(bounds)
    }

    /// True only if there is no solution.
    pub fn is_contradictory(&self) -> bool {
        self.bounds(&Form::constant(0)).is_none()
    }

    /// Whether each constraint of `other` follows from those of `self`.
    pub fn implies(&self, other: &Self) -> bool {
        let is_zero = |form: &Form<D>| {
            self.reduced(form.clone()).is_some_and(|rest| rest == Form::constant(0))
        };
        let is_natural =
            |form: &Form<D>| self.bounds(form).is_none_or(|bounds| bounds.low >= Some(0));
        !other.contradictory
            && other.equations.iter().all(is_zero)
            && other.inequalities.iter().all(is_natural)
    }

    /// The equations of `self`, and the small bounds that all `witnesses` put on the difference of
    /// each pair. There are finitely many such bounds, so joins of this form cannot go on for ever.
    pub fn with_differences(mut self, pairs: &[(D, D)], witnesses: &[&Self]) -> Self {
        self.inequalities.clear();
        for &(a, b) in pairs {
            let Some(difference) = Form::unknown(a).add(&Form::unknown(b), -1) else {
                continue;
            };
            let (mut low, mut high) = (Some(NEAR), Some(-NEAR));
            for bounds in witnesses.iter().filter_map(|witness| witness.bounds(&difference)) {
                low = low.min(bounds.low).filter(|&low| low >= -NEAR);
                high = high.zip(bounds.high).map(|(a, b)| a.max(b)).filter(|&high| high <= NEAR);
            }
            let above = low.map(|low| difference.clone().plus(-low));
            let below = high.and_then(|high| difference.plus(-high).times(-1));
            above.into_iter().chain(below).for_each(|side| self.require(side));
        }
        self
    }

    /// The equations that hold in both systems.
    pub fn hull(&self, other: &Self) -> Self {
        // A point of the hull is y + z, where y solves `self` scaled by t, and z solves `other`
        // scaled by 1 - t. Eliminating y and t leaves the equations on the sum.
        #[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
        enum Part<D> {
            Y(D),
            T,
            Sum(D),
        }
        let scaled = |form: &Form<D>| {
            form.renamed(|d| Some(Part::Y(d)))?
                .plus(-form.constant)
                .add(&Form::unknown(Part::T), form.constant)
        };
        let rest = |form: &Form<D>| form.renamed(|d| Some(Part::Sum(d)))?.add(&scaled(form)?, -1);
        let mut both = System::default();
        self.equations
            .iter()
            .filter_map(scaled)
            .chain(other.equations.iter().filter_map(rest))
            .for_each(|f| both.equate(f));
        both.mapped(|form| {
            form.renamed(|part| if let Part::Sum(d) = part { Some(d) } else { None })
        })
    }
}

#[cfg(test)]
mod tests;
