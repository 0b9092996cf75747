//! Names that the core language accepts, each given out once.

use std::collections::{HashMap, HashSet};

use crate::parse::lexer::listed;

const MAX_LENGTH: usize = 100;
const RESERVED: &str = "def pred program proc global pointers requires let in if then else while \
    inv do for forall not true false var exit block first to int nat bool obj ptr i8 i16 i32 i64 \
    i128 u8 u16 u32 u64 u128 _";

/// No name has a `'`, which leaves those free for the procedures and for the library's state.
#[derive(Default)]
pub struct Names {
    taken: HashSet<String>,
    last_suffix: HashMap<String, usize>,
}

impl Names {
    pub fn reserve(&mut self, name: &str) {
        self.taken.insert(name.to_owned());
    }

    pub fn fresh(&mut self, wish: &str) -> String {
        let plain = |c: char| if c.is_ascii_alphanumeric() { c } else { '_' };
        let mut base: String = wish.chars().take(MAX_LENGTH).map(plain).collect();
        while base.is_empty() || listed(RESERVED, &base) {
            base.push('_');
        }
        let mut name = base.clone();
        while !self.taken.insert(name.clone()) {
            let suffix = self.last_suffix.entry(base.clone()).or_insert(1);
            *suffix += 1;
            name = format!("{base}_{suffix}");
        }
        name
    }
}
