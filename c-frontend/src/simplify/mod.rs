//! The fourth pass: makes each effect a statement, and checks the orders that C leaves open.

mod assignments;
mod builder;
mod expressions;
mod footprints;
mod order;
#[cfg(test)]
mod print;
mod regions;
mod statements;
#[cfg(test)]
mod tests;
pub mod tree;

pub use expressions::pure;

use crate::elaborate::program::Program;
use crate::elaborate::tree::Function;
use crate::error::Notes;
use builder::Builder;
use footprints::Summaries;

pub fn simplify(
    program: &Program,
    functions: &[Function],
    notes: &mut Notes,
) -> Vec<Function<tree::Statement>> {
    let mut summaries = Summaries::new(program, functions);
    let each = |Function { name, parameters, result, symbols, body }: &Function| {
        let (out, full, watched, cleanups) = Default::default();
        let summaries = &mut summaries;
        let mut builder = Builder {
            program,
            summaries,
            notes,
            symbols: symbols.clone(),
            out,
            full,
            watched,
            cleanups,
        };
        statements::list(&mut builder, body);
        Function {
            name: name.clone(),
            parameters: parameters.clone(),
            result: *result,
            symbols: builder.symbols,
            body: builder.out,
        }
    };
    functions.iter().map(each).collect()
}
