//! Bit sets of a fixed width, for the inner loop of the subset construction.
//!
//! Unlike `bit_set::BitSet` they are hashed by words and gathered without branches, which is where
//! inclusion and simulation spend their time.

/// A set of the numbers below some bound. Sets that meet must have the same bound.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Bits(Box<[u64]>);

impl Bits {
    pub fn empty(bound: usize) -> Self {
        Self(vec![0; bound.div_ceil(64)].into())
    }

    /// Adds the members that [`blocks`] packed.
    #[inline]
    pub fn insert(&mut self, blocks: &[Block]) {
        for &(at, word) in blocks {
            self.0[at as usize] |= word;
        }
    }

    /// The positions in `numbers` that hold a member.
    pub fn gather(&self, numbers: &[u32]) -> Self {
        let word = |chunk: &[u32]| {
            chunk.iter().rfold(0, |word, &n| word << 1 | u64::from(self.contains(n as usize)))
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

    #[inline]
    pub fn for_each(&self, mut visit: impl FnMut(usize)) {
        for (at, mut word) in self.0.iter().copied().enumerate() {
            while word != 0 {
                visit(at * 64 + word.trailing_zeros() as usize);
                word &= word - 1;
            }
        }
    }
}

/// A word of a [`Bits`], after its position.
pub(crate) type Block = (u32, u64);

/// The words in which the sorted `members` lie.
pub(crate) fn blocks(members: &[u32]) -> impl Iterator<Item = Block> {
    let word = |near: &[u32]| near.iter().fold(0, |word, n| word | 1 << (n % 64));
    members.chunk_by(|a, b| a / 64 == b / 64).map(move |near| (near[0] / 64, word(near)))
}
