//! Turns slots into an [array](crate::heap::Array), when an access first needs one.
//!
//! ```text
//! slots       NULL NULL NULL p NULL NULL ...
//! segments    [ NULL       )[p)[ NULL     )
//! ```

use std::ops::Range as Span;

use super::Machine;
use super::arrays::Use;
use super::blocks::Extent;
use super::rows::{Row, end_of, is_plain};
use super::sums::constant;
use crate::heap::{
    Array, Blanks, Cell, Config, Contents, Filling, LARGEST, Name, Origin, Range, Segment, Slot,
    TooWide, Value, overlap,
};
use crate::tuning::blocks::MOST_FIRST_SEGMENTS;

impl Machine<'_> {
    /// Makes an array around some bytes, if that is how they are best held, and gives its position.
    pub(super) fn make_array(
        &mut self,
        config: &mut Config,
        extent: &Extent,
        usage: Use,
    ) -> Result<Option<usize>, TooWide> {
        // An item whose array is one item again would nest for ever.
        let kind = self.kind(config, extent.name);
        let is_finer = |row: &Row| kind.origin != Origin::Item || row.stride < kind.size;
        let Some(row) = self.row_for(config, extent, usage).filter(is_finer) else {
            return Ok(None);
        };
        self.needs_relations = true;
        self.make_array_of(config, extent.name, &row)
    }

    /// The items among which an access moves, unless they are plain data.
    fn row_for(&mut self, config: &Config, extent: &Extent, usage: Use) -> Option<Row> {
        let (kind, types) =
            (self.kind(config, extent.name), &self.survey.program.environment.types);
        let hull = extent.fixed().is_none().then(|| self.hull(config, extent))?;
        let [(step, _), (length_step, length)] =
            [&extent.from, &extent.len()].map(|sum| self.rough(config, sum).stride());
        let contents = self.contents(config, extent.name);
        let mut slots = contents.within(hull.start, hull.end);
        let is_needed = usage == Use::Items || slots.any(|slot| !slot.value.is_number());
        let fits = |row: &Row| {
            let stride = i128::from(row.stride);
            let is_bulk = length_step % stride == 0 && length % stride == 0;
            step % stride == 0 && (step > 0 || is_bulk) && hull.end <= row.bytes.end && stride > 1
        };
        if let Some(row) = self.rows_at(&kind, hull.start.into()).into_iter().find(fits) {
            return (is_needed || row.item.is_some_and(|ty| !is_plain(types, ty))).then_some(row);
        }
        let stride = u32::try_from(step)
            .ok()
            .filter(|&step| is_needed && step >= types.pointer_bytes.into())?;
        let start = self.rough(config, &extent.from).stride().1.rem_euclid(step) as u32;
        (start < end_of(&kind)).then(|| Row { bytes: start..end_of(&kind), stride, item: None })
    }

    /// Gives `None`, and changes no heap, if the slots do not fall into such items.
    fn make_array_of(
        &mut self,
        config: &mut Config,
        name: Name,
        row: &Row,
    ) -> Result<Option<usize>, TooWide> {
        let (is_open, size) = (row.bytes.end == u32::MAX, self.size_of(config, name));
        let end = if is_open { u32::MAX } else { row.bytes.start + row.count() * row.stride };
        let mut array =
            Array { bytes: row.bytes.start..end, stride: row.stride, segments: Vec::new() };
        let mut contents = self.contents(config, name);
        for run in self.runs(config, name).iter().filter(|run| run.filling == Filling::Zeros) {
            if let Some(from) = run.from.as_constant().and_then(|from| u32::try_from(from).ok())
                && from < LARGEST
                && self.at_most(config, &size, &run.to)
            {
                contents.describe(Slot::new(
                    from,
                    end.min(LARGEST).saturating_sub(from),
                    Value::NULL,
                ));
            }
        }
        let is_taken = contents.ghosts().arrays.iter().any(|own| overlap(&own.bytes, &array.bytes))
            || self.heaps.parts_within(config, Some(name), array.bytes.clone()).next().is_some();
        let pieces =
            pieces(&contents, row).filter(|pieces| pieces.len() <= MOST_FIRST_SEGMENTS * 16);
        let Some(pieces) = pieces.filter(|_| !is_taken && config.numbers.relates()) else {
            return Ok(None);
        };
        let listed = pieces.last().map_or(0, |last| if is_open { last.start } else { last.end });
        let used = constant(u64::from(row.bytes.start) + u64::from(listed) * u64::from(row.stride));
        if !self.at_most(config, &used, &size) {
            return Ok(None);
        }

        let (kind, mut cells) = (self.item_kind(row.stride, row.item), Vec::<Cell>::new());
        for (at, piece) in pieces.iter().enumerate() {
            let start = row.bytes.start + piece.start * row.stride;
            let own = self.excerpt(config, &contents, start..start.saturating_add(row.stride), 0);
            let item = self.heaps.alphabet.cell(config.reserve(1)?, kind, own);
            let end = match at + 1 < pieces.len() {
                true => self.moving(config, &constant(piece.end), 1),
                false if is_open => self.symbol(config, Range::ANY),
                false => self.heaps.alphabet.int(Range::exactly(piece.end.into())),
            };
            let is_blank = item.targets.is_empty() && !self.heaps.alphabet.is_symbolic(&item);
            match array.segments.last_mut() {
                Some(last) if is_blank && !last.is_single && pieces.len() > 4 => {
                    last.end = end;
                    last.add_blanks(&[item.body]);
                }
                _ if is_blank => {
                    let blanks = Blanks::from_elem(item.body, 1);
                    array.segments.push(Segment {
                        end,
                        chain: Value::Undef,
                        blanks,
                        is_single: false,
                    });
                }
                _ => {
                    let (chain, blanks) = (Value::start(item.name), Blanks::new());
                    array.segments.push(Segment { end, chain, blanks, is_single: true });
                    cells.push(item);
                }
            }
        }
        if array.segments.len() > MOST_FIRST_SEGMENTS {
            return Ok(None);
        }
        config.cells.append(&mut cells);
        self.record_segments(config, &array, &size);
        let mut contents = self.contents(config, name);
        contents.write(Slot::new(row.bytes.start, end - row.bytes.start, Value::Undef));
        let position =
            contents.ghosts().arrays.partition_point(|own| own.bytes.start < row.bytes.start);
        contents.edit_ghosts(|ghosts| ghosts.arrays.insert(position, array));
        self.set_contents(config, name, contents);
        self.heaps.has_arrays = true;
        Ok(Some(position))
    }

    /// What some bytes of a cell hold, moved so that they start at `start`.
    pub(super) fn excerpt(
        &mut self,
        config: &mut Config,
        contents: &Contents,
        bytes: Span<u32>,
        start: u32,
    ) -> Contents {
        let (mut excerpt, moved) =
            (Contents::default(), |offset: u32| offset - bytes.start + start);
        for slot in contents.within(bytes.start, bytes.end) {
            excerpt.describe(Slot { offset: moved(slot.offset), ..slot });
        }
        let shift = i128::from(start) - i128::from(bytes.start);
        let inside = contents
            .ghosts()
            .stretches
            .iter()
            .filter(|own| bytes.start <= own.hull.start && own.hull.end <= bytes.end);
        for mut stretch in inside.cloned() {
            for bound in [&mut stretch.from, &mut stretch.to] {
                let sum = self.sum(config, *bound).plus(shift);
                *bound = self.named(config, &sum, Range::ANY);
            }
            stretch.hull = moved(stretch.hull.start)..moved(stretch.hull.end);
            excerpt.edit_ghosts(|ghosts| ghosts.stretches.push(stretch));
        }
        excerpt
    }
}

