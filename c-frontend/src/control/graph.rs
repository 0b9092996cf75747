//! Arranges code that jumps at will as nested blocks and loops.
//!
//! The strongly connected parts are put in an order in which every other jump leads forwards, and
//! so is an exit from a block that ends there. Each part with a cycle is a loop, whose body is
//! arranged in the same way without the jumps back to its head.

use std::collections::{BTreeSet, HashMap};

use super::tree::{Command, walk};
use super::{Refusal, Structuring};
use crate::elaborate::tree::{Comparison, LabelId, Sort};
use crate::simplify::tree::{Action, Pure};

/// The most commands of one function that are copied so that a loop has one entry.
const MAX_COPIED: usize = 2_000;

#[derive(Clone)]
pub struct Node {
    label: LabelId,
    pub body: Vec<Command>,
}

impl Node {
    pub fn new(label: LabelId) -> Self {
        Self { label, body: Vec::new() }
    }
}

/// For each node, the nodes but the first that it jumps to, in order.
type Edges = Vec<BTreeSet<usize>>;

/// The nodes are those of a list, so each runs on into the next. Nothing jumps to the first.
pub fn arrange(state: &mut Structuring, mut nodes: Vec<Node>) -> Result<Vec<Command>, Refusal> {
    let end = state.symbols.label("past", None);
    let mut next = end;
    for node in nodes.iter_mut().rev() {
        node.body.extend(
            node.body.last().is_none_or(Command::may_complete).then_some(Command::Exit(next)),
        );
        next = node.label;
    }
    ordered(state, nodes).and_then(|commands| ending_at(state, commands, end))
}

/// Commands that never complete, as ones that complete where they jumped to `label`.
fn ending_at(
    state: &mut Structuring,
    mut commands: Vec<Command>,
    label: LabelId,
) -> Result<Vec<Command>, Refusal> {
    commands.pop_if(|last| matches!(last, Command::Exit(own) if *own == label));
    let (mut is_used, mut size) = (false, 0);
    walk(&commands, &mut |command| {
        is_used |= matches!(command, Command::Exit(own) if *own == label);
        size += 1;
    });
    state.spend(size)?;
    Ok(if is_used { vec![Command::Block(label, commands)] } else { commands })
}

/// Starts with the first node. Jumps to it, and to other labels than those of the nodes, stay open.
fn ordered(state: &mut Structuring, mut nodes: Vec<Node>) -> Result<Vec<Command>, Refusal> {
    let (edges, parts) = loop {
        let edges = edges(state, &nodes)?;
        let parts = parts(&edges);
        match parts.iter().find(|part| part.entries.len() > 1) {
            Some(part) => give_one_entry(state, &mut nodes, &edges, part),
            None => break (edges, parts),
        }
    };
    let (mut nodes, mut commands) = (Vec::from_iter(nodes.into_iter().map(Some)), Vec::new());
    for Part { members, entries } in parts {
        let head = entries.first().copied().unwrap_or(0);
        let others = members.iter().filter(|member| **member != head);
        let own = Vec::from_iter(
            [&head].into_iter().chain(others).filter_map(|&index| nodes.get_mut(index)?.take()),
        );
        let Some(label) = own.first().map(|node| node.label) else { continue };
        commands = ending_at(state, commands, label)?;
        if own.len() == 1 && !edges.get(head).is_some_and(|to| to.contains(&head)) {
            commands.extend(own.into_iter().flat_map(|node| node.body));
            continue;
        }
        let at = own.iter().find_map(|node| state.symbols.labels.get(node.label.0)?.at);
        let body = ordered(state, own).and_then(|round| ending_at(state, round, label))?;
        commands.push(Command::While { head: Vec::new(), test: Pure::truth(true), body, at });
    }
    Ok(commands)
}

fn edges(state: &mut Structuring, nodes: &[Node]) -> Result<Edges, Refusal> {
    let indices = HashMap::<_, _>::from_iter(
        nodes.iter().enumerate().skip(1).map(|(index, node)| (node.label, index)),
    );
    let mut size = 0;
    let of = |node: &Node| {
        let mut targets = BTreeSet::new();
        walk(&node.body, &mut |command| {
            size += 10;
            targets.extend(if let Command::Exit(label) = command {
                indices.get(label)
            } else {
                None
            });
        });
        targets
    };
    let edges = nodes.iter().map(of).collect();
    state.spend(size).map(|()| edges)
}

/// Nodes that all reach each other, and those of them that another node jumps to.
struct Part {
    members: BTreeSet<usize>,
    entries: BTreeSet<usize>,
}

