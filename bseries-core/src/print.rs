//! Trees, weights and series as text or LaTeX.

use std::collections::BTreeMap;

use crate::polynomial::accumulate;
use crate::weight::inverse_roots;
use crate::word::Words;
use crate::{Calculus, Monomial, Rational, Symbol, Tree, Weight, Word, cuts};

/// Writes formulas in the integrals of one calculus. Its text is valid in a `method` item.
#[derive(Clone, Copy, Debug)]
pub struct Printer {
    calculus: Calculus,
    latex: bool,
    letter: Option<char>,
    /// The last index that is a number, and the letters of those after it.
    loops: (u16, [Option<char>; LETTERS]),
}

/// More than the Wiener processes of any term.
const LETTERS: usize = 20;

/// Whether a term is negative, and its text without the sign.
type Signed = (bool, String);

impl Printer {
    /// Writes `I(1,1)*g1[g1]`.
    pub fn text(calculus: Calculus) -> Self {
        Self { calculus, latex: false, letter: None, loops: (0, [None; LETTERS]) }
    }

    /// Writes `I_{(1,1)} g_{1}'g_{1}`, for math mode.
    pub fn latex(calculus: Calculus) -> Self {
        Self { calculus, latex: true, letter: None, loops: (0, [None; LETTERS]) }
    }

    /// Writes this letter for every noise index.
    pub fn with_letter(self, letter: char) -> Self {
        Self { letter: Some(letter), ..self }
    }

    /// Writes the noise indices after `named` with these letters, in turn.
    pub fn with_letters(self, named: u16, letters: &str) -> Self {
        Self { loops: (named, std::array::from_fn(|k| letters.chars().nth(k))), ..self }
    }

    /// An index, as a number or as its letter.
    #[doc(hidden)]
    pub fn index(&self, index: u16) -> String {
        let (named, letters) = self.loops;
        let own = index.checked_sub(named + 1).and_then(|k| *letters.get(usize::from(k))?);
        self.letter.filter(|_| index != 0).or(own).map_or_else(|| index.to_string(), String::from)
    }

    /// The elementary differential of a tree.
    pub fn tree(&self, tree: &Tree) -> String {
        let children: Vec<String> = tree.children().iter().map(|c| self.tree(c)).collect();
        self.differential(&self.index(tree.colour()), &children)
    }

    /// The same from the text of its root's index and that of its children.
    #[doc(hidden)]
    pub fn differential(&self, index: &str, children: &[String]) -> String {
        let arguments = children.join(", ");
        if self.latex {
            let root = format!("g_{{{index}}}");
            return match children.len() {
                count @ (0 | 1) => format!("{root}{}{arguments}", "'".repeat(count)),
                count => latex_derivative(&root, count, &arguments),
            };
        }
        let root =
            if index.parse::<u16>().is_ok() { format!("g{index}") } else { format!("g({index})") };
        if children.is_empty() { root } else { format!("{root}[{arguments}]") }
    }

    /// A weight.
    pub fn weight(&self, weight: &Weight) -> String {
        join(self.weight_terms(weight), " ")
    }

    /// The weight that is this combination of single integrals of the printer's calculus.
    #[doc(hidden)]
    pub fn words(&self, words: BTreeMap<Word, Rational>) -> String {
        join(self.word_terms([(Vec::new(), words)]), " ")
    }

    /// One coefficient times its tree, after `+ ` or `- `.
    pub fn term(&self, tree: &Tree, coefficient: &Weight) -> String {
        self.scaled(self.weight_terms(coefficient), &self.tree(tree))
    }

    /// The same from the text of a vector, and of each term of its weight with whether that is subtracted.
    #[doc(hidden)]
    pub fn scaled(&self, weight: Vec<(bool, String)>, vector: &str) -> String {
        let (negative, text) = self.times(weight, vector);
        format!("{} {text}", if negative { '-' } else { '+' })
    }

    /// A sum of such terms, with `gap` before each sign.
    pub fn sum(&self, terms: impl IntoIterator<Item = (Tree, Weight)>, gap: &str) -> String {
        let terms =
            terms.into_iter().map(|(t, c)| self.times(self.weight_terms(&c), &self.tree(&t)));
        join(terms.collect(), gap)
    }

    /// The paper's R(τ) of Table 1: what Φ(τ) holds besides Φ_ex(τ) + Φ_im(τ).
    pub fn correction(&self, tree: &Tree) -> String {
        let [implicit, whole] =
            if self.latex { ["\\Phi_{im}", "\\Phi"] } else { ["Phi_im", "Phi"] };
        let terms =
            cuts(tree).into_iter().filter(|cut| !cut.remainder.is_empty()).filter_map(|cut| {
                let mut factors = Vec::from_iter((cut.gamma > 1).then(|| cut.gamma.to_string()));
                factors.push(format!("{implicit}({})", self.tree(&cut.subtree?)));
                factors.extend(cut.remainder.chunk_by(Tree::eq).map(|run| {
                    self.power(&format!("{whole}({})", self.tree(&run[0])), run.len() as u32)
                }));
                Some((false, factors.join(self.dot())))
            });
        join(terms.collect(), " ")
    }

