//! The C that makes and fills the objects that a function is given.

use super::visibility::HEAP_REDZONE;
use super::{Bug, WhyNotVisible};
use c_frontend::GhostKind;
use certs_format::Int;
use certs_format::input::Origin;
use certs_format::program::{Machine, Mode, VarId};
use ctcheck::runs::{self, Extent, Fault};
use std::ops::Range;

/// The most bytes to take from `calloc`, to write, and to reserve without touching them.
const CALLOC_BYTES: i128 = 1 << 26;
const FILL_BYTES: i128 = 1 << 32;
const RESERVE_BYTES: i128 = 1 << 42;

/// Each helper's name and text. They include no header, which might clash with the sources.
const HELPERS: [(&str, &str); 4] = [
    (
        "ct_zeroed(",
        r#"void ct_poison(const void *, unsigned long) __asm__("__asan_poison_memory_region");

/* AddressSanitizer would let a program use one byte of an empty object. */
static char *ct_zeroed(unsigned long count, unsigned long size)
{
    char *object = __builtin_calloc(count, size);
    if (object && !(count && size))
        ct_poison(object, 1);
    return object;
}
"#,
    ),
    (
        "ct_fill(",
        "static void ct_fill(char *start, long length, const char *pattern, long period)
{
    for (long i = 0; i < length; i++)
        start[i] = pattern[i % period];
}
",
    ),
    (
        "ct_reserve(",
        r#"void *ct_mmap(void *, unsigned long, int, int, int, long) __asm__("mmap");
int ct_mprotect(const void *, unsigned long, int) __asm__("mprotect");
void ct_poison(const void *, unsigned long) __asm__("__asan_poison_memory_region");

/* `size` zero bytes, with `margin` bytes on each side that cannot be accessed. */
static char *ct_reserve(long size, long margin)
{
    long pages = (size + 4095) & -4096L;
    char *all = ct_mmap(0, margin + pages + margin, 0, 0x4022 /* private, anonymous, lazy */, -1, 0);
    if (all == (char *)-1 || ct_mprotect(all + margin, pages, 3 /* read, write */)) {
        __builtin_puts("there is no room for the input");
        __builtin_exit(0);
    }
    ct_poison(all + margin + size, pages - size);
    return all + margin;
}
"#,
    ),
    (
        "ct_next(",
        "struct ct_draw { __int128 value; unsigned long times; };

/* The next value of a list, whose last entry has no count and repeats. */
static __int128 ct_next(struct ct_draw **list)
{
    struct ct_draw *draw = *list;
    if (draw->times && !--draw->times)
        ++*list;
    return draw->value;
}
",
    ),
];

/// The helpers that `code` calls.
pub fn helpers(code: &str) -> String {
    let used = HELPERS.iter().filter(|(name, _)| code.contains(name));
    used.map(|(_, text)| *text).collect::<Vec<_>>().join("\n")
}

fn shifted(pointer: &str, offset: i128) -> String {
    match offset {
        0 => pointer.to_owned(),
        ..0 => format!("{pointer} - {}", -offset),
        _ => format!("{pointer} + {offset}"),
    }
}

