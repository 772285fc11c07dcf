//! The lives of cells.

use smallvec::SmallVec;

use super::stretches::Run;
use super::sums::constant;
use super::{Alarm, Machine, Step};
use crate::heap::{
    Config, Contents, Filling, Kind, LARGEST, Life, Name, Origin, Range, Slot, Sum, TooWide, Value,
};
use crate::ir::{Operand, Region, Type, TypeId, VarId};

impl Machine<'_> {
    /// Adds an uninitialised cell.
    pub(super) fn create(
        &mut self,
        config: &mut Config,
        origin: Origin,
        ty: Option<TypeId>,
        size: &Sum,
    ) -> Result<Name, TooWide> {
        self.heaps.age_dead_cells(config);
        let (mut contents, fixed) =
            (Contents::default(), size.as_constant().and_then(|own| u32::try_from(own).ok()));
        let kind = match fixed.filter(|&size| size < LARGEST) {
            Some(size) => Kind::live(origin, ty, size),
            None => {
                let ghost = self.named(config, size, Range::ANY);
                contents.edit_ghosts(|ghosts| ghosts.size = Some(ghost));
                self.needs_relations = true;
                Kind { sized: false, ..Kind::live(origin, ty, self.header(config, ty, size)) }
            }
        };
        let (name, kind) = (config.reserve(1)?, self.heaps.alphabet.kinds.intern(kind));
        config.cells.push(self.heaps.alphabet.cell(name, kind, contents));
        Ok(name)
    }

    /// The bytes of the struct with which a block of variable size starts, if it surely has them.
    fn header(&mut self, config: &Config, ty: Option<TypeId>, size: &Sum) -> u32 {
        let types = &self.survey.program.environment.types;
        let record = ty.filter(|&ty| matches!(types.types[ty], Type::Record(_)));
        let bytes = record.and_then(|ty| u32::try_from(types.size(ty)?).ok()).unwrap_or(0);
        if bytes < LARGEST && self.at_most(config, &constant(bytes), size) { bytes } else { 0 }
    }

    pub(super) fn alloc(
        &mut self,
        mut config: Config,
        to: VarId,
        region: Region,
        size: Operand,
        ty: Option<TypeId>,
        zeroed: bool,
    ) -> Step {
        let size = self.size(&mut config, size);
        let origin = match region {
            Region::Heap => Origin::Heap,
            Region::Stack => Origin::Stack,
            Region::Global => Origin::Global,
        };
        let name = self.create(&mut config, origin, ty, &size)?;
        if zeroed {
            let (kind, mut contents) = (self.kind(&config, name), self.contents(&config, name));
            contents.write(Slot::new(0, kind.size, Value::NULL));
            if !kind.sized {
                contents.write(Slot::new(kind.size, LARGEST - kind.size, Value::ANY));
            }
            self.set_contents(&mut config, name, contents);
            if !kind.sized {
                self.add_run(
                    &mut config,
                    name,
                    Run::new(Filling::Zeros, &constant(kind.size), &size),
                );
            }
        }
        self.assign(config, to, Value::start(name))
    }

    /// Every way to expose the block that `pointer` may free. Raises the alarm if it may not.
    pub(super) fn freeable(
        &mut self,
        mut config: Config,
        pointer: Value,
    ) -> Result<Vec<(Config, Name)>, TooWide> {
        let Some(name) = pointer.cell().filter(|&name| self.kind(&config, name).is_allocated())
        else {
            return self.bad_pointer(Alarm::Free, config, pointer).map(|()| Vec::new());
        };
        let (offset, zero) = (self.sum(&config, pointer), constant(0));
        for (low, high) in [(&offset, &zero), (&zero, &offset)] {
            if let Some(inside) = self.supposing(&config, &high.clone().plus(1), low) {
                self.raise(Alarm::Free, inside)?;
            }
            if !self.suppose(&mut config, low, high) {
                return Ok(Vec::new());
            }
        }
        if self.kind(&config, name).origin == Origin::Input {
            return self.raise(Alarm::Pattern, config).map(|()| Vec::new());
        }
        Ok(self.heaps.expose(config, name)?.into_iter().map(|config| (config, name)).collect())
    }

    /// Ends the life of an explicit cell, and gives the pointers that it held.
    pub(super) fn kill(&mut self, config: &mut Config, name: Name) -> SmallVec<[Value; 4]> {
        let released = config.cell(name).pointers().collect();
        let dead = self.heaps.alphabet.kinds.intern(Kind::dead(Life::Dead));
        *config.cell_mut(name) = self.heaps.alphabet.cell(name, dead, Contents::default());
        released
    }

    pub(super) fn free(&mut self, mut config: Config, pointer: Operand) -> Step {
        let pointer = self.shared(&mut config, pointer);
        if pointer == Value::NULL {
            return self.emit(config, &[]);
        }
        for (mut config, name) in self.freeable(config, pointer)? {
            let released = self.kill(&mut config, name);
            self.emit(config, &released)?;
        }
        Ok(())
    }

    pub(super) fn release(&mut self, mut config: Config, var: VarId) -> Step {
        let Some(name) = config.set(var, Value::Undef).cell() else {
            return self.emit(config, &[]);
        };
        for mut config in self.heaps.expose(config, name)? {
            let released = self.kill(&mut config, name);
            self.emit(config, &released)?;
        }
        Ok(())
    }
}