/// The indices of a row, in runs of items that are alike because they have no scalar, and single items.
/// In a block of variable size, the last run goes on to the block's end.
fn pieces(contents: &Contents, row: &Row) -> Option<Vec<Span<u32>>> {
    let (Span { start, end }, stride) = (row.bytes.clone(), row.stride);
    let count = (end.min(LARGEST).checked_sub(start)?) / stride;
    let mut cuts = vec![0, count];
    let mut cut_at = |offset: u32| {
        let offset = offset.saturating_sub(start);
        cuts.extend([offset / stride, offset.div_ceil(stride)].map(|index| index.min(count)));
    };
    let slots = contents.slots().iter().map(|slot| (slot.offset..slot.end(), !slot.is_uniform()));
    let stretches = contents.ghosts().stretches.iter().map(|own| (own.hull.clone(), false));
    for (bytes, is_scalar) in slots.chain(stretches).filter(|own| overlap(&own.0, &row.bytes)) {
        let index = |offset: u32| offset.checked_sub(start).map(|offset| offset / stride);
        let is_astride =
            index(bytes.start) != index(bytes.end - 1) || index(bytes.start) >= Some(count);
        if is_scalar && is_astride {
            return None;
        }
        cut_at(bytes.start);
        if bytes.end < LARGEST {
            cut_at(bytes.end);
        }
    }
    cuts.sort_unstable();
    cuts.dedup();
    let pieces: Vec<_> = cuts.windows(2).map(|pair| pair[0]..pair[1]).collect();
    (end < u32::MAX || pieces.last()?.len() > 1).then_some(pieces)
}
