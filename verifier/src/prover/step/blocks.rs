//! Accesses whose offset or size is not a constant: their bounds, and where their bytes are held.

use std::ops::Range as Span;

use super::rows::end_of;
use super::sums::constant;
use super::{Alarm, Machine};
use crate::heap::{
    Config, Contents, Ghosts, Kind, LARGEST, Name, Origin, Range, Sum, TooWide, Value, overlap,
};
use crate::outcome::Assumption;

/// Bytes of an explicit cell whose ghosts are symbols.
#[derive(Clone)]
pub struct Extent {
    pub name: Name,
    pub from: Sum,
    pub to: Sum,
}

impl Extent {
    pub fn new(name: Name, from: &Sum, bytes: &Sum) -> Self {
        Self { name, from: from.clone(), to: from + bytes }
    }

    pub fn len(&self) -> Sum {
        &self.to - &self.from
    }

    /// Its offsets, if they are constants that a slot can have. They stay far from [`LARGEST`],
    /// since a slot that ends there stands for all the rest of its block.
    pub fn fixed(&self) -> Option<Span<u32>> {
        let offset =
            |sum: &Sum| u32::try_from(sum.as_constant()?).ok().filter(|&own| own <= LARGEST / 2);
        Some(offset(&self.from)?..offset(&self.to)?)
    }
}

/// What kind of instruction makes an access.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Width {
    Scalar,
    /// One of the library's, which `--assume-strings-fit` covers.
    Bulk,
}

