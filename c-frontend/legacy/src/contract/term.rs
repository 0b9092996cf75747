//! Parses the terms and predicates of a contract.

use super::clauses::Dialect;
use crate::source::lexer::{Token, TokenKind, inside_group, past_group, split_outside, text_at};
use crate::source::outline::starts_type;

/// These bound the depth of a term, and so the stack that it takes.
const MAX_DEPTH: usize = 500;
const MAX_TOKENS: usize = 20_000;

/// The binary operators, loosest first.
const LEVELS: [&[&str]; 13] = [
    &["<==>"],
    &["==>"],
    &["||"],
    &["^^"],
    &["&&"],
    &["|"],
    &["^"],
    &["&"],
    &["==", "!="],
    &["<", "<=", ">", ">="],
    &["<<", ">>"],
    &["+", "-"],
    &["*", "/", "%"],
];
const EQUALITY: usize = 8;
const ORDER: usize = 9;

#[derive(Clone, Debug)]
pub enum Term {
    /// A literal, or `sizeof` of a type.
    C(Vec<Token>),
    Name(String),
    Call(String, Vec<Term>),
    Unary(String, Box<Term>),
    Binary(&'static str, Box<[Term; 2]>),
    /// Operands, and the comparison between each two.
    Chain(Vec<Term>, Vec<&'static str>),
    Conditional(Box<[Term; 3]>),
    Index(Box<[Term; 2]>),
    Member {
        record: Box<Term>,
        arrow: bool,
        name: String,
    },
    Range(Box<[Term; 2]>),
    Cast(Vec<Token>, Box<Term>),
    /// Each variable comes with the tokens of its type.
    Quantifier {
        universal: bool,
        variables: Vec<(String, Vec<Token>)>,
        body: Box<Term>,
    },
    Let(String, Box<[Term; 2]>),
}

impl Term {
    /// Whether `name` occurs in it, bound or not.
    pub fn mentions(&self, name: &str) -> bool {
        let parts: &[Term] = match self {
            Self::C(_) => &[],
            Self::Name(own) => return own == name,
            Self::Call(_, parts) | Self::Chain(parts, _) => parts,
            Self::Binary(_, pair) | Self::Index(pair) | Self::Range(pair) | Self::Let(_, pair) => {
                &pair[..]
            }
            Self::Conditional(parts) => &parts[..],
            Self::Unary(_, only)
            | Self::Cast(_, only)
            | Self::Member { record: only, .. }
            | Self::Quantifier { body: only, .. } => std::slice::from_ref(only),
        };
        parts.iter().any(|part| part.mentions(name))
    }
}

type Parsed<T> = Result<T, String>;

struct Parser<'a> {
    tokens: &'a [Token],
    next: usize,
    depth: usize,
    dialect: Dialect,
    is_typedef: &'a dyn Fn(&str) -> bool,
}

pub fn parse(
    tokens: &[Token],
    dialect: Dialect,
    is_typedef: &dyn Fn(&str) -> bool,
) -> Parsed<Term> {
    if tokens.len() > MAX_TOKENS {
        return Err(format!("a clause of more than {MAX_TOKENS} tokens"));
    }
    let mut parser = Parser { tokens, next: 0, depth: 0, dialect, is_typedef };
    let term = parser.range()?;
    if parser.next < tokens.len() { Err(parser.unexpected()) } else { Ok(term) }
}

impl Parser<'_> {
    fn peek(&self, ahead: usize) -> &str {
        text_at(self.tokens, self.next + ahead)
    }

    fn unexpected(&self) -> String {
        match self.peek(0) {
            "" => "a clause that ends too early".to_owned(),
            text => {
                format!("`{}` at this point of a clause", text.escape_debug()).replace("\\\\", "\\")
            }
        }
    }

    fn take(&mut self, text: &str) -> bool {
        let found = self.peek(0) == text;
        self.next += usize::from(found);
        found
    }

    fn expect(&mut self, text: &str) -> Parsed<()> {
        if self.take(text) { Ok(()) } else { Err(self.unexpected()) }
    }

    fn word(&mut self) -> Parsed<String> {
        let token = self.tokens.get(self.next).filter(|token| token.is_word());
        let word = token.ok_or_else(|| self.unexpected())?.text.clone();
        self.next += 1;
        Ok(word)
    }

    fn nested(&mut self, work: impl FnOnce(&mut Self) -> Parsed<Term>) -> Parsed<Term> {
        if self.depth >= MAX_DEPTH {
            return Err("a clause that is nested too deeply".to_owned());
        }
        self.depth += 1;
        let term = work(self);
        self.depth -= 1;
        term
    }

    fn range(&mut self) -> Parsed<Term> {
        while self.dialect == Dialect::Acsl && self.peek(1) == ":" && self.word().is_ok() {
            self.next += 1;
        }
        let low = self.term()?;
        Ok(if self.take("..") { Term::Range(Box::new([low, self.term()?])) } else { low })
    }

    fn term(&mut self) -> Parsed<Term> {
        let test = self.binary(0)?;
        if !self.take("?") {
            return Ok(test);
        }
        let then = self.nested(Self::term)?;
        self.expect(":")?;
        Ok(Term::Conditional(Box::new([test, then, self.nested(Self::term)?])))
    }

