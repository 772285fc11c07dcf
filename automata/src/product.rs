//! Enumeration of Cartesian products.

use smallvec::{SmallVec, smallvec};

/// Calls `visit` with every tuple whose `i`th entry is below `sizes[i]`, until it fails.
/// No sizes give one empty tuple; a size of zero gives none.
///
/// # Errors
/// The first error of `visit`.
pub fn for_each_choice<E>(
    sizes: &[usize],
    mut visit: impl FnMut(&[usize]) -> Result<(), E>,
) -> Result<(), E> {
    if sizes.contains(&0) {
        return Ok(());
    }
    let mut choice: SmallVec<[usize; 8]> = smallvec![0; sizes.len()];
    loop {
        visit(&choice)?;
        let Some(digit) = (0..sizes.len()).find(|&i| choice[i] + 1 < sizes[i]) else {
            return Ok(());
        };
        choice[digit] += 1;
        choice[..digit].fill(0);
    }
}
