//! Answers many questions about one system of constraints, by the simplex method.
//!
//! The tableau expresses each *row* variable by the *column* variables. A variable is an unknown,
//! which is free, or the slack of an inequality, which may not be negative. Setting every column to
//! zero is always a solution, so a question starts where the last one ended.
//!
//! ```text
//! size = 8n, offset = 8k      the equations remove the columns `size` and `offset`
//! size - offset - 1 >= 0      is 8n - 8k - 1 >= 0, and over the integers n - k - 1 >= 0
//! least size - offset         is 8 * (slack + 1), so 8
//! ```
//!
//! That rounding is all that it knows of integers. On overflow it answers "no bound" from then on.

use smallvec::{SmallVec, smallvec};

use super::form::gcd;
use super::{Bounds, Form};
use crate::tuning::numbers::MOST_PIVOTS;

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Variable {
    Free(usize),
    Slack(usize),
}

impl Variable {
    fn is_slack(self) -> bool {
        matches!(self, Self::Slack(_))
    }
}

/// `(constant + coefficients * columns) / denominator`. Missing coefficients are zero.
#[derive(Clone)]
struct Row {
    denominator: i128,
    constant: i128,
    coefficients: SmallVec<[i64; 12]>,
}

impl Row {
    fn constant(constant: i128) -> Self {
        Self { denominator: 1, constant, coefficients: SmallVec::new() }
    }

    fn column(at: usize) -> Self {
        let mut coefficients = smallvec![0; at + 1];
        coefficients[at] = 1;
        Self { coefficients, ..Self::constant(0) }
    }

    fn at(&self, column: usize) -> i64 {
        self.coefficients.get(column).copied().unwrap_or(0)
    }

    fn common_factor(&self) -> i128 {
        self.coefficients.iter().fold(0, |factor, &own| gcd(factor, own.into()))
    }

    fn divide(&mut self, divisor: i128) {
        if divisor > 1 {
            self.constant = self.constant.div_euclid(divisor);
            self.coefficients.iter_mut().for_each(|own| *own = (i128::from(*own) / divisor) as i64);
        }
    }

    /// Makes the numerator `numerator * own + other's numerator * theirs`.
    fn combine(&mut self, own: i128, other: &Self, theirs: i128) -> Option<()> {
        let sum = |a: i128, b: i128| a.checked_mul(own)?.checked_add(b.checked_mul(theirs)?);
        self.constant = sum(self.constant, other.constant).filter(|&sum| sum != i128::MIN)?;
        self.coefficients.resize(self.coefficients.len().max(other.coefficients.len()), 0);
        let (own, theirs) = (i64::try_from(own).ok()?, i64::try_from(theirs).ok()?);
        for (at, mine) in self.coefficients.iter_mut().enumerate() {
            let sum = mine.checked_mul(own)?.checked_add(other.at(at).checked_mul(theirs)?)?;
            *mine = Some(sum).filter(|&sum| sum != i64::MIN)?;
        }
        self.denominator = self.denominator.checked_mul(own.into())?;
        if self.denominator > 1 {
            let divisor = gcd(gcd(self.common_factor(), self.denominator), self.constant);
            self.divide(divisor);
            self.denominator /= divisor;
        }
        Some(())
    }

    /// Puts `value` in the place of a column.
    fn substitute(&mut self, column: usize, value: &Self) -> Option<()> {
        match self.at(column) {
            0 => Some(()),
            factor => {
                self.coefficients[column] = 0;
                self.combine(value.denominator, value, factor.into())
            }
        }
    }

    /// A column, expressed by the other columns and by this row, which takes its place.
    fn solved_for(&self, column: usize) -> Option<Self> {
        let sign = self.at(column).signum();
        let mut coefficients = self.coefficients.clone();
        coefficients.iter_mut().for_each(|own| *own *= -sign);
        coefficients[column] = i64::try_from(self.denominator).ok()? * sign;
        let constant = self.constant * i128::from(-sign);
        Some(Self { denominator: self.at(column).abs().into(), constant, coefficients })
    }

