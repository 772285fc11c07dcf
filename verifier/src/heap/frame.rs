//! Splits a configuration into what some variables reach and a *frame*, and hangs a frame back.
//!
//! No pointer leads from the first part into the frame. Each cell that a pointer of the frame leads
//! to is a *cutpoint*, and gets a ghost variable, which finds it again whatever became of it:
//!
//! ```text
//!  list         arg    last                    list                   arg      g0
//!   v            v      v                       v                      v       v g1
//!  [a ...] --> [b ..... c]        =>           [a ...] --> g1    *    [b ..... c]
//!                                               last --> g0
//! ```
//!
//! Whoever holds only the first part can neither reach the frame nor cut it off from its variables,
//! and a ghost keeps alive just what the frame does. So a leak is found in the part if and only if
//! it is one in the whole. Each side keeps what is known of its own numbers, and what relates the
//! two is lost.

use smallvec::SmallVec;

use super::reach::PerName;
use super::{Config, Contents, GroupId, Heaps, Kind, Life, Name, Names, RowKey, TooWide, Value};
use crate::ids::Id;
use crate::ir::VarId;

#[derive(Clone, Debug)]
pub struct Frame {
    /// All but the cutpoints, whose names it uses.
    rest: Config,
    /// By ghost.
    cutpoints: Names,
    /// The variables from here on are the ghosts.
    first_ghost: VarId,
}

impl Frame {
    pub fn cutpoints(&self) -> usize {
        self.cutpoints.len()
    }

    /// The ghosts of the call before, which the frame holds.
    pub fn ghosts(&self) -> usize {
        self.rest.vars.iter().filter(|(var, _)| *var >= self.first_ghost).count()
    }

    fn ghost(&self, index: usize) -> VarId {
        VarId::new(self.first_ghost.index() + index)
    }
}

impl Config {
    /// Each use of a name, but for the owners of parts.
    fn names_mut(&mut self) -> impl Iterator<Item = &mut Name> {
        let vars = self.vars.iter_mut().filter_map(|(_, value)| match value {
            Value::Pointer(name, _) => Some(name),
            _ => None,
        });
        let cells = (self.cells.iter_mut())
            .flat_map(|cell| std::iter::once(&mut cell.name).chain(&mut cell.targets));
        vars.chain(cells).chain(self.atoms.iter_mut().flat_map(|atom| &mut atom.ports))
    }
}

impl Heaps {
    /// The group of a variable, if parts may hold it.
    fn group_of(&self, var: VarId) -> Option<GroupId> {
        let index = var.index() as u32;
        Some(self.grouping.row(RowKey::Variables)?.within(index..index + 1).next()?.1)
    }

    /// Every way to part a connected configuration into what the variables that are not hidden reach,
    /// and a frame. Each variable from `first_ghost` on must be hidden.
    pub fn split(
        &mut self,
        mut config: Config,
        is_hidden: impl Fn(VarId) -> bool,
        first_ghost: VarId,
    ) -> Result<Vec<(Config, Frame)>, TooWide> {
        // A part cannot be divided, so the members of a group go the same way.
        let is_all_hidden = |group| {
            let row = self.grouping.row(RowKey::Variables).expect("the row has the group");
            row.spans(group).all(|span| is_hidden(VarId::new(span.start as usize)))
        };
        let stays = |var| self.group_of(var).map_or_else(|| is_hidden(var), is_all_hidden);
        let mut outside = Config { numbers: config.numbers.clone(), ..Config::default() };
        outside.numbers.rename_atoms(|_| None);
        outside.vars = config.vars.extract_if(.., |&mut (var, _)| stays(var)).collect();
        outside.parts.clone_from(&config.parts);
        config.parts.retain(|part| part.owner().is_some() || !is_all_hidden(part.group));

        let mut out = Vec::new();
        for (mut local, lost) in self.shed(config)? {
            let (cells, atoms, fresh) = (lost.cells, lost.atoms, local.fresh);
            let mut rest = Config { cells, atoms, fresh, ..outside.clone() };
            rest.parts.retain(|part| local.part(part.owner(), part.group).is_none());
            rest.renumber(&mut self.alphabet);
            let cutpoints = self.cutpoints(&local, &mut rest);
            let frame = Frame { rest, cutpoints, first_ghost };
            for (index, &name) in frame.cutpoints.iter().enumerate() {
                local.set(frame.ghost(index), Value::start(name));
            }
            out.push((local, frame));
        }
        Ok(out)
    }

    /// Those that a variable points to come first and in its order, so that like calls get like ghosts.
    fn cutpoints(&self, local: &Config, rest: &mut Config) -> Names {
        let owners = local.owners(&self.alphabet);
        let is_local =
            |name: &Name| !matches!(owners[usize::from(*name)], super::reach::Owner::None);
        let mut found: Names = rest.names_mut().map(|name| *name).filter(is_local).collect();
        found
            .sort_by_key(|&name| (local.pinned().take_while(|&other| other != name).count(), name));
        found.dedup();
        found
    }

    /// Hangs a frame back on a configuration that has its ghosts. The names of `local` stay as they are.
    pub fn rejoin(&mut self, mut local: Config, frame: &Frame) -> Result<Config, TooWide> {
        let mut rest = frame.rest.clone();
        let mut names: PerName<Option<Name>> = smallvec::smallvec![None; rest.fresh.into()];
        for (index, &name) in frame.cutpoints.iter().enumerate() {
            let target = local.set(frame.ghost(index), Value::Undef).cell();
            names[usize::from(name)] = Some(target.expect("nothing changes a ghost"));
        }
        for name in rest.names_mut() {
            let new = &mut names[usize::from(*name)];
            *name = new.map_or_else(|| local.reserve(1), Ok)?;
            *new = Some(*name);
        }
        rest.rename_owners(|name| names[usize::from(name)]);
        // The callee may have allocated a cell at the address of one that the frame knows as dead.
        self.age_dead_cells(&mut rest);
        let first = local.numbers.append(&rest.numbers);
        rest.map_symbols(&mut self.alphabet, |symbol| Value::Symbol(first + symbol));

        // The callee has wrapped the groups that it was not given, as undefined.
        let open = rest.vars.iter().filter_map(|&(var, _)| self.group_of(var));
        let open: SmallVec<[GroupId; 4]> = open.collect();
        local.parts.retain(|part| {
            part.owner().is_some()
                || rest.part(None, part.group).is_none() && !open.contains(&part.group)
        });
        local.parts.append(&mut rest.parts);
        local.parts.sort();
        local.vars.append(&mut rest.vars);
        local.vars.sort_by_key(|&(var, _)| var);
        local.cells.append(&mut rest.cells);
        local.atoms.append(&mut rest.atoms);
        debug_assert_eq!(local.check(self), Ok(()));
        Ok(local)
    }

    /// Records that a new cell may have the address of any dead one.
    pub fn age_dead_cells(&mut self, config: &mut Config) {
        for cell in &mut config.cells {
            if self.alphabet.kind(cell).life == Life::Dead {
                let kind = self.alphabet.kinds.intern(Kind::dead(Life::Reusable));
                *cell = self.alphabet.cell(cell.name, kind, Contents::default());
            }
        }
    }
}
