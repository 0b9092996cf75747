//! Writes out the first rounds of each loop that takes variable arguments.
//!
//! Each round takes an argument of another type from another object, which no invariant can say.
//! The loop stays behind its copies, so their number changes only what can be proved.

use super::tree::{Command, walk};
use crate::elaborate::tree::{Function, Symbols};
use crate::simplify::tree::Action;

/// The most commands that the copies in one function may hold.
const MAX_COPIED: usize = 4_000;
const MAX_ROUNDS: usize = 64;

pub fn peel(functions: &mut [Function<Command>]) {
    let longest = functions.iter().map(|it| it.symbols.longest_variadic_call).max().unwrap_or(0);
    for Function { symbols, body, .. } in functions {
        if longest > 0 && !symbols.argument_slots.is_empty() {
            peel_in(body, symbols, longest.min(MAX_ROUNDS), &mut { MAX_COPIED });
        }
    }
}

fn peel_in(list: &mut [Command], symbols: &mut Symbols, rounds: usize, room: &mut usize) {
    for command in list {
        let (mut size, mut takes_argument) = (0, false);
        walk(std::slice::from_ref(command), &mut |inner| {
            size += 1;
            takes_argument |= matches!(inner,
                Command::Do(Action::Declare(local, _) | Action::Set(local, _))
                    if symbols.argument_slots.contains(local));
        });
        match command {
            _ if !takes_argument => {}
            Command::While { head, test, body, at } => {
                let (done, round) = (symbols.label("done", *at), symbols.label("round", *at));
                let leave = Command::If(test.clone(), Vec::new(), vec![Command::Exit(done)]);
                let copy = Command::Block(round, [&head[..], &[leave], body].concat());
                let mut copies = vec![copy; rounds.min(*room / size)];
                *room -= copies.len() * size;
                copies.push(command.clone());
                *command = Command::Block(done, copies);
            }
            _ => command.lists_mut().into_iter().for_each(|it| peel_in(it, symbols, rounds, room)),
        }
    }
}