    /// The same direction in whole numbers, rounded as `self >= 0` allows.
    fn rounded(mut self) -> Self {
        self.divide(self.common_factor());
        Self { denominator: 1, ..self }
    }
}

/// Why a row cannot be raised by one more pivot.
enum Halt {
    AtMaximum,
    /// Nothing limits this column.
    Unbounded(usize),
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Status {
    Solvable,
    Contradictory,
    Overflowed,
}

pub struct Solver<D> {
    /// `Variable::Free(n)` is the `n`th of these.
    unknowns: Vec<D>,
    columns: Vec<Variable>,
    rows: Vec<(Variable, Row)>,
    slacks: usize,
    status: Status,
    /// The rows that were touched, as a measure of time.
    pub work: u64,
}

impl<D: Copy + Ord> Solver<D> {
    /// The solver for some forms that are zero.
    pub fn new<'a>(equations: impl IntoIterator<Item = &'a Form<D>>) -> Self
    where
        D: 'a,
    {
        let (unknowns, columns, rows) = (Vec::new(), Vec::new(), Vec::new());
        let mut this =
            Self { unknowns, columns, rows, slacks: 0, status: Status::Solvable, work: 0 };
        for form in equations {
            this.attempt(|this| this.remove_column(form));
        }
        this
    }

    /// True only if there is no solution.
    pub fn is_contradictory(&self) -> bool {
        self.status == Status::Contradictory
    }

    pub(super) fn contradict(&mut self) {
        self.status = Status::Contradictory;
    }

    /// Adds `form >= 0`.
    pub fn require(&mut self, form: &Form<D>) {
        self.attempt(|this| this.add_slack(form));
    }

    /// Adds bounds on a form.
    pub fn confine(&mut self, form: &Form<D>, bounds: Bounds) {
        form.within(bounds).for_each(|side| self.require(&side));
    }

    /// A number that the form never exceeds.
    pub fn highest(&mut self, form: &Form<D>) -> Option<i128> {
        self.attempt(|this| this.maximise(form)).flatten()
    }

    pub fn lowest(&mut self, form: &Form<D>) -> Option<i128> {
        self.highest(&form.times(-1)?).map(|highest| -highest)
    }

    /// Meaningless if the system is contradictory.
    pub fn bounds(&mut self, form: &Form<D>) -> Bounds {
        Bounds { low: self.lowest(form), high: self.highest(form) }
    }

    /// Confines each unknown to the whole numbers within its bounds.
    pub(super) fn round_bounds(&mut self) {
        for unknown in self.unknowns.clone().into_iter().map(Form::unknown) {
            let bounds = self.bounds(&unknown);
            self.confine(&unknown, bounds);
        }
    }

    /// Whether `form >= 0` follows.
    pub fn shows(&mut self, form: &Form<D>) -> bool {
        self.is_contradictory() || self.lowest(form) >= Some(0)
    }

    /// Runs a step that gives `None` on overflow.
    fn attempt<T>(&mut self, step: impl FnOnce(&mut Self) -> Option<T>) -> Option<T> {
        if self.status != Status::Solvable {
            return None;
        }
        let result = step(self);
        if result.is_none() {
            self.status = Status::Overflowed;
        }
        result
    }

    fn row(&mut self, form: &Form<D>) -> Option<Row> {
        let mut row = Row::constant(form.constant);
        for (unknown, factor) in form.terms() {
            let known = self.unknowns.iter().position(|&known| known == unknown);
            let variable = Variable::Free(known.unwrap_or(self.unknowns.len()));
            if known.is_none() {
                self.unknowns.push(unknown);
                self.columns.push(variable);
            }
            let column = self.columns.iter().position(|&own| own == variable).map(Row::column);
            let basic = || self.rows.iter().find(|(own, _)| *own == variable).map(|(_, row)| row);
            let value = column.as_ref().or_else(basic)?;
            row.combine(value.denominator, value, factor.checked_mul(row.denominator)?)?;
        }
        self.work += 1;
        Some(row)
    }

