//! Seeded changes to bytes, words and lines.

/// Numbers at which arithmetic tends to go wrong.
const EDGES: [&str; 9] = [
    "0",
    "1",
    "64",
    "255",
    "2147483648",
    "4294967296",
    "9223372036854775807",
    "18446744073709551616",
    "340282366920938463463374607431768211456",
];

/// Operators and words that can stand in for each other.
const ALIKE: [&[&str]; 8] = [
    &["<", "<=", "==", "!="],
    &["+", "-", "*"],
    &["&&", "||"],
    &["true", "false"],
    &["div", "mod", "bitand", "bitor"],
    &["lower", "upper"],
    &["entry", "preserved"],
    &["u8", "i8", "u32", "i32", "u64", "i64"],
];

/// SplitMix64, and the changes that it chooses.
pub struct Mutator(pub u64);

/// Splits a text into names, numbers, operators and single other characters.
fn words(text: &str) -> Vec<&str> {
    let class = |c: u8| match c {
        _ if c.is_ascii_alphanumeric() || b"_'#".contains(&c) || !c.is_ascii() => 1,
        _ if b"<>=!&|:".contains(&c) => 2,
        _ => 0,
    };
    let runs = text.as_bytes().chunk_by(|a, b| class(*a) != 0 && class(*a) == class(*b));
    runs.filter_map(|run| std::str::from_utf8(run).ok()).collect()
}

impl Mutator {
    pub fn below(&mut self, limit: usize) -> usize {
        self.0 = self.0.wrapping_add(0x9e37_79b9_7f4a_7c15);
        let mixed = (self.0 ^ (self.0 >> 30)).wrapping_mul(0xbf58_476d_1ce4_e5b9);
        let mixed = (mixed ^ (mixed >> 27)).wrapping_mul(0x94d0_49bb_1331_11eb);
        ((mixed ^ (mixed >> 31)) % limit.max(1) as u64) as usize
    }

    pub fn pick<'a, T>(&mut self, items: &'a [T]) -> &'a T {
        &items[self.below(items.len())]
    }

    /// Drops, repeats or swaps a few items, or brings some in from `donor`.
    fn rearrange<T: Clone>(&mut self, items: &[T], donor: &[T]) -> Vec<T> {
        let mut span = |of: &[T]| {
            let start = self.below(of.len());
            start..of.len().min(start + 1 + self.below(2) * self.below(8))
        };
        let (here, there, given) = (span(items), span(items), span(donor));
        let mut changed = items.to_vec();
        match self.below(5) {
            0 => drop(changed.drain(here)),
            1 => drop(changed.splice(here.start..here.start, items[there].iter().cloned())),
            2 => drop(changed.splice(here, donor[given].iter().cloned())),
            3 if !items.is_empty() => changed.swap(here.start, there.start),
            _ => drop(changed.splice(here.start..here.start, donor[given].iter().cloned())),
        }
        changed
    }

    pub fn bytes(&mut self, bytes: &[u8]) -> Vec<u8> {
        let noise = [0, 0xff, 0x80, b'\n', b'\r', b'(', b'"', self.below(256) as u8];
        self.rearrange(bytes, &noise)
    }

    /// A change that usually keeps the grammar: of one number, operator or name, or of whole lines.
    pub fn structure(&mut self, text: &str, donor: &str) -> String {
        if self.below(4) == 0 {
            let [lines, given] = [text, donor].map(|text| text.lines().collect::<Vec<_>>());
            return self.rearrange(&lines, &given).join("\n");
        }
        let mut words: Vec<String> = words(text).into_iter().map(String::from).collect();
        for _ in 0..words.len() {
            let at = self.below(words.len());
            if let Some(other) = self.similar(&words[at], &words) {
                words[at] = other;
                break;
            }
        }
        words.concat()
    }

    fn similar(&mut self, word: &str, words: &[String]) -> Option<String> {
        let is_symbol = |word: &str| word.contains(['#', '\'']) || word.len() == 1 && word >= "a";
        if let Ok(number) = word.parse::<u128>() {
            let near = [number.saturating_sub(1), number.saturating_add(1), number / 2];
            let near = self.pick(&near).to_string();
            return Some(if self.below(4) == 0 { (*self.pick(&EDGES)).to_owned() } else { near });
        }
        match ALIKE.iter().find(|group| group.contains(&word)) {
            Some(group) => Some((*self.pick(group)).to_owned()),
            None => Some(self.pick(words).clone()).filter(|new| is_symbol(word) && is_symbol(new)),
        }
    }

    /// One to three changes of any kind.
    pub fn text(&mut self, text: &str, donor: &str) -> String {
        (0..=self.below(3)).fold(text.to_owned(), |text, _| match self.below(4) {
            0 => String::from_utf8_lossy(&self.bytes(text.as_bytes())).into_owned(),
            1 => self.rearrange(&words(&text), &words(donor)).concat(),
            _ => self.structure(&text, donor),
        })
    }
}
