//! Forgets which dead cell a pointer points to, so that dead cells take up no ports.

use super::config::with_copies;
use super::unlink::Links;
use super::{Config, Heaps, Name, TooWide};

impl Heaps {
    /// Pushes `config` without the dead cell `dead`, to which no variable may point.
    pub(super) fn forget(
        &mut self,
        mut config: Config,
        dead: Name,
        out: &mut Vec<Config>,
    ) -> Result<(), TooWide> {
        let links = Links::To(dead);
        let Some(at) = config.atoms.iter().position(|atom| atom.ports.contains(&dead)) else {
            config.cells.retain(|cell| cell.name != dead);
            config
                .cells
                .iter_mut()
                .for_each(|cell| links.remove_from(&mut self.alphabet, cell, &[]));
            out.push(config);
            return Ok(());
        };
        let atom = config.atoms.swap_remove(at);
        for (mut config, atom) in with_copies(config, self.unlink(&atom, &links)?.into_iter()) {
            config.atoms.push(atom);
            self.forget(config, dead, out)?;
        }
        Ok(())
    }
}
