//! What the generator says of the integrals of a step.

/// The iterated integrals that a step takes, and how to draw them.
///
/// A word lists the indices of a Stratonovich integral, innermost first; 0 stands for dt.
#[derive(Clone, Copy, Debug)]
#[doc(hidden)]
pub struct NoisePlan<'a> {
    /// The integrals, in the order in which the stages take them.
    pub words: &'a [&'a [u16]],
    /// The pattern of each contiguous part of a word that has a noise index.
    pub means: &'a [Mean<'a>],
    /// How many Legendre modes of each Wiener process the means are conditioned on.
    pub modes: u8,
    pub areas: Areas,
    /// A run of n steps joins about n^`substeps` parts into each step.
    pub substeps: f64,
}

/// The letters of the `words` of process 1, for each of so many `processes` in turn.
#[doc(hidden)]
pub const fn spell<const LETTERS: usize>(mut words: &[&[u16]], processes: usize) -> [u16; LETTERS] {
    let (mut letters, mut at) = ([0; LETTERS], 0);
    while let [word, rest @ ..] = words {
        let mut k = 0;
        while k < processes * word.len() {
            letters[at + k] = word[k % word.len()] * (1 + k / word.len()) as u16;
            k += 1;
        }
        (words, at) = (rest, at + k);
    }
    letters
}

/// Cuts what [`spell`] gives into words.
#[doc(hidden)]
pub const fn split<'a, const WORDS: usize>(
    words: &[&[u16]],
    mut letters: &'a [u16],
) -> [&'a [u16]; WORDS] {
    let (mut all, mut k) = ([letters; WORDS], 0);
    while k < WORDS {
        (all[k], letters) = letters.split_at(words[k * words.len() / WORDS].len());
        k += 1;
    }
    all
}

/// The mean of an integral over [0, 1], given the modes ξⱼₖ = ∫ Pₖ(2s − 1) dWⱼ(s), which are
/// independent normals of variance 1/(2k + 1). For a Gaussian integral it is the integral itself.
#[derive(Clone, Copy, Debug)]
pub struct Mean<'a> {
    /// A word whose noise indices are renumbered 1, 2, … in increasing order.
    pub pattern: &'a [u16],
    /// A sum of coefficients times products of modes (j, k).
    pub terms: &'a [(f64, &'a [(u16, u8)])],
}

/// What is drawn for the part of a Lévy area that the modes leave open.
#[derive(Clone, Copy, Debug, PartialEq)]
#[doc(hidden)]
pub enum Areas {
    /// Nothing: there is no area, or it cancels from the step.
    None,
    /// For j < k, J(j,k) gains and J(k,j) loses ±h/(2√(2·modes − 1)), with a fair sign.
    Signs,
    /// A Fourier series with a Gaussian tail. A run of n steps takes about n^`terms` terms.
    Fourier { terms: f64 },
}
