//! Decides the C type of a cell in a shape.

use crate::ir::{IntType, RecordId, Type, TypeId, Types};
use crate::spec::error::{Problem, Result};
use crate::spec::scope;
use crate::spec::syntax::{Cell, Word};

/// The type that the cell states, or else what points to it says, or else the only struct that
/// has the selectors. A block of which nothing is known is one byte.
pub fn cell_type(
    types: &mut Types,
    cell: &Cell,
    selectors: &[Word],
    pointee: Option<TypeId>,
) -> Result<TypeId> {
    let ty = match (&cell.ty, pointee) {
        (Some(name), _) => Type::Record(named(types, name)?),
        (None, Some(ty)) if types.size(ty).is_some_and(|size| size > 0) => return Ok(ty),
        (None, Some(_)) if selectors.is_empty() => Type::Int(IntType {
            bytes: 1,
            signed: false,
        }),
        (None, _) => Type::Record(only_fit(types, &cell.name, selectors)?),
    };
    Ok(types.types.intern(ty))
}

fn complete(types: &Types) -> impl Iterator<Item = (RecordId, &str)> {
    let records = types
        .records
        .iter()
        .filter(|(_, record)| record.size.is_some());
    records.map(|(id, record)| (id, &*record.name))
}

fn named(types: &Types, word: &Word) -> Result<RecordId> {
    let found = complete(types).find(|&(_, name)| name == word.text);
    found.map(|(record, _)| record).ok_or_else(|| {
        let problem = Problem::new(word.span, format!("unknown struct `{}`", word.text));
        problem.suggest(&word.text, "structs", complete(types).map(|(_, name)| name))
    })
}

fn only_fit(types: &Types, cell: &Word, selectors: &[Word]) -> Result<RecordId> {
    if let Some(word) = selectors
        .iter()
        .find(|word| types.selector(&word.text).is_none())
    {
        return Err(scope::unknown_selector(types, &[], word));
    }
    let fits = |record| {
        selectors
            .iter()
            .all(|word| types.path(record, &word.text).is_some())
    };
    let fitting: Vec<_> = complete(types)
        .filter(|&(record, _)| fits(record))
        .collect();
    let name = &cell.text;
    match fitting[..] {
        [(record, _)] => Ok(record),
        [] => Err(Problem::new(
            cell.span,
            "no struct has all the fields of this cell",
        )),
        [(_, first), ..] => {
            let message = format!("cannot tell which struct `{name}` is");
            let help = format!("state it in the cell, as in `{name}: {first} {{ .. }}`");
            Err(Problem::new(cell.span, message).help(help))
        }
    }
}
