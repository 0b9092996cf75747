//! Every limit on input, and the stack that they are chosen to fit.

/// Bytes of stack for a thread that parses, checks or proves.
pub const STACK_BYTES: usize = 256 << 20;

/// Runs `job` on a thread with [`STACK_BYTES`] of stack, which deep input needs.
pub fn with_stack<T: Send>(job: impl FnOnce() -> T + Send) -> std::io::Result<T> {
    std::thread::scope(|scope| {
        let thread = std::thread::Builder::new().stack_size(STACK_BYTES).spawn_scoped(scope, job);
        let no_room = |why| format!("no room for {} MiB of stack: {why}", STACK_BYTES >> 20);
        let thread = thread.map_err(|why| std::io::Error::other(no_room(why)))?;
        thread.join().map_err(|_| std::io::Error::other("internal error"))
    })
}

/// Bytes in a certificate, and in each of an archive's two lists.
pub const CERTIFICATE_BYTES: usize = 32 << 20;

/// Bytes in all the files of one export.
pub const EXPORT_BYTES: usize = 128 << 20;

/// Steps in the reduction of one obligation. They are kept in a list, so this bounds depth too.
pub const REDUCTION_STEPS: usize = 20_000;
/// Atoms times variables, summed over all the formulas of one reduction.
pub const REDUCTION_WORK: usize = 1 << 22;
/// Bits of a number in a reduction.
pub const REDUCTION_NUMBER_BITS: usize = 512;
/// Clauses of one bounded instance.
pub const INSTANCE_CLAUSES: usize = 500_000;
/// Clauses of a bounded instance, plus the literals and hints of its resolution proof.
pub const SOLVER_EFFORT: usize = 5_000_000;

/// Bytes in the text of a program or of an input.
pub const SOURCE_BYTES: usize = 16 << 20;

/// Bytes in a name or a number.
pub const TOKEN_BYTES: usize = 255;

/// Levels of nesting in a program, with its macros expanded. Each operator of a chain is a level.
pub const NESTING: usize = 5_000;

/// Nodes in a program's text, and again with its macros expanded.
pub const PROGRAM_NODES: usize = 1_000_000;

/// Numbers in the description of one run.
pub const INPUT_NUMBERS: usize = 500_000;
/// Steps of one run: about one for each node evaluated.
pub const RUN_STEPS: u64 = 200_000_000;
/// Separately written ranges of cells in one run. An object counts as 8.
pub const RUN_SEGMENTS: usize = 2_000_000;
/// Bits of an integer in a run.
pub const RUN_INTEGER_BITS: usize = 1024;
/// Bits of an offset or a size in a run.
pub const RUN_OFFSET_BITS: u32 = 120;

/// Size of all the terms of one certificate, and of the work on them. A new term counts about 10.
pub const TERM_WORK: usize = 16_000_000;
/// Levels of nesting in a term, and writes in the history of one object.
pub const TERM_DEPTH: usize = 40_000;
/// Bits of a number in a term.
pub const TERM_NUMBER_BITS: usize = 1024;
/// Factors of a product.
pub const TERM_DEGREE: usize = 16;
/// Levels of brackets in a line of a trace.
pub const TRACE_NESTING: usize = 200;
/// Connectives and terms in an obligation that is generalised.
pub const GENERALISED_SIZE: usize = 100_000;
/// Signs and line ends in a trace.
pub const TRACE_TOKENS: usize = 1_500_000;
/// Clauses, with the literals and hints of their proofs, over all instances of one certificate.
pub const CERTIFICATE_EFFORT: usize = 10_000_000;
/// The work of all the reductions of one certificate.
pub const CERTIFICATE_WORK: usize = 1 << 25;
