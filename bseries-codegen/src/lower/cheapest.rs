//! The cheapest way to write a sum of terms.

use super::differentials::Differentials;
use super::part::SMALL_GRAPH;
use crate::graph::{Expander, Node};
use crate::model::{Vector, nodes};
use crate::program::{Frame, Pool};

/// The work that may go into multiplying a part out, in products of two terms.
const EXPANSION_BUDGET: usize = 1500;

/// The cheapest of some equal forms, or of their expansions.
pub fn cheapest(differentials: &mut Differentials, mut forms: Vec<Vector>) -> Vector {
    let roots = differentials.coefficients();
    let graph = &mut differentials.graph;
    if graph.size() <= SMALL_GRAPH && !forms[0].is_empty() {
        // The user's own sums are opened only if the result is linear: (x − a)², multiplied out,
        // loses digits when x is near a.
        for first_open in [Node::ZERO, differentials.first_derived] {
            let mut expander = Expander::new(graph, &roots, first_open, EXPANSION_BUDGET);
            let form = forms[0].clone();
            let is_safe = first_open != Node::ZERO
                || form.iter().all(|slot| expander.is_linear(graph, slot.1));
            if is_safe {
                forms.push(
                    form.iter().map(|&(slot, node)| (slot, expander.expand(graph, node))).collect(),
                );
            }
        }
    }
    if forms.len() > 1 {
        forms.sort_by_cached_key(|form| {
            let mut pool = Pool::new(differentials.states.len());
            let values = pool.lower(graph, &nodes(form), Frame::default(), &[]);
            pool.cost(&values)
        });
    }
    forms.swap_remove(0)
}
