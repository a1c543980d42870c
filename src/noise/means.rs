//! Integrals as polynomials in the Legendre modes of the Wiener processes.

use std::collections::BTreeMap;

use super::plan::{Mean, NoisePlan};
use super::rows;
use super::words::processes_in;

/// The modes (process, degree) of a table, each with its row.
#[derive(Default)]
pub struct Modes(BTreeMap<(u16, u8), usize>);

impl Modes {
    /// The row of a mode, which is added if it is new.
    pub fn row(&mut self, process: u16, degree: u8) -> usize {
        let next = self.0.len();
        *self.0.entry((process, degree)).or_insert(next)
    }

    pub fn iter(&self) -> impl ExactSizeIterator<Item = (u16, u8, usize)> + '_ {
        self.0.iter().map(|(&(process, degree), &row)| (process, degree, row))
    }
}

/// The mean of one integral, given the modes.
pub struct Polynomial {
    /// The coefficient, the power of √h, and the rows of the modes.
    terms: Vec<(f64, i32, Vec<usize>)>,
    /// How many modes of each process the mean is conditioned on.
    pub given: u8,
}

impl Polynomial {
    /// The rows of the modes, once for each time that it reads them.
    pub fn modes(&self) -> impl Iterator<Item = usize> + '_ {
        self.terms.iter().flat_map(|term| term.2.iter().copied())
    }

    /// The coefficient and the row of each term, if this is a sum of two modes, as J(j,0) is.
    #[inline]
    pub fn two_modes(&self, root_h: f64) -> Option<[(f64, usize); 2]> {
        match &self.terms[..] {
            [(c, p, a), (d, q, b)] if a.len() == 1 && b.len() == 1 => {
                Some([(c * root_h.powi(*p), a[0]), (d * root_h.powi(*q), b[0])])
            }
            _ => None,
        }
    }

    /// The mean of `word` from the plan with the most modes.
    pub fn new(plans: &[NoisePlan<'_>], word: &[u16], modes: &mut Modes) -> Self {
        let processes = processes_in(word);
        let twice_order: i32 = word.iter().map(|&j| if j == 0 { 2 } else { 1 }).sum();
        if processes.is_empty() {
            let factorial: f64 = (1..=word.len()).map(|k| k as f64).product();
            return Self { terms: vec![(1.0 / factorial, twice_order, Vec::new())], given: 0 };
        }
        let renumbered = |&j| processes.partition_point(|&k| k <= j) as u16;
        let fits = |mean: &&Mean| mean.pattern.iter().copied().eq(word.iter().map(renumbered));
        let (given, mean) = plans
            .iter()
            .filter_map(|plan| Some((plan.modes, plan.means.iter().find(fits)?)))
            .max_by_key(|&(given, _)| given)
            .expect("a plan has the mean of each part of its words");
        let terms = mean.terms.iter().map(|&(coefficient, factors)| {
            let rows = factors.iter().map(|&(j, k)| modes.row(processes[usize::from(j) - 1], k));
            (coefficient, twice_order - factors.len() as i32, rows.collect())
        });
        Self { terms: terms.collect(), given }
    }

    /// J(j,k) without the area of the Brownian bridges: ½(ξⱼ₀ξₖ₀ + ξⱼ₀ξₖ₁ − ξⱼ₁ξₖ₀).
    pub fn without_bridge_area(j: u16, k: u16, modes: &mut Modes) -> Self {
        let mut term = |c, of_j, of_k| (c, 0, vec![modes.row(j, of_j), modes.row(k, of_k)]);
        Self { terms: vec![term(0.5, 0, 0), term(0.5, 0, 1), term(-0.5, 1, 0)], given: 2 }
    }

    /// Writes the mean over intervals of length `root_h`², where `mode` gives each row of modes.
    #[inline(always)]
    pub fn evaluate<'m>(
        &self,
        root_h: f64,
        mode: impl Fn(usize) -> &'m [f64],
        out: &mut [f64],
        spare: &mut [f64],
    ) {
        let len = out.len();
        if let Some([(c, a), (d, b)]) = self.two_modes(root_h) {
            for ((out, a), b) in out.iter_mut().zip(mode(a)).zip(mode(b)) {
                *out = c * a + d * b;
            }
            return;
        }
        out.fill(0.0);
        for (c, power, factors) in &self.terms {
            let c = c * root_h.powi(*power);
            match factors[..] {
                [] => out.iter_mut().for_each(|out| *out += c),
                [a] => rows::add(out, c, mode(a)),
                [a, b] => rows::add_product(out, c, mode(a), mode(b)),
                [a, b, ref others @ ..] => {
                    let product = &mut spare[..len];
                    product.copy_from_slice(mode(b));
                    for &other in others {
                        product.iter_mut().zip(mode(other)).for_each(|(p, x)| *p *= x);
                    }
                    rows::add_product(out, c, mode(a), product);
                }
            }
        }
    }
}
