//! The C front end: from files to an [`ir::Module`](crate::ir::Module).

mod error;
mod input;

use std::path::PathBuf;

pub use error::Error;
pub use input::{Allocation, DataModel, Input};

use crate::ir::{Module, TypeId, Types};

/// A function or global that the user's files define.
#[derive(Clone, Debug)]
pub struct Definition {
    pub name: String,
    pub ty: TypeId,
    /// A function's parameter names.
    pub parameters: Vec<String>,
    pub file: String,
    pub line: u32,
}

/// The parsed translation units of one program.
#[derive(Debug)]
pub struct Unit {
    types: Types,
    functions: Vec<Definition>,
    globals: Vec<Definition>,
    files: Vec<PathBuf>,
}

/// Preprocesses and parses.
pub fn load(_input: &Input) -> Result<Unit, Error> {
    Err(Error::Usage("the C front end is not joined yet".into()))
}

impl Unit {
    /// The types declared at file scope. Their ids hold in every lowered module too.
    pub fn types(&self) -> &Types {
        &self.types
    }

    /// In source order, without those of system headers.
    pub fn functions(&self) -> &[Definition] {
        &self.functions
    }

    /// In source order, without those of system headers.
    pub fn globals(&self) -> &[Definition] {
        &self.globals
    }

    /// Every file of the user's that was read, headers too.
    pub fn files(&self) -> &[PathBuf] {
        &self.files
    }

    /// Lowers the named functions and globals, and all that they reach. In the module each has
    /// its C name, and is the first function, or the first variable with no owner, of that name.
    pub fn lower(&self, _roots: &[&str]) -> Result<Module, Error> {
        Err(Error::Usage("the C front end is not joined yet".into()))
    }
}