impl Machine<'_> {
    pub fn contents(&self, config: &Config, name: Name) -> Contents {
        self.heaps.alphabet.contents(config.cell(name))
    }

    pub fn set_contents(&mut self, config: &mut Config, name: Name, contents: Contents) {
        let cell = config.cell_mut(name);
        *cell =
            self.heaps.alphabet.cell(name, self.heaps.alphabet.bodies[cell.body].kind, contents);
    }

    pub fn kind(&self, config: &Config, name: Name) -> Kind {
        *config.kind(&self.heaps.alphabet, name)
    }

    /// The size of a cell whose ghosts are symbols.
    pub fn size_of(&self, config: &Config, name: Name) -> Sum {
        let ghost =
            config.explicit(name).and_then(|at| self.heaps.alphabet.ghosts(&config.cells[at]).size);
        ghost.map_or(constant(self.kind(config, name).size), |size| self.sum(config, size))
    }

    /// Every way to make a cell explicit, with symbols for its ghosts and no ties.
    pub fn open_block(&mut self, config: Config, name: Name) -> Result<Vec<Config>, TooWide> {
        let mut opened = Vec::new();
        for mut config in self.heaps.expose(config, name)? {
            self.wake_ghosts(&mut config, name);
            opened.extend(self.untie(config, name)?);
        }
        Ok(opened)
    }

    /// Gives symbols to the ghosts of an explicit cell, and records what they mean to each other.
    pub fn wake_ghosts(&mut self, config: &mut Config, name: Name) {
        if *self.heaps.alphabet.ghosts(config.cell(name)) == *Ghosts::NONE {
            return;
        }
        let mut contents = self.contents(config, name);
        contents.edit_ghosts(|ghosts| {
            ghosts.values_mut().for_each(|value| *value = self.symbolic(config, *value));
        });
        self.set_contents(config, name, contents.clone());
        let size = self.size_of(config, name);
        self.record(config, &constant(self.kind(config, name).size), &size);
        for stretch in &contents.ghosts().stretches {
            let (from, to) = (self.sum(config, stretch.from), self.sum(config, stretch.to));
            let end = to.clone().plus(stretch.filling.is_text().into());
            self.record(config, &constant(stretch.hull.start), &from);
            self.record(config, &from, &to);
            self.record(config, &end, &size);
            if stretch.hull.end < u32::MAX {
                self.record(config, &end, &constant(stretch.hull.end));
            }
        }
        for array in &contents.ghosts().arrays {
            self.record_segments(config, array, &size);
        }
    }

    /// No allocation of more bytes than this succeeds.
    pub fn largest_block(&self) -> i128 {
        crate::prover::survey::largest_block(&self.survey.program.environment.types)
    }

    /// The offsets that some bytes may have.
    pub(super) fn hull(&mut self, config: &Config, extent: &Extent) -> Span<u32> {
        let end = i128::from(end_of(&self.kind(config, extent.name)));
        let (low, high) =
            (self.tight(config, &extent.from).low, self.tight(config, &extent.to).high);
        low.clamp(0, LARGEST.into()) as u32..high.clamp(0, end) as u32
    }

    /// Every way for `bytes` bytes at a pointer to be valid. Raises the alarm if they may not be.
    pub(super) fn reach(
        &mut self,
        config: Config,
        pointer: Value,
        (offset, bytes): (i64, &Sum),
        width: Width,
    ) -> Result<Vec<(Config, Extent)>, TooWide> {
        let Some(name) = pointer.cell().filter(|&name| self.kind(&config, name).is_live()) else {
            return self.bad_pointer(Alarm::Deref, config, pointer).map(|()| Vec::new());
        };
        let mut valid = Vec::new();
        for mut config in self.open_block(config, name)? {
            let extent = Extent::new(name, &self.sum(&config, pointer).plus(offset.into()), bytes);
            if self.keep_inside(&mut config, &extent, width)? {
                valid.push((config, extent));
            }
        }
        Ok(valid)
    }

    /// Keeps the states in which some bytes lie in their block, and raises the alarm for the others.
    pub(super) fn keep_inside(
        &mut self,
        config: &mut Config,
        extent: &Extent,
        width: Width,
    ) -> Result<bool, TooWide> {
        let size = self.size_of(config, extent.name);
        // A run that gets this far has been given the block. On the stack, no test could have failed.
        let largest = constant(self.largest_block());
        if self.kind(config, extent.name).origin == Origin::Stack
            && !self.at_most(config, &size, &largest)
        {
            self.notes.assumptions.insert(Assumption::AllocationSucceeds);
        }
        if !self.suppose(config, &size, &largest) {
            let what = "a block that is too large to be allocated";
            return self.unsupported(what, config.clone()).map(|()| false);
        }
        if width == Width::Bulk && self.survey.assumes_strings_fit {
            self.assume_fit(config, extent, &size);
        }
        for (low, high) in [(&constant(0), &extent.from), (&extent.to, &size)] {
            if let Some(outside) = self.supposing(config, &high.clone().plus(1), low) {
                match self.is_wild(config, &extent.from) {
                    true => {
                        self.doubt(Alarm::Deref, "an offset that may lead anywhere", outside)?
                    }
                    false => self.raise(Alarm::Deref, outside)?,
                }
            }
            if !self.suppose(config, low, high) {
                return Ok(false);
            }
        }
        Ok(true)
    }

    /// The same, for so many bytes at a pointer into a literal.
    pub(super) fn keep_inside_literal(
        &mut self,
        config: &mut Config,
        pointer: Value,
        bytes: &Sum,
    ) -> Result<bool, TooWide> {
        let room = constant(self.literal(pointer).map_or(0, |rest| rest.len() as u64));
        if let Some(beyond) = self.supposing(config, &room.clone().plus(1), bytes) {
            self.raise(Alarm::Deref, beyond)?;
        }
        Ok(self.suppose(config, bytes, &room))
    }

    /// Assumes that some bytes stay within the array in which they start, unless they surely do not.
    fn assume_fit(&mut self, config: &mut Config, extent: &Extent, size: &Sum) {
        let start = self.tight(config, &extent.from).low;
        let rows = self.rows_at(&self.kind(config, extent.name), start);
        let text = rows.last().filter(|row| row.stride == 1 && row.bytes.end < u32::MAX);
        let end = text.map_or(size.clone(), |row| constant(row.bytes.end));
        if !self.at_most(config, &extent.to, &end) && self.suppose(config, &extent.to, &end) {
            self.notes.assumptions.insert(Assumption::StringsFit(self.site));
        }
    }

    /// The position of the array that may hold some of these bytes.
    pub(super) fn array_at(&mut self, config: &Config, extent: &Extent) -> Option<usize> {
        let arrays =
            |this: &Self| this.heaps.alphabet.ghosts(config.cell(extent.name)).arrays.len();
        let hull = (arrays(self) > 0).then(|| self.hull(config, extent))?;
        let ghosts = self.heaps.alphabet.ghosts(config.cell(extent.name));
        ghosts.arrays.iter().position(|array| overlap(&array.bytes, &hull))
    }

    /// A `size_t`.
    pub(super) fn size(&mut self, config: &mut Config, size: crate::ir::Operand) -> Sum {
        let ty = self.survey.program.environment.types.address();
        match self.number(config, size, ty) {
            Ok(number) => self.summed(config, number),
            Err(_) => self.some_number(config, Range::of(ty)),
        }
    }
}
