//! The variables that have a value.
//!
//! A sparse set: inlining makes many variables, of which few are in scope, and clearing or listing
//! them costs only as much as those few.

use super::Value;
use crate::ids::Id;
use crate::ir::VarId;

pub struct Variables {
    defined: Vec<(VarId, Value)>,
    /// Per variable, its place in `defined` if it is there, and otherwise anything.
    places: Vec<u32>,
}

impl Variables {
    pub fn new(count: usize) -> Self {
        Self { defined: Vec::new(), places: vec![0; count] }
    }

    fn place(&self, variable: VarId) -> Option<usize> {
        let place = self.places[variable.index()] as usize;
        (self.defined.get(place)?.0 == variable).then_some(place)
    }

    pub fn get(&self, variable: VarId) -> Value {
        self.place(variable).map_or(Value::Undef, |place| self.defined[place].1)
    }

    pub fn set(&mut self, variable: VarId, value: Value) {
        match (self.place(variable), value) {
            (None, Value::Undef) => {}
            (None, _) => {
                self.places[variable.index()] = self.defined.len() as u32;
                self.defined.push((variable, value));
            }
            (Some(place), Value::Undef) => {
                self.defined.swap_remove(place);
                if let Some((moved, _)) = self.defined.get(place) {
                    self.places[moved.index()] = place as u32;
                }
            }
            (Some(place), _) => self.defined[place].1 = value,
        }
    }

    pub fn clear(&mut self) {
        self.defined.clear();
    }

    pub fn sorted(&self) -> Vec<(VarId, Value)> {
        let mut all = self.defined.clone();
        all.sort_unstable_by_key(|&(variable, _)| variable);
        all
    }
}
