//! Linear formulas in negation normal form.

use certs_format::Int;

use crate::linear::{Linear, Var};

/// No atom is negated, so making an atom true never makes a formula false.
#[derive(Clone, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Formula {
    /// The form is `>= 0`.
    Atom(Linear),
    All(Vec<Formula>),
    Any(Vec<Formula>),
}

impl Formula {
    pub const TRUE: Self = Self::All(Vec::new());
    pub const FALSE: Self = Self::Any(Vec::new());

    /// `form >= 0`, with coprime coefficients, or a truth value if the form is a number.
    pub fn atom(form: Linear) -> Self {
        match form.as_number() {
            Some(number) if *number >= Int::ZERO => Self::TRUE,
            Some(_) => Self::FALSE,
            None if form.divisor().is_one() => Self::Atom(form),
            None => Self::Atom(form.tightened()),
        }
    }

    /// The conjunction. Of atoms that differ only in their constant, the strongest stays.
    pub fn all(parts: impl IntoIterator<Item = Self>) -> Self {
        Self::connect(parts, true)
    }

    /// The disjunction. Of atoms that differ only in their constant, the weakest stays.
    pub fn any(parts: impl IntoIterator<Item = Self>) -> Self {
        Self::connect(parts, false)
    }

    fn connect(parts: impl IntoIterator<Item = Self>, is_conjunction: bool) -> Self {
        let (mut atoms, mut others) = (Vec::new(), Vec::new());
        let mut keep = |part| match part {
            Self::Atom(atom) => atoms.push(atom),
            other => others.push(other),
        };
        for part in parts {
            match (part, is_conjunction) {
                (Self::All(inner), true) | (Self::Any(inner), false) => {
                    inner.into_iter().for_each(&mut keep);
                }
                (decisive, _) if decisive == Self::TRUE || decisive == Self::FALSE => {
                    return decisive;
                }
                (other, _) => keep(other),
            }
        }
        atoms.sort_by(|a, b| if is_conjunction { a.cmp(b) } else { b.cmp(a) });
        atoms.dedup_by(|later, kept| later.terms() == kept.terms());
        let parts: Vec<_> = atoms.into_iter().map(Self::Atom).chain(others).collect();
        let connective = if is_conjunction { Self::All } else { Self::Any };
        <[Self; 1]>::try_from(parts).map_or_else(connective, |[only]| only)
    }

    /// Replaces each atom and folds the result.
    pub fn map(&self, replace: &impl Fn(&Linear) -> Self) -> Self {
        match self {
            Self::Atom(atom) => replace(atom),
            Self::All(parts) => Self::all(parts.iter().map(|part| part.map(replace))),
            Self::Any(parts) => Self::any(parts.iter().map(|part| part.map(replace))),
        }
    }

    pub fn substitute(&self, x: Var, value: &Linear) -> Self {
        self.map(&|atom| Self::atom(atom.substitute(x, value)))
    }

    pub fn conjuncts(&self) -> &[Self] {
        if let Self::All(parts) = self { parts } else { std::slice::from_ref(self) }
    }

    pub fn disjuncts(&self) -> &[Self] {
        if let Self::Any(parts) = self { parts } else { std::slice::from_ref(self) }
    }

    pub fn as_atom(&self) -> Option<&Linear> {
        if let Self::Atom(atom) = self { Some(atom) } else { None }
    }

    /// Every atom, at any depth.
    pub fn atoms(&self) -> impl Iterator<Item = &Linear> {
        let mut pending = vec![self];
        std::iter::from_fn(move || {
            loop {
                match pending.pop()? {
                    Self::Atom(atom) => return Some(atom),
                    Self::All(parts) | Self::Any(parts) => pending.extend(parts.iter().rev()),
                }
            }
        })
    }

    pub fn mentions(&self, x: Var) -> bool {
        self.atoms().any(|atom| atom.coefficient(x).is_some())
    }

    pub fn describe(&self, names: &[String]) -> String {
        let (parts, connective, empty) = match self {
            Self::Atom(atom) => return format!("{} >= 0", atom.named(names)),
            Self::All(parts) => (parts, " && ", "true"),
            Self::Any(parts) => (parts, " || ", "false"),
        };
        let parts: Vec<_> = parts.iter().map(|part| part.describe(names)).collect();
        if parts.is_empty() { empty.into() } else { format!("({})", parts.join(connective)) }
    }
}