    /// A polynomial in parameters alone, its lowest degree first.
    pub(crate) fn by_degree(&self, polynomial: &Weight) -> String {
        let mut terms: Vec<_> = polynomial.terms().collect();
        terms.sort_by_key(|(powers, _)| powers.iter().map(|(_, n)| n).sum::<u32>());
        join(terms.into_iter().map(|(powers, value)| self.monomial(powers, value)).collect(), " ")
    }

    fn weight_terms(&self, weight: &Weight) -> Vec<Signed> {
        let is_factor = |symbol: &Symbol| symbol.word().is_none_or(|word| word.is_empty());
        let parts = weight.collect(is_factor).into_iter();
        self.word_terms(
            parts.map(|(factor, integrals)| (factor, integrals.plain_words(self.calculus))),
        )
    }

    /// Each part is a product of parameters and 1/√h, with the integrals that it multiplies.
    fn word_terms(
        &self,
        parts: impl IntoIterator<Item = (Monomial<Symbol>, Words)>,
    ) -> Vec<Signed> {
        let mut factors: BTreeMap<(usize, Word, i32), Weight> = BTreeMap::new();
        for (mut parameters, words) in parts {
            let roots = inverse_roots(&parameters) as i32;
            parameters.retain(|power| power.0.word().is_none());
            for (power, word, value) in self.with_powers_of_h(words) {
                let factor =
                    factors.entry((word.len(), word, 2 * power as i32 - roots)).or_default();
                factor.absorb(Weight::term(parameters.clone(), value));
            }
        }
        factors.retain(|_, factor| !factor.is_zero());
        let terms = factors.into_iter().flat_map(|((_, word, halves), factor)| {
            let integral = Vec::from_iter((!word.is_empty()).then(|| self.integral(&word)));
            let parts = Vec::from_iter(self.with_power_of_h(halves, integral));
            let factor: Vec<Signed> = factor.terms().map(|(m, v)| self.monomial(m, v)).collect();
            match &parts[..] {
                [product] => vec![self.times(factor, product)],
                _ => factor,
            }
        });
        terms.collect()
    }

    /// The product of `factors` and h to the power `halves`/2, or `None` if that is an empty one.
    #[doc(hidden)]
    pub fn with_power_of_h(&self, halves: i32, mut factors: Vec<String>) -> Option<String> {
        let power = match halves.unsigned_abs() {
            1 if self.latex => "\\sqrt{h}".to_owned(),
            1 => "sqrt(h)".to_owned(),
            n if n % 2 == 0 => self.power("h", n / 2),
            n if self.latex => format!("h^{{{n}/2}}"),
            n => format!("h^({n}/2)"),
        };
        factors.splice(..0, (halves > 0).then(|| power.clone()));
        let product = (!factors.is_empty()).then(|| factors.join(self.dot()));
        match (halves < 0, product.as_deref().unwrap_or("1")) {
            (false, _) => product,
            (true, top) if self.latex => Some(format!("\\frac{{{top}}}{{{power}}}")),
            (true, top) => Some(format!("{top}/{power}")),
        }
    }

    /// Whether it writes LaTeX.
    #[doc(hidden)]
    pub fn is_latex(&self) -> bool {
        self.latex
    }

    /// A coefficient times the term of f(Y) that a forest of these `trees` stands for, after `+ ` or `- `.
    #[doc(hidden)]
    pub fn forest_term(&self, trees: &[Tree], coefficient: &Weight) -> String {
        let arguments = Vec::from_iter(trees.iter().map(|tree| self.tree(tree))).join(", ");
        let vector = match self.latex {
            true => latex_derivative("f", trees.len(), &arguments),
            false => format!("f[{arguments}]"),
        };
        self.scaled(self.weight_terms(coefficient), &vector)
    }

    /// Terms hⁿ·(word): single integrals, but with h taken out where all words of a product occur.
    fn with_powers_of_h(&self, mut words: Words) -> Vec<(u32, Word, Rational)> {
        let mut terms = Vec::new();
        while let Some((word, value)) = words.pop_first() {
            if !word.contains(&0) {
                terms.push((0, word, value));
                continue;
            }
            let bare: Vec<u16> = word.iter().copied().filter(|&index| index != 0).collect();
            let zeros = Word::new(&vec![0; word.len() - bare.len()]);
            let product = zeros.product(&Word::new(&bare), self.calculus);
            if product.keys().all(|other| *other == word || words.get(other) == Some(&value)) {
                for other in product.into_keys().filter(|other| *other != word) {
                    accumulate(&mut words, other, -&value);
                }
                let value = value / Rational::factorial(zeros.len());
                terms.push((zeros.len() as u32, Word::new(&bare), value));
            } else {
                terms.push((0, word, value));
            }
        }
        terms
    }