    /// The next token's level and text, if it is a binary operator.
    fn operator(&self) -> Option<(usize, &'static str)> {
        LEVELS.iter().enumerate().find_map(|(level, operators)| {
            let operator = operators.iter().find(|operator| **operator == self.peek(0))?;
            Some((
                if self.dialect == Dialect::Acsl && level == EQUALITY { ORDER } else { level },
                *operator,
            ))
        })
    }

    fn binary(&mut self, loosest: usize) -> Parsed<Term> {
        let (mut left, mut in_chain) = (self.nested(Self::unary)?, false);
        while let Some((level, operator)) = self.operator().filter(|found| found.0 >= loosest) {
            self.next += 1;
            let right = self.nested(|this| this.binary(level + usize::from(operator != "==>")))?;
            left = match left {
                Term::Chain(mut operands, mut comparisons) if in_chain && level == ORDER => {
                    operands.push(right);
                    comparisons.push(operator);
                    Term::Chain(operands, comparisons)
                }
                _ if level == EQUALITY || level == ORDER => {
                    Term::Chain(vec![left, right], vec![operator])
                }
                _ => Term::Binary(operator, Box::new([left, right])),
            };
            in_chain = self.dialect == Dialect::Acsl && level == ORDER;
        }
        Ok(left)
    }

    /// Whether a type in parentheses starts `ahead` tokens from here.
    fn at_type(&self, ahead: usize) -> bool {
        let word = self.peek(ahead + 1);
        let is_logic_type = self.dialect == Dialect::Acsl && word == "integer";
        self.peek(ahead) == "(" && (is_logic_type || starts_type(word) || (self.is_typedef)(word))
    }

    fn unary(&mut self) -> Parsed<Term> {
        let start = self.next;
        match self.peek(0) {
            "sizeof" if self.at_type(1) => {
                self.next = past_group(self.tokens, start + 1);
                Ok(Term::C(self.tokens.get(start..self.next).unwrap_or_default().to_vec()))
            }
            "(" if self.at_type(0) => {
                self.next = past_group(self.tokens, start);
                Ok(Term::Cast(
                    inside_group(self.tokens, start).to_vec(),
                    Box::new(self.nested(Self::unary)?),
                ))
            }
            operator @ ("-" | "+" | "!" | "~" | "*" | "&" | "sizeof") => {
                let operator = operator.to_owned();
                self.next += 1;
                Ok(Term::Unary(operator, Box::new(self.nested(Self::unary)?)))
            }
            "\\forall" | "\\exists" | "__CPROVER_forall" | "__CPROVER_exists" => self.quantifier(),
            "\\let" => {
                self.next += 1;
                let name = self.word()?;
                self.expect("=")?;
                let value = self.term()?;
                self.expect(";")?;
                Ok(Term::Let(name, Box::new([value, self.term()?])))
            }
            _ => self.postfix(),
        }
    }

    fn quantifier(&mut self) -> Parsed<Term> {
        let universal = self.word()?.ends_with("forall");
        let braced = self.dialect == Dialect::Cbmc && self.take("{");
        let rest = self.tokens.get(self.next..).unwrap_or_default();
        let binders = rest.split(|token| token.is(";")).next().unwrap_or_default();
        let (mut variables, mut ty) = (Vec::new(), &[][..]);
        for binder in split_outside(binders, ",") {
            let (name, own_type) = binder
                .split_last()
                .filter(|split| split.0.is_word())
                .ok_or_else(|| self.unexpected())?;
            ty = if own_type.is_empty() { ty } else { own_type };
            variables.push((name.text.clone(), ty.to_vec()));
        }
        self.next += binders.len();
        self.expect(";")?;
        let body = Box::new(self.term()?);
        if braced {
            self.expect("}")?;
        }
        Ok(Term::Quantifier { universal, variables, body })
    }

    fn postfix(&mut self) -> Parsed<Term> {
        let mut term = self.primary()?;
        loop {
            term = if self.take("[") {
                let index = self.range()?;
                self.expect("]")?;
                Term::Index(Box::new([term, index]))
            } else if let arrow = self.take("->")
                && (arrow || self.take("."))
            {
                Term::Member { record: Box::new(term), arrow, name: self.word()? }
            } else {
                return Ok(term);
            };
        }
    }

    fn primary(&mut self) -> Parsed<Term> {
        if self.take("(") {
            let inner = self.range()?;
            return self.expect(")").map(|()| inner);
        }
        if let Some(literal) = self
            .tokens
            .get(self.next)
            .filter(|t| matches!(t.kind, TokenKind::Number | TokenKind::Quoted))
        {
            self.next += 1;
            return Ok(Term::C(vec![literal.clone()]));
        }
        let name = self.word()?;
        // Before a call, every label but that of the program's start means the present.
        if self.dialect == Dialect::Acsl
            && self.peek(0) == "{"
            && !inside_group(self.tokens, self.next).iter().any(|label| label.is("Init"))
        {
            self.next = past_group(self.tokens, self.next);
        }
        if !self.take("(") {
            return Ok(Term::Name(name));
        }
        let mut arguments = Vec::new();
        while !self.take(")") {
            if !arguments.is_empty() {
                self.expect(",")?;
            }
            arguments.push(self.range()?);
        }
        Ok(Term::Call(name, arguments))
    }
}
