//! The integrals of a standalone step, and how to draw them.

use std::collections::BTreeSet;

use bseries_codegen::Proof;
use bseries_codegen::emit::float;
use bseries_codegen::program::{Areas, NoisePlan};
use bseries_core::Word;
use quote::{format_ident, quote};
use serde::Serialize;

use crate::layout;

#[derive(Serialize)]
pub struct Integrals {
    /// The indices of each integral, with commas between them.
    words: Vec<String>,
    /// The body of a function that draws them; empty if a few normals cannot keep the order.
    draw: Vec<String>,
    /// Whether that function draws the integrals themselves, and not stand-ins.
    is_exact: bool,
    /// A run of n steps can join n to this power linear pieces into each step.
    pieces: u32,
}

impl Integrals {
    pub fn new(plan: &NoisePlan, proof: &Proof) -> Self {
        let is_simple = plan.substeps == 0.0 && !matches!(plan.areas, Areas::Fourier { .. });
        let indices =
            |word: &Vec<u16>| word.iter().map(u16::to_string).collect::<Vec<_>>().join(", ");
        Self {
            words: plan.words.iter().map(indices).collect(),
            draw: if is_simple { draw(plan) } else { Vec::new() },
            is_exact: plan.words.iter().all(|word| Word::new(word).is_gaussian()),
            // With N pieces an area errs by h/√N, and strong order p allows h^(p + ½).
            pieces: proof.strong.halves().max(2) - 1,
        }
    }
}

/// Each integral is its mean given the modes ξⱼₖ, and an area also gains a random sign.
fn draw(plan: &NoisePlan) -> Vec<String> {
    let (mut modes, mut signs) = (BTreeSet::new(), BTreeSet::new());
    let values = plan.words.iter().map(|word| {
        let processes: BTreeSet<u16> = word.iter().copied().chain([0]).collect();
        let pattern: Vec<u16> = word.iter().map(|j| processes.range(..j).count() as u16).collect();
        let processes = Vec::from_iter(processes);
        let mean = plan.means.iter().find(|mean| mean.pattern == pattern);
        let terms =
            mean.expect("the plan has each word's mean").terms.iter().map(|(value, factors)| {
                let factors = factors.iter().map(|&(j, k)| {
                    let j = processes[usize::from(j)];
                    modes.insert((j, k));
                    format_ident!("xi_{j}_{k}")
                });
                (*value, factors.collect())
            });
        let mut terms: Vec<(f64, Vec<_>)> = terms.collect();
        if let (&[j @ 1..=u16::MAX, k @ 1..=u16::MAX], Areas::Signs) = (&word[..], plan.areas) {
            let size = 0.5 / f64::from(2 * plan.modes - 1).sqrt();
            let sign = format_ident!("sign_{}_{}", j.min(k), j.max(k));
            signs.insert(sign.clone());
            terms.push((if j < k { size } else { -size }, vec![sign]));
        }
        let sum = terms.iter().enumerate().map(|(i, (value, factors))| {
            let sign = if *value < 0.0 {
                quote!(-)
            } else if i > 0 {
                quote!(+)
            } else {
                quote!()
            };
            let size = (value.abs() != 1.0 || factors.is_empty()).then(|| float(value.abs()));
            let factors = size.into_iter().chain(factors.iter().map(|name| quote!(#name)));
            let product = factors.reduce(|a, b| quote!(#a * #b));
            quote!(#sign #product)
        });
        let sum = if terms.len() > 1 { quote!((#(#sum)*)) } else { quote!(#(#sum)*) };
        let halves = Word::new(word).order().halves() as usize;
        let scale = vec![quote!(h); halves / 2]
            .into_iter()
            .chain((halves % 2 == 1).then(|| quote!(h.sqrt())));
        scale.rfold(sum, |product, factor| quote!(#factor * #product))
    });
    let values: Vec<_> = values.collect();
    let modes = modes.iter().map(|&(j, k)| {
        let (name, degree) = (format_ident!("xi_{j}_{k}"), float(f64::from(2 * k + 1)));
        if k == 0 {
            quote!(let #name = normal();)
        } else {
            quote!(let #name = normal() / f64::sqrt(#degree);)
        }
    });
    let signs = signs.iter();
    layout::statements(quote!(#(#modes)* #(let #signs = normal().signum();)* [#(#values),*]))
}
