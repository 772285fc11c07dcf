//! Linear expressions with integer coefficients.

use smallvec::SmallVec;

use super::Bounds;

/// A sum of multiples of unknowns, plus a constant.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Form<D> {
    /// Sorted by unknown; no coefficient is zero.
    terms: SmallVec<[(D, i128); 3]>,
    pub constant: i128,
}

/// Results stay below this, so that negating one or adding a C integer to it cannot overflow.
const LIMIT: i128 = 1 << 110;

fn bounded(value: Option<i128>) -> Option<i128> {
    value.filter(|value| (-LIMIT..LIMIT).contains(value))
}

pub fn gcd(a: i128, b: i128) -> i128 {
    match (a.abs(), b.abs()) {
        (1, _) | (_, 1) => 1,
        (0, other) | (other, 0) => other,
        (a, b) => gcd(b, a % b),
    }
}

impl<D: Copy + Ord> Form<D> {
    pub fn constant(constant: i128) -> Self {
        Self { terms: SmallVec::new(), constant }
    }

    pub fn unknown(unknown: D) -> Self {
        Self::sum([unknown])
    }

    /// The sum of different unknowns.
    pub fn sum(unknowns: impl IntoIterator<Item = D>) -> Self {
        let mut terms: SmallVec<[_; 3]> =
            unknowns.into_iter().map(|unknown| (unknown, 1)).collect();
        terms.sort();
        Self { terms, constant: 0 }
    }

    pub fn plus(mut self, constant: i128) -> Self {
        self.constant += constant;
        self
    }

    /// `None` on overflow, as for every operation below.
    pub fn times(&self, factor: i128) -> Option<Self> {
        Self::constant(0).add(self, factor)
    }

    /// `self + other * factor`.
    pub fn add(mut self, other: &Self, factor: i128) -> Option<Self> {
        let sum = |own: i128, theirs: i128| bounded(theirs.checked_mul(factor)?.checked_add(own));
        for &(unknown, coefficient) in &other.terms {
            match self.terms.binary_search_by_key(&unknown, |&(known, _)| known) {
                Ok(at) => self.terms[at].1 = sum(self.terms[at].1, coefficient)?,
                Err(at) => self.terms.insert(at, (unknown, sum(0, coefficient)?)),
            }
        }
        self.terms.retain(|&mut (_, coefficient)| coefficient != 0);
        self.constant = sum(self.constant, other.constant)?;
        Some(self)
    }

    pub fn minus(&self, other: &Self) -> Option<Self> {
        self.clone().add(other, -1)
    }

    /// Its value, if it has no unknowns.
    pub fn as_constant(&self) -> Option<i128> {
        self.terms.is_empty().then_some(self.constant)
    }

    /// The forms that are at least zero if this one lies within the bounds.
    pub fn within(&self, bounds: Bounds) -> impl Iterator<Item = Self> + use<D> {
        let above = bounds.low.map(|low| self.clone().plus(-low));
        let below = bounds.high.and_then(|high| self.clone().plus(-high).times(-1));
        above.into_iter().chain(below)
    }

    pub fn terms(&self) -> impl Iterator<Item = (D, i128)> {
        self.terms.iter().copied()
    }

    pub fn unknowns(&self) -> impl Iterator<Item = D> {
        self.terms.iter().map(|&(unknown, _)| unknown)
    }

    pub(super) fn first(&self) -> Option<D> {
        self.unknowns().next()
    }

    pub(super) fn coefficient(&self, unknown: D) -> i128 {
        self.terms
            .iter()
            .find(|&&(known, _)| known == unknown)
            .map_or(0, |&(_, coefficient)| coefficient)
    }

    pub(super) fn is_parallel(&self, other: &Self) -> bool {
        self.terms == other.terms
    }

    pub(super) fn is_opposite(&self, other: &Self) -> bool {
        self.terms().eq(other.terms().map(|(unknown, factor)| (unknown, -factor)))
    }

    /// A positive multiple of `self` plus the multiple of `other` that cancels `unknown`.
    pub(super) fn without(self, unknown: D, other: &Self) -> Option<Self> {
        match (self.coefficient(unknown), other.coefficient(unknown)) {
            (0, _) => Some(self),
            (own, theirs @ (1 | -1)) => self.add(other, -own * theirs),
            (own, theirs) => self.times(theirs.abs())?.add(other, -own * theirs.signum()),
        }
    }

    pub(super) fn substituted(&self, unknown: D, value: &Self) -> Option<Self> {
        let coefficient = self.coefficient(unknown);
        self.clone().add(&Self::unknown(unknown), -coefficient)?.add(value, coefficient)
    }

    /// `None` if an unknown has no new name.
    pub fn renamed<E: Copy + Ord>(&self, name: impl Fn(D) -> Option<E>) -> Option<Form<E>> {
        let mut terms = self
            .terms
            .iter()
            .map(|&(old, factor)| Some((name(old)?, factor)))
            .collect::<Option<SmallVec<[_; 3]>>>()?;
        terms.sort();
        Some(Form { terms, constant: self.constant })
    }

    /// The quotient, rounded down, if the divisor divides each coefficient.
    pub fn exactly_divided(self, divisor: i128) -> Option<Self> {
        (divisor > 0 && self.common_factor() % divisor == 0).then(|| self.divided(divisor))
    }

    fn divided(mut self, divisor: i128) -> Self {
        if divisor != 0 && divisor != 1 {
            self.terms.iter_mut().for_each(|(_, coefficient)| *coefficient /= divisor);
            self.constant = self.constant.div_euclid(divisor);
        }
        self
    }

    fn common_factor(&self) -> i128 {
        self.terms.iter().fold(0, |factor, &(_, coefficient)| gcd(factor, coefficient))
    }

    /// The one form for the equation `self == 0`.
    pub(super) fn into_equation(self) -> Self {
        let sign = self.terms.first().map_or(1, |(_, coefficient)| coefficient.signum());
        let divisor = gcd(self.common_factor(), self.constant) * sign;
        self.divided(divisor)
    }

    /// The tightest form for `self >= 0` over the integers.
    pub(super) fn into_inequality(self) -> Self {
        let divisor = self.common_factor();
        self.divided(divisor)
    }
}

/// These three are for sums of a few of C's integers, which are far from [`LIMIT`].
impl<D: Copy + Ord> std::ops::Add for &Form<D> {
    type Output = Form<D>;

    fn add(self, other: Self) -> Form<D> {
        self.clone().add(other, 1).expect("the sum is small")
    }
}

impl<D: Copy + Ord> std::ops::Sub for &Form<D> {
    type Output = Form<D>;

    fn sub(self, other: Self) -> Form<D> {
        self.minus(other).expect("the difference is small")
    }
}

impl<D: Copy + Ord> std::ops::Mul<u32> for &Form<D> {
    type Output = Form<D>;

    fn mul(self, factor: u32) -> Form<D> {
        self.times(factor.into()).expect("the product is small")
    }
}
