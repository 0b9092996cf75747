//! Types with unknowns, and their unification.

use crate::program::{Cell, Type};

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Ty {
    Unit,
    Int,
    Bool,
    /// Holds the unknown that stands for the type of the object's cells.
    Location(usize),
    /// The cells of an object that is accessed as machine memory. No value has this type.
    Byte,
    Unknown(usize),
}

/// What is known of each unknown. One that stands for itself is still open.
#[derive(Default)]
pub struct Types {
    solutions: Vec<Ty>,
    issued: usize,
}

impl Types {
    /// Issues the same unknowns again, with all that has been learnt of them.
    pub fn rewind(&mut self) {
        self.issued = 0;
    }

    pub fn fresh(&mut self) -> usize {
        if self.issued == self.solutions.len() {
            self.solutions.push(Ty::Unknown(self.issued));
        }
        self.issued += 1;
        self.issued - 1
    }

    /// The last unknown in the chain of those that equal this one.
    fn root(&mut self, mut unknown: usize) -> usize {
        while let Ty::Unknown(parent) = self.solutions[unknown]
            && parent != unknown
        {
            if let Ty::Unknown(_) = self.solutions[parent] {
                self.solutions[unknown] = self.solutions[parent];
            }
            unknown = parent;
        }
        unknown
    }

    fn resolve(&mut self, ty: Ty) -> Ty {
        let Ty::Unknown(unknown) = ty else { return ty };
        let root = self.root(unknown);
        self.solutions[root]
    }

    /// Makes the types equal if they can be. A cell may hold a location of its own object's type.
    pub fn unify(&mut self, mut left: Ty, mut right: Ty) -> bool {
        loop {
            let (a, b) = (self.resolve(left), self.resolve(right));
            match (a, b) {
                (Ty::Unknown(open), other) | (other, Ty::Unknown(open)) => {
                    self.solutions[open] = other;
                    return true;
                }
                (Ty::Location(a), Ty::Location(b)) => {
                    // Merging before descending ends the walk on cyclic types.
                    let (a, b) = (self.root(a), self.root(b));
                    (left, right) = (self.solutions[a], self.solutions[b]);
                    match (left, right) {
                        _ if a == b => return true,
                        (Ty::Location(_), Ty::Location(_)) => self.solutions[a] = Ty::Unknown(b),
                        _ => {}
                    }
                }
                _ => return a == b,
            }
        }
    }

    /// The type of a value. One that nothing constrains is an integer.
    pub fn value(&mut self, ty: Ty) -> Type {
        match self.resolve(ty) {
            Ty::Unit => Type::Unit,
            Ty::Bool => Type::Bool,
            Ty::Location(_) => Type::Location,
            Ty::Int | Ty::Byte | Ty::Unknown(_) => Type::Int,
        }
    }

    /// The kind of cell that `!p` reads, if it can read this type.
    pub fn plain_cell(&mut self, ty: Ty) -> Result<Cell, &'static str> {
        match self.resolve(ty) {
            Ty::Int | Ty::Unknown(_) => Ok(Cell::Int),
            Ty::Bool => Ok(Cell::Bool),
            Ty::Location(_) => Ok(Cell::Location),
            Ty::Unit => Err("a cell cannot hold `()`"),
            Ty::Byte => Err("this object holds bytes; use `load` and `store`"),
        }
    }

    pub fn describe(&mut self, ty: Ty) -> &'static str {
        match self.resolve(ty) {
            Ty::Unit => "`()`",
            Ty::Int | Ty::Unknown(_) => "an integer",
            Ty::Bool => "a boolean",
            Ty::Byte => "a byte",
            Ty::Location(cell) => match self.resolve(Ty::Unknown(cell)) {
                Ty::Int => "a location of integers",
                Ty::Bool => "a location of booleans",
                Ty::Byte => "a location of bytes",
                Ty::Location(_) => "a location of locations",
                Ty::Unit | Ty::Unknown(_) => "a location",
            },
        }
    }
}
