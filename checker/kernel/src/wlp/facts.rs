//! What is known on each path. Each fact is stored once, and a path is named by its last fact.

use crate::terms::Prop;

pub type Path = usize;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Source {
    Requires,
    /// The condition of a branch, or the range of a counter.
    Guard,
    Other,
}

#[derive(Clone, Copy, Debug)]
pub struct Fact {
    pub prop: Prop,
    pub source: Source,
    pub parent: Path,
    pub depth: usize,
    /// An earlier fact of the path, placed so that a search takes logarithmic time.
    jump: Path,
}

/// A tree. Fact 0 is `true`, and starts every path.
#[derive(Clone, Debug)]
pub struct Facts(Vec<Fact>);

impl Default for Facts {
    fn default() -> Self {
        Self(vec![Fact { prop: Prop::TRUE, source: Source::Other, parent: 0, depth: 0, jump: 0 }])
    }
}

impl Facts {
    pub fn get(&self, path: Path) -> &Fact {
        &self.0[path]
    }

    /// The number that the next fact will have.
    pub fn next(&self) -> Path {
        self.0.len()
    }

    pub fn extend(&mut self, parent: Path, prop: Prop, source: Source) -> Path {
        if prop == Prop::TRUE {
            return parent;
        }
        let (last, far) = (self.0[parent], self.0[self.0[parent].jump]);
        let equal_strides = last.depth - far.depth == far.depth - self.0[far.jump].depth;
        let jump = if equal_strides { far.jump } else { parent };
        self.0.push(Fact { prop, source, parent, depth: last.depth + 1, jump });
        self.0.len() - 1
    }

    /// Whether `fact`, which may be any number, lies on `path`.
    pub fn is_on(&self, fact: usize, mut path: Path) -> bool {
        while path > fact {
            let Fact { parent, jump, .. } = self.0[path];
            path = if jump >= fact { jump } else { parent };
        }
        path == fact
    }

    /// The facts of a path, the last one first.
    pub fn on(&self, path: Path) -> impl Iterator<Item = Path> {
        std::iter::successors(Some(path), |path| Some(self.0[*path].parent)).take_while(|p| *p > 0)
    }

    /// Where two paths part, and what each adds from there.
    pub fn fork(&self, mut a: Path, mut b: Path) -> (Path, Vec<Prop>, Vec<Prop>) {
        let (mut only_a, mut only_b) = (Vec::new(), Vec::new());
        while a != b {
            let (path, own) = if a > b { (&mut a, &mut only_a) } else { (&mut b, &mut only_b) };
            own.push(self.0[*path].prop);
            *path = self.0[*path].parent;
        }
        only_a.reverse();
        only_b.reverse();
        (a, only_a, only_b)
    }
}
