//! Bit sets of a fixed width, for the inner loop of the subset construction.
//!
//! Unlike `bit_set::BitSet` they are hashed by words and gathered without branches, which is where
//! inclusion and simulation spend their time.

/// A set of the numbers below some bound. Sets that meet must have the same bound.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Bits(Box<[u64]>);

impl Bits {
    pub fn new(bound: usize, members: impl Iterator<Item = usize>) -> Self {
        let mut words = vec![0; bound.div_ceil(64)];
        members.for_each(|member| words[member / 64] |= 1 << (member % 64));
        Self(words.into())
    }

    /// The positions in `numbers` that hold a member.
    pub fn gather(&self, numbers: &[u32]) -> Self {
        let word = |chunk: &[u32]| {
            chunk.iter().rfold(0, |word, &n| {
                word << 1 | u64::from(self.contains(n as usize))
            })
        };
        Self(numbers.chunks(64).map(word).collect())
    }

    #[inline]
    pub fn contains(&self, number: usize) -> bool {
        self.0[number / 64] >> (number % 64) & 1 == 1
    }

    pub fn len(&self) -> usize {
        self.0.iter().map(|word| word.count_ones() as usize).sum()
    }

    pub fn is_empty(&self) -> bool {
        self.0.iter().all(|&word| word == 0)
    }

    #[inline]
    pub fn is_subset(&self, other: &Self) -> bool {
        self.0.iter().zip(&other.0).all(|(a, b)| a & !b == 0)
    }

    pub fn meets(&self, other: &Self) -> bool {
        self.0.iter().zip(&other.0).any(|(a, b)| a & b != 0)
    }

    pub fn intersection(mut self, other: &Self) -> Self {
        self.0.iter_mut().zip(&other.0).for_each(|(a, b)| *a &= b);
        self
    }

    pub fn iter(&self) -> impl Iterator<Item = usize> {
        self.0.iter().enumerate().flat_map(|(at, &word)| {
            let rests = std::iter::successors(Some(word), |rest| Some(rest & rest.wrapping_sub(1)));
            rests
                .take_while(|&rest| rest != 0)
                .map(move |rest| at * 64 + rest.trailing_zeros() as usize)
        })
    }
}