impl Bug<'_> {
    fn chunks(&self, param: VarId) -> Vec<Extent> {
        let all = runs::extents(self.program, self.input).unwrap_or_default();
        all.into_iter().filter(|(object, _)| *object == param).map(|(_, chunk)| chunk).collect()
    }

    /// The least range that holds all of a parameter's cells, if it has any.
    pub(super) fn hull(&self, param: VarId) -> Option<Range<i128>> {
        let ranges = self.chunks(param).into_iter().map(|chunk| chunk.start..chunk.end);
        ranges.filter(|r| !r.is_empty()).reduce(|a, b| a.start.min(b.start)..a.end.max(b.end))
    }

    pub(super) fn is_freeable(&self, param: VarId) -> bool {
        self.chunks(param).iter().any(|chunk| chunk.mode == Mode::Heap)
    }

    /// The variable that a parameter stands for, and whether it is local to a function.
    pub(super) fn global(&self, param: VarId) -> Option<(&str, bool)> {
        self.interface.ghosts.iter().find_map(|ghost| match &ghost.kind {
            GhostKind::Global { name, is_local, .. }
                if self.param(&ghost.core_name) == Some(param) =>
            {
                Some((name.as_str(), *is_local))
            }
            _ => None,
        })
    }

    /// The name of the `char *` that points to a parameter's object.
    pub(super) fn pointer(&self, param: VarId) -> String {
        format!("ct_arg_{}", self.program.variables[param].name.replace('\'', "_"))
    }

    /// The statements that define each [`Self::pointer`].
    pub(super) fn objects(&self) -> Result<Vec<String>, WhyNotVisible> {
        let mut lines = Vec::new();
        for param in (0..self.program.params.len()).filter(|param| self.is_object(*param)) {
            let (pointer, cells) = (self.pointer(param), self.hull(param).unwrap_or(0..0));
            match self.global(param) {
                Some((_, true)) => continue,
                Some((name, false)) => {
                    lines.push(format!("char *{pointer} = (char *)&{name};"));
                    lines.push(format!("__builtin_memset({pointer}, 0, {});", cells.end));
                }
                None if self.input.nulls.contains(&param) => {
                    lines.push(format!("char *{pointer} = 0;"));
                }
                None => {
                    let memory = shifted(&self.memory(param, &cells)?, -cells.start);
                    lines.push(format!("char *{pointer} = {memory};"));
                }
            }
            lines.extend(self.fills(Origin::Param(param), &pointer, &cells)?);
        }
        Ok(lines)
    }

    /// Memory from `calloc` gives the clearest report, but is guarded only close by.
    fn memory(&self, param: VarId, cells: &Range<i128>) -> Result<String, WhyNotVisible> {
        let size = cells.end - cells.start;
        let culprit = self.failure.object == Some(Origin::Param(param));
        let distance = if culprit { self.distance(cells) } else { 0 };
        let needs_pages =
            culprit && (distance >= HEAP_REDZONE || self.failure.fault == Fault::ReadOnly);
        if size > RESERVE_BYTES {
            Err(WhyNotVisible::TooLarge(size))
        } else if self.is_freeable(param) || (1..=CALLOC_BYTES).contains(&size) && !needs_pages {
            Ok(format!("ct_zeroed({size}, 1)"))
        } else {
            // Nothing is mapped further away than this.
            let margin = (distance.min(RESERVE_BYTES) / 4096 + 2) * 4096;
            Ok(format!("ct_reserve({size}, {margin})"))
        }
    }

    /// The statement that makes the object read-only, if the bug is a write to it.
    pub(super) fn protection(&self) -> Option<String> {
        let (Some(Origin::Param(param)), Fault::ReadOnly) =
            (self.failure.object, self.failure.fault)
        else {
            return None;
        };
        let (offset, pointer) = (self.failure.offset, self.pointer(param));
        let mapped = self.global(param).is_none() && !self.is_freeable(param);
        let page = format!("(void *)((long)({}) & -4096L)", shifted(&pointer, offset));
        mapped.then(|| format!("ct_mprotect({page}, 4096, 1 /* read */);"))
    }

    /// The statements that give zeroed `cells` the contents that the input lists.
    pub(super) fn fills(
        &self,
        object: Origin,
        pointer: &str,
        cells: &Range<i128>,
    ) -> Result<Vec<String>, WhyNotVisible> {
        let clip = |offset: Int| {
            i128::try_from(offset.clamp(cells.start.into(), cells.end.into())).unwrap_or_default()
        };
        let runs = self.input.contents.get(&object).into_iter().flatten();
        let mut lines = Vec::new();
        for run in runs.skip_while(|run| run.pattern.iter().all(Int::is_zero)) {
            let (start, end) = (clip(run.offset.clone()), clip(&run.offset + &run.length));
            if end - start > FILL_BYTES {
                return Err(WhyNotVisible::TooLarge(end - start));
            }
            if start < end && !run.pattern.is_empty() {
                let period = run.pattern.len();
                let phase = usize::try_from((Int::from(start) - &run.offset) % Int::from(period));
                let bytes = run.pattern.iter().cycle().skip(phase.unwrap_or(0)).take(period);
                let text: String =
                    bytes.map(|b| format!("\\x{:02x}", Machine::BYTE.wrap(b))).collect();
                let (at, length) = (shifted(pointer, start), end - start);
                lines.push(format!("ct_fill({at}, {length}, \"{text}\", {period});"));
            }
        }
        Ok(lines)
    }
}
