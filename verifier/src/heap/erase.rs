//! Erases some selectors throughout a configuration: their pointers become arbitrary numbers. That
//! is sound, since such a number raises an alarm if it is followed, and keeps no cell alive.
//!
//! ```text
//! [a <=> b <=> c]  <=>  [d <=> e]       =>       [a -> b -> c]  ->  [d -> e]
//!  export c              import c                 without `prev`, `c` needs no port
//! ```

use super::config::with_copies;
use super::fold::Atoms;
use super::unlink::Links;
use super::{Config, Erasure, Heaps, TooWide};

impl Heaps {
    /// The cases of a configuration without some selectors; or itself, if a cell would be lost.
    pub fn erase(&mut self, config: Config, erasure: &Erasure) -> Result<Vec<Config>, TooWide> {
        let mut bare = Config { atoms: Vec::new(), ..config.clone() };
        let links = Links::Selectors(erasure.clone());
        bare.cells.iter_mut().for_each(|cell| links.remove_from(&mut self.alphabet, cell, &[]));
        let mut configs = vec![bare];
        for atom in &config.atoms {
            let mut cases = Atoms::new();
            for erased in self.unlink(atom, &links)? {
                self.close_inner_exports(&erased, &mut cases)?;
            }
            for partial in std::mem::take(&mut configs) {
                for (mut partial, case) in with_copies(partial, cases.iter()) {
                    self.alphabet.spend()?;
                    partial.atoms.push(case.clone());
                    configs.push(partial);
                }
            }
        }
        let is_whole = configs.iter().all(|own| own.is_connected(&self.alphabet));
        Ok(if is_whole { configs } else { vec![config] })
    }
}
