//! The grammar of a file's top level. `pointers`, `global` and `proc` are keywords only there.

use super::Checked;
use super::grammar::Grammar;
use super::tokens::{Parsed, Tokens};
use super::tree::{Item, Param, Role, Text};
use crate::program::{Cell, Machine, Place};
use crate::syntax::Sort;
use nom::Parser;
use nom::combinator::{cut, opt};
use nom::multi::separated_list0;
use nom::sequence::{delimited, preceded};
use std::collections::BTreeSet;

pub fn parse(text: &str) -> Checked<Text<'_>> {
    Tokens::parse(text, |tokens, input| Grammar::new(tokens).file(input))
}

/// The sort that `token` names, if a parameter of such an item may have it.
fn sort(token: &str, role: Role) -> Option<Sort> {
    Some(match token {
        "int" => Sort::Int,
        "bool" => Sort::Bool,
        "nat" if role != Role::Proc => Sort::Nat,
        "obj" if role != Role::Proc => Sort::Obj,
        "ptr" if role == Role::Proc => Sort::Ptr,
        _ => Sort::Machine(Machine::named(token)?),
    })
}

/// The role that stands for all whose names must differ from this one's.
fn namespace(role: Role) -> Role {
    match role {
        Role::Def | Role::Pred | Role::Proc => Role::Def,
        Role::Input | Role::Global => Role::Global,
        Role::Program => Role::Program,
    }
}

impl<'a> Item<'a> {
    fn empty(role: Role, name: &'a str, position: Place) -> Self {
        let (params, assertion) = (Vec::new(), Vec::new());
        Self { role, name, position, params, result: None, assertion, body: None }
    }
}

impl<'a> Grammar<'_, 'a> {
    fn file(&self, input: &'a str) -> Parsed<'a, Text<'a>> {
        let (mut input, pointer_bytes) = match self.tokens.next(input) {
            (rest, "pointers") => (self.token("4")(rest)?.0, 4),
            _ => (input, Cell::Pointer.width()),
        };
        let (mut items, mut names) = (Vec::new(), BTreeSet::new());
        while !input.is_empty() {
            let (rest, item) = self.item(input)?;
            let mut params = BTreeSet::new();
            let repeated = item.params.iter().map(|p| p.name).find(|name| !params.insert(*name));
            let taken = !names.insert((namespace(item.role), item.name));
            if let Some(name) = repeated.or(taken.then_some(item.name)) {
                let message = format!("`{name}` is defined twice");
                return Err(self.tokens.refuse(item.position, message));
            }
            items.push(item);
            input = rest;
        }
        Ok((input, Text { pointer_bytes, items }))
    }

    fn item(&self, input: &'a str) -> Parsed<'a, Item<'a>> {
        match self.tokens.next(input) {
            (rest, "def") => self.with_params(rest, Role::Def),
            (rest, "pred") => self.with_params(rest, Role::Pred),
            (rest, "proc") => self.with_params(rest, Role::Proc),
            (rest, "program") => self.with_params(rest, Role::Program),
            (rest, "global") => self.global(rest),
            (_, "pointers") => {
                let message = "`pointers` must be first in the file".to_owned();
                Err(self.tokens.refuse(self.tokens.position(input), message))
            }
            _ => Err(self.tokens.expected(input, "`program`, `def`, `pred`, `proc` or `global`")),
        }
    }

    fn global(&self, input: &'a str) -> Parsed<'a, Item<'a>> {
        let position = self.tokens.position(input);
        if self.starts_binding(input) {
            let (_, name) = self.tokens.name()(self.tokens.next(input).0)?;
            let (rest, binding) = self.binding(input)?;
            let item = Item::empty(Role::Global, name, position);
            return Ok((rest, Item { body: Some(binding), ..item }));
        }
        let (rest, param) = self.param(input, Role::Input)?;
        let item = Item::empty(Role::Input, param.name, position);
        Ok((rest, Item { params: vec![param], ..item }))
    }

    fn with_params(&self, input: &'a str, role: Role) -> Parsed<'a, Item<'a>> {
        let position = self.tokens.position(input);
        let params = separated_list0(self.token(","), |input| self.param(input, role));
        let params = delimited(self.token("("), params, self.token(")"));
        let (mut rest, (name, params)) = (self.tokens.name(), params).parse(input)?;
        let mut item = Item { params, ..Item::empty(role, name, position) };
        let assertion = |input| self.assertion(input);
        match role {
            Role::Pred => {
                let mut conjuncts = delimited(self.token("{"), assertion, self.token("}"));
                (rest, item.assertion) = conjuncts.parse(rest)?;
                return Ok((rest, item));
            }
            Role::Program => {
                (rest, item.assertion) = preceded(self.token("requires"), assertion).parse(rest)?;
            }
            Role::Proc => (rest, item.result) = opt(|input| self.sort(input, role)).parse(rest)?,
            _ => {}
        }
        let (rest, body) = self.block(rest)?;
        Ok((rest, Item { body: Some(body), ..item }))
    }

    fn param(&self, input: &'a str, role: Role) -> Parsed<'a, Param<'a>> {
        let (rest, name) = self.tokens.name()(input)?;
        self.count(input)?;
        if matches!(role, Role::Def | Role::Pred) {
            return Ok((rest, Param { name, sort: None }));
        }
        let (rest, sort) = cut(|input| self.sort(input, role)).parse(rest)?;
        Ok((rest, Param { name, sort: Some(sort) }))
    }

    /// A colon and a sort.
    fn sort(&self, input: &'a str, role: Role) -> Parsed<'a, Sort> {
        let wanted = match role {
            Role::Proc => "`int`, `bool`, `ptr` or a machine type",
            _ => "`int`, `nat`, `bool`, `obj` or a machine type",
        };
        let sort = self.tokens.one_of(wanted, |token| sort(token, role));
        preceded(self.token(":"), cut(sort)).parse(input)
    }
}
