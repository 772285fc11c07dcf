//! The C names that a spec can see at one point of the program.

use super::error::{Problem, Result};
use super::syntax::Word;
use crate::ir::{
    Environment, FunctionId, NonterminalId, RecordId, Role, Scalar, Type, TypeId, Types, VarId,
};

/// Where the value that a name stands for is kept.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Storage {
    /// In the IR variable.
    Direct,
    /// In the cell that the IR variable points to.
    Boxed,
    /// The C variable is a struct or array, and the name stands for its address.
    Aggregate,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Binding {
    pub name: String,
    pub var: VarId,
    /// The type of the value that the name stands for.
    pub ty: TypeId,
    pub storage: Storage,
}

impl Binding {
    /// `None` for a temporary.
    pub fn of(var: VarId, environment: &mut Environment) -> Option<Self> {
        let variable = &environment.variables[var];
        let types = &mut environment.types.types;
        let declared = variable.ty?;
        let aggregate = matches!(types[declared], Type::Record(_) | Type::Array(..));
        let (ty, storage) = match variable.role {
            Role::Temporary => return None,
            _ if aggregate => (types.intern(Type::Pointer(declared)), Storage::Aggregate),
            Role::Address => (declared, Storage::Boxed),
            Role::Value => (declared, Storage::Direct),
        };
        Some(Self { name: variable.name.clone(), var, ty, storage })
    }

    pub fn scalar(&self, word: &Word, types: &Types) -> Result<Scalar> {
        types.scalar(self.ty).ok_or_else(|| {
            let message = format!("`{}` is neither a pointer nor an integer", self.name);
            Problem::new(word.span, message)
        })
    }
}

#[derive(Clone)]
pub struct Scope<'a> {
    /// Later names hide earlier ones.
    pub bindings: Vec<Binding>,
    /// The values passed to the procedure, and then its ghosts.
    pub arguments: Vec<Binding>,
    pub enumerator: &'a dyn Fn(&str) -> Option<i128>,
    /// Those that were lowered.
    pub functions: Vec<(String, FunctionId)>,
    /// The shapes into whose roots or exports each variable is given a pointer.
    pub inputs: Vec<(VarId, NonterminalId)>,
}

impl Scope<'_> {
    pub fn find(&self, name: &str) -> Option<&Binding> {
        self.bindings.iter().rfind(|known| known.name == name)
    }

    pub fn argument(&self, name: &str) -> Option<&Binding> {
        self.arguments.iter().find(|known| known.name == name)
    }

    /// Whether a variable has its value when the procedure is called.
    pub fn is_set_on_entry(&self, var: VarId, environment: &Environment) -> bool {
        let variable = &environment.variables[var];
        let is_global = variable.owner.is_none() && variable.role != Role::Temporary;
        is_global || self.arguments.iter().any(|known| known.var == var)
    }

    pub fn constant(&self, word: &Word) -> Option<i128> {
        match &*word.text {
            _ if word.span.library => None,
            "false" => Some(0),
            "true" => Some(1),
            name => (self.enumerator)(name),
        }
    }

    pub fn function(&self, word: &Word) -> Option<FunctionId> {
        let found = self.functions.iter().find(|(name, _)| *name == word.text);
        found.filter(|_| !word.span.library).map(|&(_, id)| id)
    }

    pub fn names(&self) -> impl Iterator<Item = &str> {
        self.bindings.iter().map(|known| &*known.name)
    }
}

pub fn pointee(types: &Types, ty: TypeId) -> Option<TypeId> {
    match types.types[ty] {
        Type::Pointer(target) => Some(target),
        _ => None,
    }
}

/// The struct or union that a type is, if it is complete.
pub fn record(types: &Types, ty: TypeId) -> Option<RecordId> {
    match types.types[ty] {
        Type::Record(record) if types.records[record].size.is_some() => Some(record),
        _ => None,
    }
}

/// The complete structs and unions, with their names.
pub fn records(types: &Types) -> impl Iterator<Item = (RecordId, &str)> {
    let records = types.records.iter().filter(|(_, record)| record.size.is_some());
    records.map(|(id, record)| (id, &*record.name))
}

pub fn record_named(types: &Types, word: &Word) -> Result<RecordId> {
    let found = records(types).find(|&(_, name)| name == word.text);
    found.map(|(record, _)| record).ok_or_else(|| {
        let problem = Problem::new(word.span, format!("unknown struct `{}`", word.text));
        problem.suggest(&word.text, "structs", records(types).map(|(_, name)| name))
    })
}

pub fn is_function(types: &Types, ty: TypeId) -> bool {
    matches!(types.types[ty], Type::Function { .. })
}

/// The selectors of a record with their types. Only the first few items of an array are listed.
pub fn selectors(types: &Types, record: RecordId) -> Vec<(String, TypeId)> {
    const MOST: usize = 256;
    const ITEMS: u64 = 8;
    let fields = |prefix: &str, record: RecordId| -> Vec<_> {
        let plain = types.records[record].fields.iter().filter(|f| f.bits.is_none());
        let dot = |name: &str| {
            if prefix.is_empty() || name.is_empty() { "" } else { "." }
        };
        plain.rev().map(|f| (format!("{prefix}{}{}", dot(&f.name), f.name), f.ty)).collect()
    };
    let (mut found, mut pending) = (Vec::new(), fields("", record));
    while let Some((path, ty)) = pending.pop().filter(|_| found.len() < MOST) {
        match types.types[ty] {
            Type::Record(inner) => pending.extend(fields(&path, inner)),
            Type::Array(item, count) => {
                let indices = (0..count.unwrap_or(0).min(ITEMS)).rev();
                pending.extend(indices.map(|index| (format!("{path}[{index}]"), item)));
            }
            _ if types.scalar(ty).is_some() => found.push((path, ty)),
            _ => {}
        }
    }
    found
}

/// Says that none of the records has a selector. With no records, that none at all has.
pub fn unknown_selector(types: &Types, records: &[RecordId], word: &Word) -> Problem {
    let name = &word.text;
    let spelt: Vec<_> = records.iter().map(|&r| &*types.records[r].name).collect();
    let (records, message) = match records {
        [] => (
            types.records.iter().map(|(record, _)| record).collect(),
            format!("unknown selector `{name}`: no struct has such a field"),
        ),
        _ => (
            records.to_vec(),
            format!("unknown selector `{name}`: `{}` has no such field", spelt.join("` or `")),
        ),
    };
    let declared = |&record: &RecordId| {
        types.path(record, name).is_some() || types.member(record, name).is_some()
    };
    let problem = match records.iter().any(declared) {
        true => Problem::new(word.span, format!("the field `{name}` cannot be a selector")),
        false => Problem::new(word.span, message),
    };
    let known = records.iter().flat_map(|&record| selectors(types, record));
    problem.suggest(name, "selectors", known.map(|(name, _)| name))
}

/// Refuses a number that a field or variable cannot hold.
pub fn check_number(value: i128, scalar: Scalar, holder: &Word) -> Result<()> {
    let name = &holder.text;
    let message = match scalar {
        Scalar::Pointer if value != 0 => format!("`{name}` is a pointer, so it cannot be {value}"),
        Scalar::Int(int) if int.wrap(value) != value => format!("{value} does not fit `{name}`"),
        _ => return Ok(()),
    };
    Err(Problem::new(holder.span, message))
}
