//! What the command and Python say of an ensemble beside its numbers.

use bseries::Ensemble;

/// Those of the check, and then those of the gradient.
pub fn warnings(ensemble: &Ensemble) -> Vec<String> {
    [ensemble.warnings().to_vec(), refusals(ensemble)].concat()
}

/// A note, if paths are missing between the parts that were merged.
pub fn missing_paths(ensemble: &Ensemble) -> Option<String> {
    let [before, after, rest @ ..] = &ensemble.ranges()[..] else { return None };
    let others = if rest.is_empty() { "" } else { ", nor some later ones" };
    Some(format!("no part has the paths from {} to {}{others}", before.end, after.start - 1))
}

/// A sentence for each output that has no gradient, and for each input that no output has a derivative by.
fn refusals(ensemble: &Ensemble) -> Vec<String> {
    let (mut sentences, mut has_told_of_inputs) = (Vec::new(), false);
    for output in ensemble.outputs() {
        let mut refused = output.gradient().filter_map(|own| Some((own.input(), own.refusal()?)));
        if refused.clone().count() == output.gradient().len() {
            sentences.extend(
                refused
                    .next()
                    .map(|own| format!("`{}` has no gradient: {}.", output.name(), own.1)),
            );
        } else if !std::mem::replace(&mut has_told_of_inputs, true) {
            sentences.extend(
                refused.map(|(input, reason)| {
                    format!("There is no derivative by `{input}`: {reason}.")
                }),
            );
        }
    }
    sentences
}
