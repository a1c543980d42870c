//! The sizes past which input is refused, so that the compiler never hangs. `docs/limits.md`
//! lists them for users.

/// Bytes in a `.bseries` file.
pub const FILE_BYTES: usize = 4 << 20;
/// Brackets, signs, powers and calls inside one another.
pub const NESTING: usize = 100;
/// The claimed order, and the order of a term without noise.
pub const ORDER: u32 = 8;
/// The order of a term with noise, and the claimed order with one or two Wiener processes.
pub const NOISY_TERM_ORDER: u32 = 5;
/// The claimed order with three Wiener processes or more, whose integrals soon become too many.
pub const MANY_NOISES_ORDER: u32 = 4;
/// The different orders in which the indices of one term's integrals can be put.
pub const ARRANGEMENTS: usize = 2000;
/// Terms of a formula, once it is multiplied out and its letters are summed.
pub const TERMS: usize = 5000;
/// Bits in the numerator and denominator of one of its coefficients: 75 digits.
pub const COEFFICIENT_BITS: u64 = 250;
/// Stages of a method.
pub const STAGES: usize = 64;
/// A stated count of iterations.
pub const ITERATIONS: u32 = 100;
/// States of an `sde` item that is written out.
pub const STATES: usize = 2000;
/// Wiener processes that are written out.
pub const NOISES: u16 = 2000;
/// States in loops, and Wiener processes likewise.
pub const IN_LOOPS: usize = 1_000_000;
/// Parameters of a model in loops.
pub const LOOP_PARAMETERS: usize = 1 << 24;
/// Points of one loop, such as the pairs of a sum.
pub const LOOP_POINTS: usize = 1 << 30;
/// Numbers that a step in loops works in: 4 GiB.
pub const LOOP_MEMORY: usize = 1 << 29;
/// An entry of its matrix counts as so many. With its place in the pattern and in the solver, it takes up to 45 bytes.
pub const MATRIX_ENTRY: usize = 6;
/// Wiener processes that `correlation` links.
pub const CORRELATED: usize = 64;
/// Tables of an `sde` item.
pub const TABLES: usize = 10_000;
/// Points of a table that a text names. One that is given to a run has no limit.
pub const TABLE_POINTS: usize = 1_000_000;
/// Events, walls and outputs of a model together, once its loops are written out.
pub const EVENTS: usize = 10_000;
/// Comparisons in the condition of one `when`.
pub const COMPARISONS: usize = 4000;
/// Subexpressions of a model, once its loops and sums are written out.
pub const EXPRESSIONS: usize = 300_000;
/// Nodes and edges of a model's expression graph, with all derivatives.
pub const GRAPH: usize = 1_000_000;
/// Operations in the code of a specialised stepper.
pub const OPERATIONS: usize = 100_000;
/// States of a step that is written tree by tree, whose functions return whole matrices.
pub const BY_TREE_STATES: usize = 32;
/// Entries of a stepper's Newton matrix that are not zero.
pub const MATRIX_ENTRIES: usize = 25_000;
/// Elementary differentials that one step evaluates.
pub const DIFFERENTIALS: usize = 100_000;
/// Iterated integrals that one step takes.
pub const INTEGRALS: usize = 20_000;
/// Trees that `bseries trees` lists.
pub const LISTED_TREES: usize = 50_000;
