//! Writes an ensemble in the newest format.

use super::{CAUSES, Stored};
use crate::monte_carlo::check::{Findings, Subject};
use crate::monte_carlo::gather::Gathered;
use crate::monte_carlo::identity::Identity;
use crate::monte_carlo::moments::Moments;
use crate::monte_carlo::sketch::Sketch;
use crate::monte_carlo::subtotals::{Piece, Subtotals};
use crate::{Ensemble, Failure};

/// Hands each word on at once. A block that is covered in part takes words for all its paths, so there may be far
/// more of them than the ensemble holds.
pub struct Encoder<W>(pub W);

impl<W: Extend<u64>> Encoder<W> {
    fn word(&mut self, word: u64) {
        self.0.extend([word]);
    }

    fn floats(&mut self, floats: &[f64]) {
        self.0.extend(floats.iter().map(|x| x.to_bits()));
    }

    pub fn text(&mut self, text: &str) {
        self.word(text.chars().count() as u64);
        self.0.extend(text.chars().map(u64::from));
    }

    pub fn identity(&mut self, identity: &Identity) {
        self.word(identity.0.len() as u64);
        for (aspect, description) in &identity.0 {
            self.text(aspect);
            self.text(description);
        }
    }

    /// All of `ensemble` but its identity.
    pub fn ensemble(&mut self, ensemble: &Ensemble) {
        let Ensemble { gathered: Gathered { subtotals, health }, kept, components, rows, .. } =
            ensemble;
        let (paths, sampling) = (&subtotals.empty.paths, subtotals.empty.sampling());
        let shape = [paths.means.len(), *components, *rows, paths.joint, sampling as usize];
        self.0.extend(shape.map(|size| size as u64));

        self.0.extend([
            health.paths,
            health.failed,
            health.recoveries,
            health.stopped,
            health.steps,
        ]);
        if let Some(Failure { path, time, component, name, cause }) = health.first {
            let cause = CAUSES.iter().position(|&c| c == cause).expect("each cause is listed");
            self.0.extend([path.unwrap_or(0), time.to_bits(), component as u64, cause as u64]);
            self.text(name.unwrap_or(""));
        }

        self.subtotals(subtotals);

        self.0.extend([u64::from(!kept.sketches.is_empty()), u64::from(kept.values.is_some())]);
        for Sketch { shift, bins } in &kept.sketches {
            self.0.extend([u64::from(*shift), bins.len() as u64]);
            self.0.extend(
                bins.iter().flat_map(|bin| [bin.count, bin.low.to_bits(), bin.high.to_bits()]),
            );
        }
        self.floats(kept.values.as_deref().unwrap_or_default());

        let Subject { names, is_quantity, steps, epsilon } = &ensemble.subject;
        self.0.extend([
            health.unresolved,
            u64::from(*is_quantity),
            *steps,
            epsilon.to_bits(),
            names.len() as u64,
        ]);
        names.iter().for_each(|name| self.text(&name));
        self.word(ensemble.findings.is_some().into());
        if let Some(Findings { paths, pairs, failed, unseen, extremes }) = &ensemble.findings {
            self.0.extend([*paths, *failed, unseen.unwrap_or(f64::NAN).to_bits()]);
            self.floats(extremes.as_flattened());
            self.subtotals(pairs);
        }
        for (i, texts) in ensemble.outputs.iter().enumerate() {
            texts.iter().for_each(|text| self.text(text));
            let batched = ensemble.batched.get(i).copied().flatten();
            self.word(batched.is_some().into());
            batched.iter().for_each(|own| self.floats(&[own.standard_error, own.correlation]));
        }
    }

    fn subtotals(&mut self, subtotals: &Subtotals<impl Stored>) {
        self.word(subtotals.pieces.len() as u64);
        for piece in &subtotals.pieces {
            match piece {
                Piece::Whole { first, height, summary } => {
                    self.0.extend([*first, u64::MAX, u64::from(*height)]);
                    let mut summary = summary.clone();
                    let (parts, further) = summary.parts();
                    for Moments { count, means, squares, products, .. } in parts {
                        self.word(*count);
                        [means, squares, products].into_iter().for_each(|all| self.floats(all));
                    }
                    further.into_iter().for_each(|floats| self.floats(floats));
                }
                Piece::Part(block) => {
                    self.0.extend([block.index, block.covered, block.good]);
                    block.cleared_columns().for_each(|column| self.floats(&column));
                }
            }
        }
    }
}