    fn integral(&self, word: &Word) -> String {
        self.integral_in(
            self.calculus,
            &Vec::from_iter(word.iter().map(|&index| self.index(index))),
        )
    }

    /// An integral of either calculus, from the text of its indices.
    #[doc(hidden)]
    pub fn integral_in(&self, calculus: Calculus, indices: &[String]) -> String {
        let (letter, indices) =
            (if calculus == Calculus::Ito { 'I' } else { 'J' }, indices.join(","));
        if self.latex {
            format!("{letter}_{{({indices})}}")
        } else {
            format!("{letter}({indices})")
        }
    }

    fn monomial(&self, monomial: &Monomial<Symbol>, value: &Rational) -> Signed {
        let number = value.abs().to_string();
        let number = match number.split_once('/') {
            Some((top, bottom)) if self.latex => format!("\\tfrac{{{top}}}{{{bottom}}}"),
            _ => number,
        };
        let names = monomial.iter().map(|(symbol, exponent)| match symbol {
            Symbol::Parameter(name) => self.power(&self.name(name), *exponent),
            Symbol::Integral(_) => unreachable!("integrals were split off"),
        });
        let number = (number != "1" || monomial.is_empty()).then_some(number);
        (value.is_negative(), number.into_iter().chain(names).collect::<Vec<_>>().join(self.dot()))
    }

    /// A parameter's name. In LaTeX, `c1` is c₁ and a Greek letter is its command.
    pub fn name(&self, name: &str) -> String {
        if !self.latex {
            return name.to_owned();
        }
        let stem = name.trim_end_matches(|c: char| c.is_ascii_digit());
        // Only `x1` gets a subscript. `x_1` stays as it is written, so that the two look different.
        let stem = if stem.ends_with('_') { name } else { stem };
        let letters: String = stem.chars().map(latex_letter).collect();
        let letters = letters.trim_end();
        let head = if stem.chars().count() > 1 {
            format!("\\mathit{{{letters}}}")
        } else {
            letters.into()
        };
        if stem == name { head } else { format!("{head}_{{{}}}", &name[stem.len()..]) }
    }

    /// `base` to a whole power.
    #[doc(hidden)]
    pub fn power(&self, base: &str, exponent: u32) -> String {
        match exponent {
            1 => base.to_owned(),
            _ if self.latex => format!("{base}^{{{exponent}}}"),
            _ => format!("{base}^{exponent}"),
        }
    }

    fn dot(&self) -> &'static str {
        if self.latex { " " } else { "*" }
    }

    /// A sum times a factor. A sum of negative terms gives up its sign.
    fn times(&self, mut sum: Vec<Signed>, factor: &str) -> Signed {
        let negative = !sum.is_empty() && sum.iter().all(|(negative, _)| *negative);
        sum.iter_mut().for_each(|term| term.0 ^= negative);
        let (several, text, dot) = (sum.len() > 1, join(sum, " "), self.dot());
        let text = match &*text {
            "1" => factor.to_owned(),
            _ if several && self.latex => format!("\\bigl({text}\\bigr){dot}{factor}"),
            _ if several => format!("({text}){dot}{factor}"),
            _ => format!("{text}{dot}{factor}"),
        };
        (negative, text)
    }
}

fn latex_derivative(function: &str, order: usize, arguments: &str) -> String {
    match order {
        ..=3 => format!("{function}{}({arguments})", "'".repeat(order)),
        _ => format!("{function}^{{({order})}}({arguments})"),
    }
}

fn latex_letter(letter: char) -> String {
    const GREEK: &str = "αalpha βbeta γgamma δdelta εvarepsilon ζzeta ηeta θtheta ιiota κkappa \
        λlambda μmu νnu ξxi πpi ρrho σsigma τtau υupsilon φvarphi χchi ψpsi ωomega ΓGamma ΔDelta \
        ΘTheta ΛLambda ΞXi ΠPi ΣSigma ΦPhi ΨPsi ΩOmega";
    match GREEK.split(' ').find_map(|entry| entry.strip_prefix(letter)) {
        Some(command) => format!("\\{command} "),
        None if letter.is_ascii_alphanumeric() => letter.to_string(),
        None if letter == '_' => "\\_".to_owned(),
        // Plain LaTeX stops at most other characters.
        None => format!("\\mathrm{{U{:04X}}}", u32::from(letter)),
    }
}

fn join(terms: Vec<Signed>, gap: &str) -> String {
    let mut text = String::new();
    for (i, (negative, term)) in terms.into_iter().enumerate() {
        match (i, negative) {
            (0, false) => {}
            (0, true) => text.push('-'),
            (_, negative) => text.extend([gap, if negative { "- " } else { "+ " }]),
        }
        text += &term;
    }
    if text.is_empty() { "0".to_owned() } else { text }
}