/// Adds the nodes that `start` reaches and `seen` lacks, each after those that it reaches.
fn search(edges: &Edges, start: usize, seen: &mut BTreeSet<usize>, order: &mut Vec<usize>) {
    let successors = |node: usize| edges.get(node).into_iter().flatten().rev();
    let mut path = Vec::from_iter(seen.insert(start).then(|| (start, successors(start))));
    while let Some((node, rest)) = path.last_mut() {
        match rest.find(|next| seen.insert(**next)) {
            Some(&next) => path.push((next, successors(next))),
            None => {
                order.push(*node);
                path.pop();
            }
        }
    }
}

/// The parts that the first node reaches, each before those that it jumps to. This is Kosaraju's way.
fn parts(edges: &Edges) -> Vec<Part> {
    let mut order = Vec::new();
    search(edges, 0, &mut BTreeSet::new(), &mut order);
    let mut sources = vec![BTreeSet::new(); edges.len()];
    for &from in &order {
        for &to in edges.get(from).into_iter().flatten() {
            sources.get_mut(to).into_iter().for_each(|all| all.extend([from]));
        }
    }
    let mut seen = BTreeSet::new();
    let part = |&start: &usize| {
        let mut found = Vec::new();
        search(&sources, start, &mut seen, &mut found);
        let members = BTreeSet::from_iter(found);
        let is_entry =
            |member: &usize| sources.get(*member).is_some_and(|all| !all.is_subset(&members));
        let entries = members.iter().copied().filter(is_entry).collect();
        (!members.is_empty()).then_some(Part { entries, members })
    };
    order.iter().rev().filter_map(part).collect()
}

/// Replaces each exit for which `instead` has commands.
fn redirect(list: &mut Vec<Command>, instead: &HashMap<LabelId, Vec<Command>>) {
    let each = |mut command: Command| {
        command.lists_mut().into_iter().for_each(|inner| redirect(inner, instead));
        let found =
            if let Command::Exit(label) = &command { instead.get(label).cloned() } else { None };
        found.unwrap_or_else(|| vec![command])
    };
    *list = std::mem::take(list).into_iter().flat_map(each).collect();
}

/// A proof does best if what leads from the other entries to the first is copied. Where that would
/// be too much, a variable says which entry is meant.
fn give_one_entry(state: &mut Structuring, nodes: &mut Vec<Node>, edges: &Edges, part: &Part) {
    let outside = (0..nodes.len()).filter(|index| !part.members.contains(index));
    let (mut seen, mut lead_in) =
        (BTreeSet::from_iter(outside.chain(part.entries.first().copied())), Vec::new());
    part.entries.iter().for_each(|&entry| search(edges, entry, &mut seen, &mut lead_in));
    let lead_in = Vec::from_iter(
        BTreeSet::from_iter(lead_in).into_iter().filter_map(|index| nodes.get(index)),
    );
    lead_in.iter().for_each(|node| walk(&node.body, &mut |_| state.copied += 1));
    if state.copied > MAX_COPIED {
        return select_entry(state, nodes, part);
    }
    let (mut instead, mut copies) = (HashMap::new(), Vec::new());
    for node in lead_in {
        let own = state.symbols.labels.get(node.label.0).cloned();
        let label = own.map_or(node.label, |own| state.symbols.label(&own.name, own.at));
        instead.insert(node.label, vec![Command::Exit(label)]);
        copies.push(Node { label, body: node.body.clone() });
    }
    nodes.extend(copies);
    let others = nodes.iter_mut().enumerate().filter(|(index, _)| !part.members.contains(index));
    others.for_each(|(_, node)| redirect(&mut node.body, &instead));
}

fn select_entry(state: &mut Structuring, nodes: &mut Vec<Node>, part: &Part) {
    let (selector, mut head) = (state.selector(), Node::new(state.symbols.label("select", None)));
    let mut instead = HashMap::new();
    for (number, entry) in part.entries.iter().filter_map(|&index| nodes.get(index)).enumerate() {
        let is_meant =
            Pure::variable(selector, Sort::Integer).compare(Comparison::Equal, Pure::exact(number));
        let (go, is_last) = (Command::Exit(entry.label), number + 1 == part.entries.len());
        head.body.push(if is_last { go } else { Command::If(is_meant, vec![go], Vec::new()) });
        instead.insert(
            entry.label,
            vec![
                Command::Do(Action::Set(selector, Pure::exact(number))),
                Command::Exit(head.label),
            ],
        );
    }
    nodes.iter_mut().for_each(|node| redirect(&mut node.body, &instead));
    nodes.push(head);
}
