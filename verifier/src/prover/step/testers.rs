//! The instructions of specs: input shapes, and the steps of testers, which never fault.

use super::access::Access;
use super::{Alarm, Machine, Step};
use crate::heap::{Config, Kind, Name, Offset, Origin, Range, Relating, TooWide, Value};
use crate::ids::Id;
use crate::ir::{Form, Given, Number, Op, Operand, Part, Relation, Scalar, SelectorId, VarId};

const LOST: &str = "a pattern over a pointer made from an integer";
const INDEXED: &str = "a pattern over an array of any length";

impl Machine<'_> {
    pub(super) fn given(&mut self, mut config: Config, given: &Given) -> Step {
        let names = given
            .parts
            .iter()
            .flat_map(|part| &part.ports)
            .max()
            .map_or(0, |&most| usize::from(most) + 1);
        let first = config.reserve(names)?;
        let outer = given.outer.iter().map(|&(name, var)| (name, config.get(var).cell()));
        let outer: Vec<_> = outer.collect();
        let rename = |name| {
            let known = outer.iter().find(|own| own.0 == name).and_then(|own| own.1);
            known.unwrap_or(first + Name::from(name))
        };
        let bind = |&(var, term)| config.set(var, self.heaps.term(term, &rename));
        let mut released: Vec<Value> = given.bindings.iter().map(bind).collect();
        released.extend(given.parts.iter().map(|part| Value::start(rename(part.ports[0]))));
        for atoms in self.context.shapes.choices(&given.parts, &rename)? {
            let mut config = config.clone();
            config.atoms.extend(atoms.iter().cloned());
            for (index, &(var, ty)) in given.counts.iter().enumerate() {
                let parts = given.parts.iter().zip(&atoms);
                let counted =
                    parts.filter(|own| own.0.count == Some(index)).map(|own| own.1.clone());
                let counted = Config { atoms: counted.collect(), ..Config::default() };
                let cells = self.cells_in(&mut config, &counted, ty);
                let environment = &self.survey.program.environment;
                let highest =
                    environment.types.numbers(environment.variables[var].scalar).highest();
                let value = match config.numbers.relating() {
                    Relating::Cells => self.tied(&mut config, Range::between(0, highest), &cells),
                    _ => self.named(&mut config, &cells, Range::between(0, highest)),
                };
                config.set(var, value);
            }
            let mut configs = vec![config];
            for part in &given.parts {
                configs = self.size_array(configs, given, part, rename(part.ports[0]))?;
            }
            configs.into_iter().try_for_each(|config| self.emit(config, &released))?;
        }
        Ok(())
    }

    /// If the part at `root` is an array, ties its size to the variable that has its length.
    fn size_array(
        &mut self,
        configs: Vec<Config>,
        given: &Given,
        part: &Part,
        root: Name,
    ) -> Result<Vec<Config>, TooWide> {
        let environment = &self.survey.program.environment;
        let [production] = &environment.nonterminals[part.nonterminal].productions[..] else {
            return Ok(configs);
        };
        let Form::Array(Number::Variable(index)) = production.make.form else { return Ok(configs) };
        let Some(&number) = part.numbers.get(index) else { return Ok(configs) };
        let item = environment.types.size(production.ty).unwrap_or(0).into();
        let mut sized = Vec::new();
        self.needs_relations = true;
        for config in configs {
            for mut config in self.open_block(config, root)? {
                let bytes = self
                    .integer(&mut config, given.numbers[number])
                    .and_then(|own| own.times(item));
                let size = self.size_of(&config, root);
                let is_possible = bytes.is_none_or(|bytes| {
                    self.suppose(&mut config, &bytes, &size)
                        && self.suppose(&mut config, &size, &bytes)
                });
                sized.extend(is_possible.then_some(config));
            }
        }
        Ok(sized)
    }

    /// An operand as patterns see it.
    fn observed(&mut self, config: &Config, operand: Operand) -> Value {
        match self.value(config, operand) {
            Value::Pointer(name, _) if !config.kind(&self.heaps.alphabet, name).is_live() => {
                Value::Undef
            }
            Value::Dangling => Value::Undef,
            value => value,
        }
    }

    pub(super) fn follow(
        &mut self,
        config: Config,
        to: VarId,
        from: Operand,
        selector: SelectorId,
    ) -> Step {
        let (name, base) = match self.observed(&config, from) {
            Value::Pointer(name, Offset::Fixed(base)) => (name, base),
            Value::Pointer(..) => return self.unsupported(INDEXED, config),
            Value::Undef => return Ok(()),
            other if self.is_lost_pointer(&config, other) => return self.unsupported(LOST, config),
            other if self.rough_constant(&config, other) == Some(0) => return Ok(()),
            _ => return self.assign(config, to, Value::Undef),
        };
        let kind = *config.kind(&self.heaps.alphabet, name);
        let environment = &self.survey.program.environment;
        for (offset, scalar) in environment.followed(selector, kind.ty, base.into()) {
            let (config, bytes) = (config.clone(), environment.types.numbers(scalar).bytes);
            match u32::try_from(offset) {
                Ok(offset) if offset.saturating_add(bytes.into()) <= kind.size => {
                    self.read(Access { config, name, offset }, to, scalar)?;
                }
                Ok(_) if !kind.sized => {
                    self.unsupported("a pattern far into a block of variable size", config)?;
                }
                _ => self.assign(config, to, Value::Undef)?,
            }
        }
        Ok(())
    }

    /// Whether the value is a number that may stand for a pointer, as one whose bits were masked.
    fn is_lost_pointer(&self, config: &Config, value: Value) -> bool {
        value.is_number() && self.rough_constant(config, value).is_none()
    }

    /// The cell whose type the instruction refutes, if it is an access that does so.
    pub(super) fn mistyped(&mut self, config: &Config, op: &Op) -> Option<Name> {
        let environment = &self.survey.program.environment;
        let place = op.place().filter(|_| environment.selectors.len() > 0)?;
        let Value::Pointer(name, offset) = self.value(config, place.base) else {
            return None;
        };
        let ty = config.kind(&self.heaps.alphabet, name).ty;
        // The items of an array are alike, so any one of them stands for all.
        let (step, anchor) = self.offsets(config, offset).stride();
        let size = ty.and_then(|ty| environment.types.size(ty)).filter(|&size| size > 0);
        let is_alike = step == 0 || size.is_some_and(|size| step % i128::from(size) == 0);
        let offset = i64::try_from(anchor).ok().filter(|_| is_alike).unwrap_or(i64::MIN / 2);
        environment.refutes(place, offset, ty).then_some(name)
    }

    /// Takes a cell's type away, and then runs the instruction.
    pub(super) fn run_untyped(&mut self, config: Config, name: Name, op: &Op) -> Step {
        // The type is what says where its parts lie.
        let parts = config.parts_of(Some(name)).to_vec();
        let mut configs = Vec::new();
        for config in self.heaps.open_parts(config, &parts)? {
            configs.extend(self.heaps.expose(config, name)?);
        }
        for mut config in configs {
            let (alphabet, cell) = (&mut self.heaps.alphabet, config.cell(name));
            let (kind, contents) = (*alphabet.kind(cell), alphabet.contents(cell));
            let untyped = alphabet.kinds.intern(Kind { ty: None, ..kind });
            *config.cell_mut(name) = alphabet.cell(name, untyped, contents);
            self.run(config, op)?;
        }
        Ok(())
    }

    pub(super) fn back(
        &mut self,
        config: &Config,
        to: VarId,
        target: Operand,
        selector: SelectorId,
    ) -> Step {
        let (name, offset) = match self.observed(config, target) {
            Value::Pointer(name, Offset::Fixed(offset)) if !self.heaps.has_arrays => (name, offset),
            Value::Pointer(..) => return self.unsupported(INDEXED, config.clone()),
            other if self.is_lost_pointer(config, other) => {
                return self.unsupported(LOST, config.clone());
            }
            _ => return Ok(()),
        };
        let environment = &self.survey.program.environment;
        if self.heaps.may_hide_source(environment, config, selector) {
            return self.unsupported(LOST, config.clone());
        }
        let sources = self.heaps.sources(environment, config, (name, offset), selector)?;
        sources.into_iter().try_for_each(|(config, source)| self.assign(config, to, source))
    }

    pub(super) fn matches(&mut self, config: Config, operands: [Operand; 2], equal: bool) -> Step {
        let variables = &self.survey.program.environment.variables;
        let is_pointer =
            |own| matches!(own, Operand::Var(var) if variables[var].scalar == Scalar::Pointer);
        let values = operands.map(|operand| self.observed(&config, operand));
        let is_lost =
            |at: usize| is_pointer(operands[at]) && self.is_lost_pointer(&config, values[at]);
        let holds = match values {
            // What was lost may be a dangling pointer, or one to a literal.
            [Value::Undef | Value::Literal(..), _] if is_lost(1) => true,
            [_, Value::Undef | Value::Literal(..)] if is_lost(0) => true,
            [left, right] if left == Value::Undef || right == Value::Undef => {
                (left == right) == equal
            }
            [left @ Value::Literal(..), right] => (left == right) == equal,
            _ => {
                return self.assume(
                    config,
                    if equal { Relation::Eq } else { Relation::Ne },
                    Scalar::Pointer,
                    operands,
                );
            }
        };
        if holds { self.emit(config, &[]) } else { Ok(()) }
    }

    pub(super) fn preserved(
        &mut self,
        config: Config,
        roots: &[Operand],
        excused: &[Operand],
    ) -> Step {
        if let Some((&first, rest)) = excused.split_first() {
            let Some(name) = self.observed(&config, first).cell() else {
                return self.preserved(config, roots, rest);
            };
            for mut config in self.heaps.expose(config, name)? {
                let (alphabet, cell) = (&mut self.heaps.alphabet, config.cell(name));
                let (kind, contents) = (*alphabet.kind(cell), alphabet.contents(cell));
                let plain = alphabet.kinds.intern(Kind { origin: Origin::Heap, ..kind });
                *config.cell_mut(name) = alphabet.cell(name, plain, contents);
                self.preserved(config, roots, rest)?;
            }
            return Ok(());
        }
        let vars = roots
            .iter()
            .enumerate()
            .map(|(at, &root)| (VarId::new(at), self.value(&config, root)))
            .collect();
        let is_input = |kind: &Kind| kind.origin == Origin::Input;
        let is_broken =
            self.heaps.shed(Config { vars, ..config.clone() })?.iter().any(|(_, lost)| {
                lost.cells.iter().any(|cell| is_input(self.heaps.alphabet.kind(cell)))
                    || lost.atoms.iter().any(|atom| self.heaps.may_contain(atom.state, is_input))
            });
        if is_broken { self.raise(Alarm::Pattern, config) } else { Ok(()) }
    }
}
