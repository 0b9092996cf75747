//! What each flag of GCC and Clang means here. One that is not listed is refused by name.
//!
//! A name that ends in `*` stands for all that start like it. `-fno-x` is looked up as `-fx`.

use crate::parse::lexer::listed;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Effect {
    /// It may change a macro or the target, so the compiler is given it.
    Passed,
    /// It bears only on diagnostics, optimisation, debugging or linking.
    Harmless,
    Refused,
}

/// These change the meaning of C in a way that is not modelled and that no witness shows.
const UNSEEN: &str = "-fexec-charset* -finput-charset* -fwide-exec-charset* -fms-extensions \
    -fplan9-extensions -fsso-struct* -fopenmp* -ffinite-loops -fstrict-flex-arrays \
    -fstrict-flex-arrays=3 -trigraphs -ftrigraphs -traditional*";

/// These come before the wider patterns below. Some load code, or take the next argument.
const REFUSED: &str = "-mllvm* -mmlir* -module* -meabi -mthread-model -multi* -main-file-name \
    -mms-bitfields -mlong-double* -mabi=ms -mregparm* -mrtd -m16 -mx32 -gen-* -gcc-* -fmodule-* -fno-signed-bitfields \
    -fprofile-use* -fauto-profile* -fsanitize-coverage*";

const PASSED: &str = "-O* -std=* -ansi -m* -pthread -nostdinc -nostdlibinc -nobuiltininc \
    --target=* -fsigned-char -funsigned-char -fshort-enums -fshort-wchar -fwrapv -fwrapv-pointer \
    -ftrapv -fstrict-overflow -fbuiltin* -ffreestanding -fhosted -fcommon -fgnu89-inline -fpic \
    -fPIC -fpie -fPIE -ffast-math -ffinite-math-only -fmath-errno -funsafe-math-optimizations \
    -fassociative-math -freciprocal-math -fsigned-zeros -ftrapping-math -frounding-math \
    -fsignaling-nans -fexcess-precision=* -ffp-contract=* -ffp-model=* -fcx-limited-range \
    -fstack-protector* -fcf-protection* -fsanitize=* -fexceptions -fnon-call-exceptions -finline \
    -fdollars-in-identifiers -fextended-identifiers -fno-finite-loops -fgnuc-version=* \
    -ftree-loop-distribute-patterns -fhardened -fasynchronous-unwind-tables -funwind-tables \
    -ftrivial-auto-var-init=* -enable-trivial-auto-var-init-* -Wwrite-strings -Wno-write-strings \
    -Werror=write-strings -pedantic-errors --pedantic-errors -static -static-pie";

