//! Draws an array, and the access that leaves it.

use crate::explain::{bug::Bug, plural};
use maud::{Markup, html};
use std::collections::BTreeSet;

const HEIGHT: usize = 104;
const TOP: usize = 34;
const CELL_HEIGHT: usize = 30;

/// The cells at both ends of the array and of the access. `None` stands for those between.
fn cells(bug: &Bug) -> Vec<Option<i128>> {
    let last = bug.index.saturating_add(bug.count - 1);
    let ends = [0, 1, bug.length - 2, bug.length - 1]
        .into_iter()
        .filter(|it| (0..bug.length).contains(it));
    let border = if bug.index < 0 { -1 } else { bug.length };
    let mut cells = Vec::new();
    for index in BTreeSet::from_iter(ends.chain([border, bug.index, last])) {
        match cells.last().copied().flatten().map(|previous| index.saturating_sub(previous)) {
            Some(2) => cells.push(Some(index - 1)),
            Some(3..) => cells.push(None),
            _ => {}
        }
        cells.push(Some(index));
    }
    cells
}

pub fn array(bug: &Bug) -> Markup {
    let cells = cells(bug);
    let longest = cells.iter().flatten().map(|index| index.to_string().len()).max().unwrap_or(1);
    let width = (longest * 9 + 14).max(44);
    let is_inside = |index: i128| (0..bug.length).contains(&index);
    let is_hit = |index: i128| index >= bug.index && index.saturating_sub(bug.index) < bug.count;
    let left = |position: usize| 2 + position * width;
    let first_inside =
        cells.iter().position(|cell| cell.is_some_and(|index| index >= 0)).unwrap_or(cells.len());
    let past_inside = cells
        .iter()
        .rposition(|cell| cell.is_some_and(is_inside))
        .map_or(first_inside, |last| last + 1);
    let fault = cells
        .iter()
        .position(|cell| cell.is_some_and(|it| is_hit(it) && !is_inside(it)))
        .unwrap_or(0);
    let size = format!("the array: {}", plural(bug.length, &bug.unit));
    let caption = format!("index {} is outside", cells[fault].unwrap_or(bug.index));
    let total =
        [left(cells.len()), left(first_inside) + 8 * size.len(), left(fault) + 8 * caption.len()]
            .into_iter()
            .max();
    let total = total.unwrap_or(0) + 2;
    html! {
        svg.array role="img" aria-label={ (size) "; " (caption) } width=(total) viewBox={ "0 0 " (total) " " (HEIGHT) } {
            text x=(left(first_inside)) y="16" { (size) }
            path.brace d={ "M" (left(first_inside)) " 30v-6H" (left(past_inside)) "v6" } {}
            @for (position, cell) in cells.iter().enumerate() {
                @let inside = (first_inside..past_inside).contains(&position);
                rect.inside[inside].hit[cell.is_some_and(is_hit)] x=(left(position)) y=(TOP) width=(width) height=(CELL_HEIGHT) {}
                text.index x=(left(position) + width / 2) y=(TOP + 20) { @match cell { Some(index) => (index), None => "…" } }
            }
            path.arrow d={ "M" (left(fault) + width / 2) " 68l7 12h-14z" } {}
            text.fault x=(left(fault)) y="97" { (caption) }
        }
    }
}
