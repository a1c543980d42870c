//! Reads from a tape which states each output depends on, and which of them meet in a second derivative.
//!
//! A sum over many states would fill every row that reads it. So it is *cut*: it counts as one more input,
//! and what flows through it is a term u·vᵀ of the Jacobian. That is exact whichever nodes are cut.

use super::lists::{Lists, is_crowded};
use crate::number::tape::Tape;

/// A node is cut if so many outputs read it, and it reads more than `WIDE` states.
const SHARED: u8 = 8;
const WIDE: usize = 32;

/// More cuts than this cost the solver more than they save.
const MOST_CUTS: usize = 32;

/// The most entries of a pattern, beyond which its lists alone would take gigabytes.
const MOST_ENTRIES: usize = 1 << 27;

/// A search from a node towards the inputs that move.
struct Descent<'a> {
    tape: &'a Tape,
    /// The number of the last search that has met each node.
    met: Vec<u32>,
    search: u32,
    stack: Vec<usize>,
}

impl<'a> Descent<'a> {
    fn new(tape: &'a Tape) -> Self {
        Self { tape, met: vec![0; tape.nodes.len()], search: 0, stack: Vec::new() }
    }

    /// Shows `visit` each node once. It says whether to go on below.
    fn run(&mut self, roots: &[u32], mut visit: impl FnMut(usize) -> bool) {
        self.search += 1;
        self.stack.extend(roots.iter().map(|&root| root as usize));
        while let Some(at) = self.stack.pop() {
            let node = self.tape.nodes[at];
            let is_new =
                node.moves && core::mem::replace(&mut self.met[at], self.search) != self.search;
            if is_new && visit(at) && at >= self.tape.inputs {
                let [a, b] = node.arguments();
                self.stack.push(a);
                self.stack.push(b);
            }
        }
    }

    /// Adds the states that reach `root` past no cut to `states`, until there are more than `most` in all.
    fn states(&mut self, root: u32, is_cut: &[bool], most: usize, states: &mut Vec<u32>) {
        let inputs = self.tape.inputs;
        self.run(&[root], |at| {
            if at < inputs && !is_cut[at] {
                states.push(at as u32);
            }
            !is_cut[at] && states.len() <= most
        });
    }
}

/// The pattern of a Jacobian.
pub struct Sparsity {
    /// The states that reach each output past no cut.
    pub rows: Lists,
    /// Nodes, in increasing order.
    pub cuts: Vec<u32>,
}

impl Sparsity {
    /// `None` if it has too many entries.
    pub fn of(tape: &Tape) -> Option<Self> {
        let mut descent = Descent::new(tape);
        let mut is_cut = vec![false; tape.nodes.len()];
        let mut found = match short_rows(&mut descent, &is_cut) {
            Some(found) => found,
            None => {
                is_cut = shared_sums(&mut descent).unwrap_or(is_cut);
                rows(&mut descent, &is_cut)?
            }
        };
        let hubs = hubs(&found);
        if !hubs.is_empty() {
            hubs.into_iter().for_each(|row| is_cut[tape.outputs[row] as usize] = true);
            found = rows(&mut descent, &is_cut)?;
        }
        let cuts = (0..).zip(is_cut).filter_map(|(node, is_cut)| is_cut.then_some(node));
        Some(Self { rows: found, cuts: cuts.collect() })
    }

    /// Every entry of a matrix with `n` rows, if those are not too many.
    pub fn full(n: usize) -> Option<Self> {
        let entries = n.checked_mul(n).filter(|&entries| entries <= MOST_ENTRIES)?;
        let members = (0..entries).map(|entry| (entry % n) as u32).collect();
        let rows = Lists { members, bounds: (0..=n).map(|row| row * n).collect() };
        Some(Self { rows, cuts: Vec::new() })
    }
}

/// Marks the wide nodes that many outputs read, unless there are too many.
fn shared_sums(descent: &mut Descent<'_>) -> Option<Vec<bool>> {
    let tape = descent.tape;
    let (mut is_cut, mut readers) = (vec![false; tape.nodes.len()], vec![0_u8; tape.nodes.len()]);
    let (mut inner, mut states, mut cuts) = (Descent::new(tape), Vec::new(), 0);
    for &output in &tape.outputs {
        descent.run(&[output], |at| {
            readers[at] = readers[at].saturating_add(1);
            if readers[at] == SHARED {
                states.clear();
                inner.states(at as u32, &is_cut, WIDE, &mut states);
                is_cut[at] = states.len() > WIDE;
                cuts += usize::from(is_cut[at]);
            }
            !is_cut[at] && cuts <= MOST_CUTS
        });
    }
    (cuts <= MOST_CUTS).then_some(is_cut)
}

/// The rows, if none is wide. That is the usual case, in which nothing is cut.
fn short_rows(descent: &mut Descent<'_>, is_cut: &[bool]) -> Option<Lists> {
    let mut rows = Lists::default();
    for &output in &descent.tape.outputs {
        let most = rows.members.len() + WIDE;
        descent.states(output, is_cut, most, &mut rows.members);
        if rows.members.len() > most {
            return None;
        }
        rows.close();
    }
    Some(rows)
}

fn rows(descent: &mut Descent<'_>, is_cut: &[bool]) -> Option<Lists> {
    let mut rows = Lists::default();
    for &output in &descent.tape.outputs {
        descent.states(output, is_cut, MOST_ENTRIES, &mut rows.members);
        rows.close();
    }
    (rows.members.len() <= MOST_ENTRIES).then_some(rows)
}

/// The few rows that are so much longer than the rest that they are better cut.
fn hubs(rows: &Lists) -> Vec<usize> {
    let length = |row: usize| rows.get(row).len();
    let mut long = Vec::from_iter((0..rows.count()).filter(|&row| length(row) > WIDE));
    long.sort_by_key(|&row| usize::MAX - length(row));
    // A row takes a pass for each entry, and a cut takes two. With cuts, a pass is several times slower.
    let rest = (0..rows.count()).map(length).filter(|&own| own <= WIDE).max().unwrap_or(0);
    let passes = |cuts: usize| {
        (long.get(cuts).map_or(rest, |&row| length(row)) + 2 * cuts) * if cuts > 0 { 4 } else { 1 }
    };
    let best = (0..=long.len().min(MOST_CUTS)).min_by_key(|&cuts| passes(cuts));
    long.truncate(best.unwrap_or(0));
    long
}

/// Lists of moving states, such that any two with a mixed second derivative share one. `None` if a
/// list is crowded with the `moving` ones.
pub fn interactions(tape: &Tape, moving: usize) -> Option<Lists> {
    let (mut descent, mut curved) = (Descent::new(tape), Vec::new());
    descent.run(&tape.outputs, |at| {
        let is_linear = at < tape.inputs || tape.is_linear(tape.nodes[at]);
        curved.extend((!is_linear).then_some(at as u32));
        is_linear
    });
    let (mut lists, is_cut) = (Lists::default(), vec![false; tape.nodes.len()]);
    for node in curved {
        descent.states(node, &is_cut, MOST_ENTRIES, &mut lists.members);
        lists.close();
        if is_crowded(lists.get(lists.count() - 1).len(), moving)
            || lists.members.len() > MOST_ENTRIES
        {
            return None;
        }
    }
    Some(lists)
}