const HARMLESS: &str = "-W* -w -g* -c -S -E -P -C -v -H -s -p -pg -pipe -pedantic* --pedantic* \
    -M -MM -MD -MMD -MP -MG -MF* -MT* -MQ* -MJ* -L* -l* -T* -static* -shared* -rdynamic -pie \
    -no-pie -nostdlib -nostartfiles -nodefaultlibs -nolibc -save-temps* --coverage -coverage \
    --param=* -Qunused-arguments -Qn -no-canonical-prefixes -rtlib=* --rtlib=* -stdlib=* \
    -fdiagnostics-* -fcolor-diagnostics -fansi-escape-codes -fcaret-diagnostics -fshow-* \
    -fmessage-length=* -fmax-errors=* -ferror-limit=* -fmacro-backtrace-limit=* -fspell-checking \
    -ftrack-macro-expansion* -fsyntax-only -fanalyzer* -fpermissive -fopt-info* -fdump-* \
    -fstack-usage -fcallgraph-info* -ftime-* -fverbose-asm -frecord-* -fident -frandom-seed=* \
    -fdebug-* -ffile-prefix-map=* -fmacro-prefix-map=* -ffile-compilation-dir=* -fworking-directory \
    -fcanonical-system-headers -fvar-tracking* -feliminate-unused-* -fstandalone-debug \
    -flimit-debug-info -fdwarf2-cfi-asm -fprofile-* -ftest-coverage -fcoverage-* -fsanitize-* \
    -fpch-* -fuse-ld=* -fuse-linker-plugin -flto* -ffat-lto-objects -fwhole-program \
    -fvisibility* -fplt -fsemantic-interposition -fdirect-access-external-data -ftls-model=* \
    -ffunction-sections -fdata-sections -funique-section-names -faddrsig -fintegrated-as \
    -fzero-initialized-in-bss -fmerge-* -fkeep-* -ftoplevel-reorder -fomit-frame-pointer \
    -fstack-clash-protection -fstack-check* -fconserve-stack -fstack-reuse=* -ffixed-* \
    -fpatchable-function-entry=* -fzero-call-used-regs=* -fzero-init-padding-bits=* \
    -fstrict-aliasing -fstrict-volatile-bitfields -fstrict-enums -fstrict-flex-arrays=* \
    -fdelete-null-pointer-checks -fisolate-erroneous-* -faggressive-loop-optimizations \
    -fallow-store-data-races -fsigned-bitfields -fno-unsigned-bitfields -frtti -fthreadsafe-statics \
    -fuse-cxa-atexit -fno-ms-extensions -fno-openmp -finline-* -fearly-inlining -fpartial-inlining \
    -findirect-inlining -ftree-* -fipa-* -fsched* -falign-* -funroll-* -fpeel-loops -floop-* \
    -funswitch-loops -fsplit-loops -fsplit-paths -fsplit-wide-types -fmove-loop-* -fgraphite* \
    -fvectorize -fslp-vectorize -fvect-cost-model=* -fprefetch-loop-arrays -freorder-* -fgcse* \
    -fcse-* -fcrossjumping -fjump-tables -fbit-tests -fthread-jumps -fif-conversion* -fivopts \
    -foptimize-* -fexpensive-optimizations -fstrength-reduce -fcaller-saves -fdefer-pop \
    -fpeephole* -frename-registers -fweb -ftracer -fshrink-wrap* -fsection-anchors -fdce -fdse \
    -fguess-branch-probability -fstore-merging -ffloat-store -fprintf-return-value -fdevirtualize* \
    -fcode-hoisting -fforward-propagate -fmodulo-sched* -fharden-* -fsave-optimization-record* \
    -fno-trigraphs -fno-pack-struct -fno-instrument-functions -fno-strict-flex-arrays";

/// Flags whose value is the next argument, and has no meaning here.
const WITH_VALUE: &str = "-MF -MT -MQ -MJ -L -l -T -u -z --param -Xlinker -Xassembler \
    -dumpdir -dumpbase -dumpbase-ext -serialize-diagnostics --serialize-diagnostics";

fn matches(patterns: &str, flag: &str) -> bool {
    patterns.split_ascii_whitespace().any(|pattern| match pattern.strip_suffix('*') {
        Some(start) => flag.starts_with(start),
        None => flag == pattern,
    })
}

/// Whether not even `--cc` may give this flag.
pub fn is_unseen(flag: &str) -> bool {
    matches(UNSEEN, flag) && !names_utf_8(flag)
}

fn names_utf_8(flag: &str) -> bool {
    listed("-fexec-charset=utf-8 -finput-charset=utf-8", &flag.to_ascii_lowercase())
}

pub fn takes_value(flag: &str) -> bool {
    listed(WITH_VALUE, flag)
}

/// Whether an argument for the linker or the assembler makes one name stand for another, or has a
/// function called that no source calls.
pub fn changes_symbols(argument: &str) -> bool {
    let mut options = argument.split([',', '=']).filter(|word| word.starts_with('-'));
    options.any(|word| listed("defsym init fini e entry", word.trim_start_matches('-')))
        || ["muldefs", "allow-multiple-definition"].iter().any(|end| {
            argument.split(',').any(|word| word.ends_with(end) && !word.contains("-no-"))
        })
}

/// Whether it may make `__FILE__` an empty string.
fn maps_file_to_nothing(flag: &str) -> bool {
    flag.contains("-prefix-map=") && (flag.ends_with(".c=") || flag.ends_with(".h="))
}

pub fn effect(flag: &str) -> Effect {
    let positive = flag.strip_prefix("-fno-").map(|name| format!("-f{name}"));
    let is_in = |patterns| {
        matches(patterns, flag) || positive.as_ref().is_some_and(|it| matches(patterns, it))
    };
    if is_unseen(flag) || matches(REFUSED, flag) || maps_file_to_nothing(flag) {
        Effect::Refused
    } else if is_in(PASSED) {
        Effect::Passed
    } else if is_in(HARMLESS) || names_utf_8(flag) {
        Effect::Harmless
    } else {
        Effect::Refused
    }
}