    /// Makes the variable of `row` a column, and gives the row of the variable that was there.
    fn exchange(&mut self, variable: Variable, row: &Row, column: usize) -> Option<&mut Row> {
        let value = row.solved_for(column)?;
        for (_, other) in &mut self.rows {
            other.substitute(column, &value)?;
        }
        self.work += 1 + self.rows.len() as u64 / 2;
        self.rows.push((std::mem::replace(&mut self.columns[column], variable), value));
        self.rows.last_mut().map(|(_, row)| row)
    }

    fn remove_column(&mut self, equation: &Form<D>) -> Option<()> {
        let row = self.row(equation)?;
        let factor = row.common_factor();
        if row.constant.checked_rem(factor).unwrap_or(row.constant) != 0 {
            self.contradict();
            return Some(());
        }
        // The smallest coefficient keeps the other columns whole numbers where that is possible.
        let used = (0..self.columns.len()).filter(|&column| row.at(column) != 0);
        if let Some(column) = used.min_by_key(|&column| row.at(column).abs()) {
            self.exchange(Variable::Slack(usize::MAX), &row, column)?;
            let rows = self.rows.iter_mut();
            rows.filter_map(|(_, row)| row.coefficients.get_mut(column)).for_each(|own| *own = 0);
        }
        Some(())
    }

    /// Does one pivot that does not lower `goal`, and keeps every slack from going negative.
    fn raise(&mut self, goal: &mut Row) -> Option<Result<(), Halt>> {
        let helps =
            |&at: &usize| goal.at(at) > 0 || goal.at(at) < 0 && !self.columns[at].is_slack();
        let Some(column) = (0..self.columns.len()).filter(helps).min_by_key(|&at| self.columns[at])
        else {
            return Some(Err(Halt::AtMaximum));
        };
        let fall = |row: &Row| i128::from(row.at(column) * -goal.at(column).signum());
        let mut tightest: Option<usize> = None;
        for (at, (variable, row)) in self.rows.iter().enumerate() {
            if !variable.is_slack() || fall(row) <= 0 {
                continue;
            }
            let is_tighter = match tightest.map(|best| &self.rows[best]) {
                None => true,
                Some((rival, best)) => {
                    (row.constant.checked_mul(fall(best))?, variable)
                        < (best.constant.checked_mul(fall(row))?, rival)
                }
            };
            tightest = if is_tighter { Some(at) } else { tightest };
        }
        let Some(at) = tightest else {
            return Some(Err(Halt::Unbounded(column)));
        };
        let (variable, row) = self.rows.swap_remove(at);
        goal.substitute(column, self.exchange(variable, &row, column)?).map(Ok)
    }

    fn add_slack(&mut self, form: &Form<D>) -> Option<()> {
        let (mut row, slack) = (self.row(form)?.rounded(), Variable::Slack(self.slacks));
        self.slacks += 1;
        for _ in 0..MOST_PIVOTS {
            if row.constant >= 0 {
                self.rows.push((slack, row));
                return Some(());
            }
            match self.raise(&mut row)? {
                Ok(()) => continue,
                Err(Halt::AtMaximum) => self.contradict(),
                Err(Halt::Unbounded(column)) => _ = self.exchange(slack, &row, column)?,
            }
            return Some(());
        }
        None
    }

    fn maximise(&mut self, form: &Form<D>) -> Option<Option<i128>> {
        let row = self.row(form)?;
        // The form is `(constant + step * goal) / denominator`, and `goal` is a whole number.
        let step = row.common_factor();
        let mut goal = Row { constant: 0, ..row.clone() }.rounded();
        for _ in 0..MOST_PIVOTS {
            match self.raise(&mut goal)? {
                Ok(()) => {}
                Err(Halt::Unbounded(_)) => return Some(None),
                Err(Halt::AtMaximum) => {
                    let most = goal.constant.div_euclid(goal.denominator).checked_mul(step)?;
                    return Some(Some(most.checked_add(row.constant)?.div_euclid(row.denominator)));
                }
            }
        }
        None
    }
}
