//! The instructions that read strings, and the library's routines.

use super::arrays::Use;
use super::blocks::{Extent, Width};
use super::stretches::Run;
use super::sums::constant;
use super::{Alarm, Machine, Step};
use crate::heap::{Config, Filling, Name, Range, Sum, TooWide, Value};
use crate::ir::{IntType, Operand, Routine, Until, VarId};
use crate::outcome::Assumption;

const BYTE: IntType = IntType { bytes: 1, signed: false };

/// A string that may be read up to its NUL, or up to a limit.
struct Scanned {
    config: Config,
    /// The bytes before the NUL, but no more than the limit.
    length: Sum,
    /// Those bytes, if they are known.
    bytes: Option<Vec<u8>>,
}

impl<'a> Machine<'a> {
    /// The bytes of a literal from a pointer on, with the closing NUL.
    pub(super) fn literal(&self, pointer: Value) -> Option<&'a [u8]> {
        let Value::Literal(literal, offset) = pointer else {
            return None;
        };
        self.survey.program.environment.literals[literal]
            .get(usize::try_from(offset).ok()?..)
            .filter(|t| !t.is_empty())
    }

    /// The bytes of a literal from a pointer on, up to a NUL.
    pub(super) fn text(&self, pointer: Value) -> Option<&'a [u8]> {
        let bytes = self.literal(pointer)?;
        Some(&bytes[..bytes.iter().position(|&byte| byte == 0)?])
    }

    /// The byte at an offset of a cell, if it is known.
    pub(super) fn known_byte(&self, config: &Config, name: Name, at: u32) -> Option<u8> {
        let contents = &self.heaps.alphabet.bodies[config.cell(name).body].contents;
        let copied = contents.ghosts().stretches.iter().find_map(|stretch| match stretch.filling {
            Filling::Literal(literal, offset) if stretch.hull.contains(&at) => self
                .literal(Value::Literal(literal, offset))?
                .get((at - stretch.hull.start) as usize)
                .copied(),
            _ => None,
        });
        let stored = || self.rough_constant(config, contents.read(at, 1).value);
        copied.or_else(|| stored().map(|value| BYTE.wrap(value) as u8))
    }

    fn known_bytes(&self, config: &Config, extent: &Extent) -> Option<Vec<u8>> {
        let bytes = extent.fixed().filter(|bytes| bytes.len() <= 4096)?;
        bytes.map(|at| self.known_byte(config, extent.name, at)).collect()
    }

    /// Every way to read a string. Raises the alarm unless it surely ends within its block.
    fn scan(
        &mut self,
        mut config: Config,
        text: Operand,
        limit: &Sum,
    ) -> Result<Vec<Scanned>, TooWide> {
        let (pointer, mut out) = (self.shared(&mut config, text), Vec::new());
        if let Some(bytes) = self.text(pointer) {
            for (config, length) in self.least(config, &constant(bytes.len() as u64), limit) {
                let bytes = length.as_constant().map(|length| bytes[..length as usize].to_vec());
                out.push(Scanned { config, length, bytes });
            }
            return Ok(out);
        }
        if let Some(config) = self.supposing(&config, limit, &constant(0)) {
            out.push(Scanned { config, length: constant(0), bytes: Some(Vec::new()) });
        }
        if !self.suppose(&mut config, &constant(1), limit) {
            return Ok(out);
        }
        for (config, first) in self.reach(config, pointer, (0, &constant(1)), Width::Scalar)? {
            for (mut config, first) in self.locate_bytes(config, first, Use::Data)? {
                let Some(whole) = self.whole_length(&mut config, &first, limit)? else { continue };
                for (mut config, length) in self.least(config, &whole.length, limit) {
                    let read = Extent::new(first.name, &first.from, &length);
                    if whole.is_new {
                        let filling = if self.below(&config, &length, limit) {
                            Filling::Text
                        } else {
                            Filling::Letters
                        };
                        self.add_run(
                            &mut config,
                            read.name,
                            Run::new(filling, &read.from, &read.to),
                        );
                    }
                    out.push(Scanned { bytes: self.known_bytes(&config, &read), config, length });
                }
            }
        }
        Ok(out)
    }

    /// The length of the string that starts with the byte `first`, as far as it matters for a limit.
    fn whole_length(
        &mut self,
        config: &mut Config,
        first: &Extent,
        limit: &Sum,
    ) -> Result<Option<Length>, TooWide> {
        let (name, at) = (first.name, &first.from);
        let room = &self.size_of(config, name) - at;
        let most = match self.text_at(config, name, at) {
            Some(text) if self.at_most(config, &text.from, at) => {
                return Ok(Some(Length { length: &text.to - at, is_new: false }));
            }
            Some(text) => &text.to - at,
            None if self.at_most(config, limit, &room) => limit.clone(),
            None if self.survey.assumes_strings_fit => {
                self.notes.assumptions.insert(Assumption::StringsFit(self.site));
                let rows = self.rows_at(&self.kind(config, name), self.rough(config, at).low);
                let array = rows.last().filter(|row| row.stride == 1 && row.bytes.end < u32::MAX);
                let within = array.map(|row| &constant(row.bytes.end) - at);
                within.filter(|own| self.below(config, &constant(0), own)).unwrap_or(room).plus(-1)
            }
            None => {
                self.needs_relations = true;
                return self
                    .doubt(Alarm::Deref, "a string of unknown length", config.clone())
                    .map(|()| None);
            }
        };
        let length = self.some_number(config, Range::between(0, self.largest_block() - 1));
        self.record(config, &length, &most);
        Ok(Some(Length { length, is_new: true }))
    }

    /// The lesser of two numbers, in each case.
    fn least(&mut self, config: Config, a: &Sum, b: &Sum) -> Vec<(Config, Sum)> {
        let first =
            self.supposing(&config, &a.clone().plus(1), b).map(|config| (config, a.clone()));
        let second = self.supposing(&config, b, a).map(|config| (config, b.clone()));
        first.into_iter().chain(second).collect()
    }

    pub(super) fn length(
        &mut self,
        mut config: Config,
        to: VarId,
        text: Operand,
        limit: Operand,
    ) -> Step {
        let limit = self.size(&mut config, limit);
        for Scanned { mut config, length, .. } in self.scan(config, text, &limit)? {
            let value = self.named(&mut config, &length, Range::between(0, self.largest_block()));
            self.assign(config, to, value)?;
        }
        Ok(())
    }

    /// Every way to read exactly `size` bytes.
    fn scan_all(
        &mut self,
        mut config: Config,
        block: Operand,
        size: &Sum,
    ) -> Result<Vec<Scanned>, TooWide> {
        let (pointer, length) = (self.shared(&mut config, block), size.clone());
        let literal = self.literal(pointer).unwrap_or_default();
        if self.at_most(&config, size, &constant(literal.len() as u64)) {
            let bytes = size.as_constant().map(|size| literal[..size as usize].to_vec());
            return Ok(vec![Scanned { config, length, bytes }]);
        }
        if let Value::Literal(..) = pointer {
            let may_fit = self.keep_inside_literal(&mut config, pointer, size)?;
            return Ok(Vec::from_iter(may_fit.then_some(Scanned { config, length, bytes: None })));
        }
        let empty = self.supposing(&config, size, &constant(0));
        let mut out = Vec::from_iter(empty.map(|config| Scanned { config, length, bytes: None }));
        if self.suppose(&mut config, &constant(1), size) {
            for (config, extent) in self.reach(config, pointer, (0, size), Width::Bulk)? {
                out.push(Scanned {
                    bytes: self.known_bytes(&config, &extent),
                    config,
                    length: size.clone(),
                });
            }
        }
        Ok(out)
    }

    pub(super) fn compare_bytes(
        &mut self,
        mut config: Config,
        to: VarId,
        [left, right]: [Operand; 2],
        limit: Operand,
        until: Until,
    ) -> Step {
        let limit = self.size(&mut config, limit);
        let blocks = [left, right].map(|block| self.value(&config, block));
        let scan = if until == Until::Nul { Self::scan } else { Self::scan_all };
        for first in scan(self, config, left, &limit)? {
            for mut second in scan(self, first.config, right, &limit)? {
                let int = Range::of(IntType::INT);
                let equality = match until {
                    Until::Limit => self.equality_by_pointers(&second.config, blocks, &limit),
                    Until::Nul => None,
                };
                let results = match first.bytes.as_ref().zip(second.bytes).map(|(a, b)| a.cmp(&b)) {
                    None if equality == Some(true) => Range::exactly(0),
                    None if equality == Some(false) => int.without(0)[0].unwrap_or(int),
                    Some(std::cmp::Ordering::Less) => Range::between(int.low, -1),
                    Some(std::cmp::Ordering::Equal) => Range::exactly(0),
                    Some(std::cmp::Ordering::Greater) => Range::between(1, int.high),
                    // Strings that are equal are equally long, so a prefix may be skipped.
                    None if first
                        .length
                        .as_constant()
                        .xor(second.length.as_constant())
                        .is_some() =>
                    {
                        if let Some(mut equal) =
                            self.supposing(&second.config, &first.length, &second.length)
                            && self.suppose(&mut equal, &second.length, &first.length)
                        {
                            self.assign(equal, to, Value::NULL)?;
                        }
                        int.without(0)[0].unwrap_or(int)
                    }
                    None => int,
                };
                let value = self.symbol(&mut second.config, results);
                self.assign(second.config, to, value)?;
            }
        }
        Ok(())
    }

    pub(super) fn compute(
        &mut self,
        mut config: Config,
        to: VarId,
        range: Range,
        routine: Routine,
        arguments: &[Operand],
    ) -> Step {
        let first = arguments.first().map_or(Value::Undef, |&own| self.shared(&mut config, own));
        let exact = self.text(first).and_then(|text| routine.of_text(text));
        let bounds = exact.map(|number| (number, number)).or_else(|| {
            let argument =
                first.is_number().then(|| self.tight(&config, &self.sum(&config, first)))?;
            routine.bounds(argument.low, argument.high)
        });
        let range = bounds.and_then(|(low, high)| range.clamp(low, high)).unwrap_or(range);
        let value = self.heaps.alphabet.int(range);
        self.assign(config, to, value)
    }
}

/// The bytes before the NUL of a string.
struct Length {
    length: Sum,
    /// Whether no stretch says so yet.
    is_new: bool,
}
