//! `realloc`: what a block keeps when it grows or shrinks.

use super::arrays::Items;
use super::rows::end_of;
use super::sums::constant;
use super::{Machine, Step};
use crate::heap::{Config, LARGEST, Name, Origin, Range, Slot, Sum, TooWide, Value};
use crate::ir::{Operand, VarId};

impl Machine<'_> {
    pub(super) fn realloc(
        &mut self,
        mut config: Config,
        to: VarId,
        old: Operand,
        size: Operand,
    ) -> Step {
        let (size, pointer) = (self.size(&mut config, size), self.shared(&mut config, old));
        for (config, name) in self.freeable(config, pointer)? {
            for config in self.open_block(config, name)? {
                let old_size = self.size_of(&config, name);
                let mut ways = Vec::from_iter(self.supposing(&config, &old_size, &size));
                if let Some(config) = self.supposing(&config, &size.clone().plus(1), &old_size) {
                    ways.extend(self.shrink(config, name, &size)?);
                }
                for config in ways {
                    self.relocate(config, to, name, &size)?;
                }
            }
        }
        Ok(())
    }

    /// Every way to drop what a block knows of the bytes from `size` on.
    fn shrink(
        &mut self,
        mut config: Config,
        name: Name,
        size: &Sum,
    ) -> Result<Vec<Config>, TooWide> {
        let mut contents = self.contents(&config, name);
        let least = self.tight(&config, size).low.clamp(0, LARGEST.into()) as u32;
        let mut stretches = contents.ghosts().stretches.clone();
        stretches.retain(|own| self.at_most(&config, &self.run_of(&config, own).end(), size));
        let arrays = contents.ghosts().arrays.clone();
        let plain_end = arrays.last().map_or(LARGEST, |last| last.bytes.start).max(least);
        contents.write(Slot::new(least, plain_end - least, Value::ANY));
        contents.edit_ghosts(|ghosts| ghosts.stretches = stretches);
        self.set_contents(&mut config, name, contents);

        let Some(last) = arrays.last() else { return Ok(vec![config]) };
        if least < last.bytes.start || last.bytes.end < end_of(&self.kind(&config, name)) {
            return self
                .unsupported("shrinking a block to before its last array", config)
                .map(|()| Vec::new());
        }
        let (array, count) = (arrays.len() - 1, self.some_number(&mut config, Range::ANY));
        self.record_count(&mut config, last, &count, size);
        let old_count = self.bound(&config, last, last.segments.len());
        let mut out = Vec::from_iter(self.supposing(&config, &old_count, &count));
        if self.suppose(&mut config, &count.clone().plus(1), &old_count)
            && self.suppose(&mut config, &constant(0), &count)
        {
            for (mut config, items) in self.isolate(&config, name, array, [&count, &old_count])? {
                let end = self.array(&config, name, array).segments.len();
                self.replace(
                    &mut config,
                    &Items { segments: items.segments.start..end, ..items },
                    [],
                );
                out.push(config);
            }
        }
        Ok(out)
    }

    /// Moves the contents of a block, which all lie below `size`, to a new one.
    fn relocate(&mut self, mut config: Config, to: VarId, old: Name, size: &Sum) -> Step {
        let (kind, mut contents) = (self.kind(&config, old), self.contents(&config, old));
        self.kill(&mut config, old);
        let new = self.create(&mut config, Origin::Heap, kind.ty, size)?;
        let (end, own_size) =
            (end_of(&self.kind(&config, new)), self.contents(&config, new).ghosts().size);
        contents.describe(Slot::new(end.min(LARGEST), LARGEST - end.min(LARGEST), Value::Undef));
        let growing = contents.edit_ghosts(|ghosts| {
            ghosts.size = own_size;
            let last = ghosts.arrays.last_mut().filter(|last| last.bytes.end == end_of(&kind))?;
            let whole = end.saturating_sub(last.bytes.start) / last.stride * last.stride;
            last.bytes.end = if end == u32::MAX { end } else { last.bytes.start + whole };
            Some((last.clone(), ghosts.arrays.len() - 1))
        });
        if let Some((last, _)) = growing.as_ref().filter(|_| end < u32::MAX) {
            contents.describe(Slot::new(last.bytes.end, end - last.bytes.end, Value::ANY));
        }
        self.set_contents(&mut config, new, contents);

        if let Some((last, array)) = growing {
            let count = match end {
                u32::MAX => self.symbol(&mut config, Range::ANY),
                _ => self
                    .heaps
                    .alphabet
                    .int(Range::exactly((last.bytes.len() as u32 / last.stride).into())),
            };
            let items =
                Items { name: new, array, segments: last.segments.len()..last.segments.len() };
            let added = self.uniform(&config, &items, Value::Undef, count);
            self.replace(&mut config, &items, [added]);
            let grown = self.array(&config, new, array);
            self.record_segments(&mut config, &grown, size);
        }
        config.set(to, Value::start(new));
        self.emit_checked(config)
    }
}
