//! Weights: polynomials in iterated integrals and parameters.
//!
//! Stratonovich integrals form a shuffle algebra, which by Radford's theorem is the polynomial ring
//! in those of Lyndon words. So a weight has one form whatever calculus it was written in, a product
//! is a product of polynomials, and the variables that occur are the integrals that must be drawn.
//!
//! Other powers of h come from one more variable, 1/√h. It is the empty word, so that `Symbol` keeps the
//! two variants that programs match on.

use std::cell::RefCell;
use std::collections::{BTreeMap, HashMap};
use std::hash::Hash;
use std::rc::Rc;
use std::sync::Arc;
use std::thread::LocalKey;

use crate::polynomial::accumulate;
use crate::word::Words;
use crate::{Calculus, Monomial, Order, Polynomial, Rational, Word};

/// A variable of a [`Weight`].
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Symbol {
    /// A named constant.
    Parameter(Arc<str>),
    /// The Stratonovich integral of a Lyndon word; the word (0) is h. Build weights with
    /// [`Weight::integral`], which takes any word. The empty word is 1/√h: see [`Weight::power_of_h`].
    Integral(Word),
}

impl Symbol {
    /// The word, if this is an integral.
    pub fn word(&self) -> Option<&Word> {
        match self {
            Self::Integral(word) => Some(word),
            Self::Parameter(_) => None,
        }
    }
}

/// A random variable that is a polynomial in h, iterated integrals and parameters.
pub type Weight = Polynomial<Symbol>;

type Memo<K, V> = RefCell<HashMap<K, Rc<V>>>;

thread_local! {
    static OF_WORD: Memo<Word, Weight> = Memo::default();
    static OF_MONOMIAL: Memo<Monomial<Symbol>, Words> = Memo::default();
    static IN_ITO: Memo<Monomial<Symbol>, Words> = Memo::default();
    static INTEGRALS: Memo<(Monomial<Symbol>, u16, Calculus), Weight> = Memo::default();
    static MEANS: Memo<Monomial<Symbol>, Weight> = Memo::default();
}

fn recall<K: Clone + Eq + Hash, V>(
    memo: &'static LocalKey<Memo<K, V>>,
    key: &K,
    compute: impl FnOnce() -> V,
) -> Rc<V> {
    memo.with_borrow(|memo| memo.get(key).cloned()).unwrap_or_else(|| {
        let value = Rc::new(compute());
        memo.with_borrow_mut(|memo| memo.insert(key.clone(), value.clone()));
        value
    })
}

/// The Stratonovich integral of a word.
fn of_word(word: &Word) -> Rc<Weight> {
    recall(&OF_WORD, word, || {
        // The product of the Lyndon factors is a multiple of the word, plus earlier words.
        let factors = word.lyndon_factors().into_iter().map(|w| (Symbol::Integral(w), 1));
        let mut weight = Weight::term(factors.collect(), Rational::ONE);
        let product = of_monomial(weight.terms().next().expect("one term").0);
        for (other, count) in product.iter().filter(|(other, _)| *other != word) {
            weight.add_scaled(&of_word(other), &-count);
        }
        weight.scaled(&(&Rational::ONE / &product[word]))
    })
}

/// A product of integrals, as Stratonovich words.
fn of_monomial(monomial: &Monomial<Symbol>) -> Rc<Words> {
    recall(&OF_MONOMIAL, monomial, || {
        let mut rest = monomial.clone();
        let Some((symbol, exponent)) = rest.pop() else {
            return Words::from([(Word::new(&[]), Rational::ONE)]);
        };
        let last = symbol.word().expect("parameters were split off").clone();
        rest.extend((exponent > 1).then_some((symbol, exponent - 1)));
        linear(&of_monomial(&rest), |word| word.product(&last, Calculus::Stratonovich))
    })
}

fn linear(words: &Words, image: impl Fn(&Word) -> Words) -> Words {
    let mut sum = Words::new();
    for (word, a) in words {
        for (word, b) in image(word) {
            accumulate(&mut sum, word, a * &b);
        }
    }
    sum
}

fn in_calculus(monomial: &Monomial<Symbol>, calculus: Calculus) -> Rc<Words> {
    match calculus {
        Calculus::Stratonovich => of_monomial(monomial),
        Calculus::Ito => recall(&IN_ITO, monomial, || {
            linear(&of_monomial(monomial), |word| word.convert(Calculus::Stratonovich, calculus))
        }),
    }
}

fn sum_of(words: impl IntoIterator<Item = (Word, Rational)>, calculus: Calculus) -> Weight {
    let mut sum = Weight::zero();
    for (word, a) in words {
        for (word, b) in word.convert(calculus, Calculus::Stratonovich) {
            sum.add_scaled(&of_word(&word), &(&a * &b));
        }
    }
    sum
}

/// The exponent of 1/√h.
pub(crate) fn inverse_roots(monomial: &Monomial<Symbol>) -> u32 {
    monomial
        .iter()
        .find(|(symbol, _)| symbol.word().is_some_and(|word| word.is_empty()))
        .map_or(0, |own| own.1)
}

/// Twice the order, which may be negative.
pub(crate) fn halves_of(monomial: &Monomial<Symbol>) -> i32 {
    let halves = monomial.iter().filter_map(|(s, n)| Some(s.word()?.order().halves() * n));
    halves.sum::<u32>() as i32 - inverse_roots(monomial) as i32
}

pub(crate) fn order_of(monomial: &Monomial<Symbol>) -> Order {
    Order::from_halves(halves_of(monomial).max(0) as u32)
}

/// E IₐI_b for two Itô integrals over a step of length 1. By Itô's formula its derivative in time takes
/// a last dt off either word, or a common last dW off both.
fn covariance(a: &[u16], b: &[u16], known: &mut HashMap<[usize; 2], Rational>) -> Rational {
    if let Some(value) = known.get(&[a.len(), b.len()]) {
        return value.clone();
    }
    let (mut slope, [x, y]) = (Rational::ZERO, [a, b].map(<[u16]>::split_last));
    match (x, y) {
        (None, None) => return Rational::ONE,
        (Some((j, a)), Some((k, b))) if j == k && *j != 0 => slope += &covariance(a, b, known),
        _ => {}
    }
    if let Some((0, a)) = x {
        slope += &covariance(a, b, known);
    }
    if let Some((0, b)) = y {
        slope += &covariance(a, b, known);
    }
    let value =
        slope * Rational::new(2, (Word::new(a).order() + Word::new(b).order()).halves().into());
    known.entry([a.len(), b.len()]).or_insert(value).clone()
}

/// Whether W → −W turns the product into its negative, for some Wiener process W.
pub(crate) fn is_odd(monomial: &Monomial<Symbol>) -> bool {
    let odd_powers = monomial.iter().filter(|(_, exponent)| exponent % 2 == 1);
    let mut indices: Vec<u16> =
        odd_powers.filter_map(|(s, _)| s.word()).flat_map(|w| w.iter().copied()).collect();
    indices.sort_unstable();
    indices.chunk_by(u16::eq).any(|run| run[0] != 0 && run.len() % 2 == 1)
}

impl Weight {
    /// The step size.
    pub fn h() -> Self {
        Self::variable(Symbol::Integral(Word::new(&[0])))
    }

    /// h to the power `halves`/2.
    ///
    /// The operator `*` does not know that h·(1/√h)² is 1. Series and methods do, and so does
    /// [`reduced`](Self::reduced).
    pub fn power_of_h(halves: i32) -> Self {
        let whole = (halves.max(0) as u32).div_ceil(2);
        let powers = [(&[0][..], whole), (&[], (2 * whole as i32 - halves) as u32)];
        Self::term(
            powers.map(|(word, n)| (Symbol::Integral(Word::new(word)), n)).into(),
            Rational::ONE,
        )
    }

    /// This in its one form, in which h and 1/√h have cancelled as far as they can.
    #[doc(hidden)]
    pub fn reduced(self) -> Self {
        if self.terms().all(|(monomial, _)| inverse_roots(monomial) < 2) {
            return self;
        }
        self.map_monomials(|monomial| {
            let is_time =
                |power: &(Symbol, u32)| power.0.word().is_some_and(|word| word.noise_count() == 0);
            let (times, others): (Vec<_>, Vec<_>) = monomial.iter().cloned().partition(is_time);
            Self::term(others, Rational::ONE) * Self::power_of_h(halves_of(&times))
        })
    }

    /// Whether some term has a power of h that is not whole.
    #[doc(hidden)]
    pub fn has_root(&self) -> bool {
        self.terms().any(|(monomial, _)| inverse_roots(monomial) % 2 == 1)
    }

    /// Whether some term has less than this order. Unlike [`order`](Self::order), it sees one below 0.
    #[doc(hidden)]
    pub fn is_below(&self, order: Order) -> bool {
        self.terms().any(|(monomial, _)| halves_of(monomial) < order.halves() as i32)
    }

    /// The expectation of this times `other`, on a step of length 1: a polynomial in the parameters.
    pub fn mean_product(&self, other: &Self) -> Self {
        let at_one = |factor: Self| {
            factor.substitute(|s| {
                if s.word().is_some() { Self::one() } else { Self::variable(s.clone()) }
            })
        };
        let [left, right] = [self, other].map(|weight| {
            Vec::from_iter(
                weight
                    .words(Calculus::Ito)
                    .into_iter()
                    .map(|(word, factor)| (word, at_one(factor))),
            )
        });
        let mut sum = Self::zero();
        for ((a, first), (b, second)) in
            left.iter().flat_map(|own| right.iter().map(move |other| (own, other)))
        {
            sum.add_scaled(&(first * second), &covariance(a, b, &mut HashMap::new()));
        }
        sum
    }

    /// A named constant.
    pub fn parameter(name: &str) -> Self {
        Self::variable(Symbol::Parameter(name.into()))
    }

    /// An iterated integral, innermost index first.
    pub fn integral(calculus: Calculus, indices: &[u16]) -> Self {
        sum_of([(Word::new(indices), Rational::ONE)], calculus)
    }

    /// The linear map that keeps parameters and sends each product of integrals to `image` of it.
    pub(crate) fn map_integrals(
        &self,
        mut image: impl FnMut(&Monomial<Symbol>) -> Rc<Self>,
    ) -> Self {
        let mut sum = Self::zero();
        for (integrals, factor) in self.collect(|symbol| symbol.word().is_some()) {
            sum.absorb(&factor * &*image(&integrals));
        }
        sum
    }

    /// This as a combination of single integrals, with polynomials in the parameters and 1/√h before them.
    pub fn words(&self, calculus: Calculus) -> BTreeMap<Word, Self> {
        let mut words: BTreeMap<Word, Self> = BTreeMap::new();
        for (integrals, factor) in
            self.collect(|symbol| symbol.word().is_some_and(|word| !word.is_empty()))
        {
            for (word, value) in in_calculus(&integrals, calculus).iter() {
                words.entry(word.clone()).or_default().add_scaled(&factor, value);
            }
        }
        words.retain(|_, factor| !factor.is_zero());
        words
    }

    /// The same for a polynomial in the integrals alone, whose factors are numbers.
    pub(crate) fn plain_words(&self, calculus: Calculus) -> Words {
        let mut words = Words::new();
        for (monomial, factor) in self.terms() {
            for (word, value) in in_calculus(monomial, calculus).iter() {
                accumulate(&mut words, word.clone(), factor * value);
            }
        }
        words
    }

    /// The integral of this, as a function of the step size, with respect to W_`index` (0: time).
    ///
    /// # Panics
    ///
    /// If it holds 1/√h, since the integral is then no weight.
    pub fn integrate(&self, calculus: Calculus, index: u16) -> Self {
        assert!(
            self.terms().all(|(monomial, _)| inverse_roots(monomial) == 0),
            "1/√h has no such integral"
        );
        let calculus = if index == 0 { Calculus::Stratonovich } else { calculus };
        self.map_integrals(|monomial| {
            recall(&INTEGRALS, &(monomial.clone(), index, calculus), || {
                let words = in_calculus(monomial, calculus);
                sum_of(
                    words.iter().map(|(word, value)| (word.then(index), value.clone())),
                    calculus,
                )
            })
        })
    }

    /// The expectation: a polynomial in h and the parameters.
    pub fn expectation(&self) -> Self {
        self.map_integrals(|monomial| {
            recall(&MEANS, monomial, || {
                if is_odd(monomial) {
                    return Self::zero();
                }
                let random = |(symbol, _): &(Symbol, u32)| {
                    symbol.word().is_some_and(|word| word.noise_count() > 0)
                };
                let words =
                    of_monomial(&monomial.iter().filter(|power| random(power)).cloned().collect());
                let mean =
                    words.iter().fold(Rational::ZERO, |sum, (word, a)| sum + a * &word.mean());
                Self::power_of_h(halves_of(monomial)).scaled(&mean)
            })
        })
    }

    /// The largest p for which this is O(hᵖ) in mean square, or 0 if that is less; `None` for 0.
    pub fn order(&self) -> Option<Order> {
        self.terms().map(|(monomial, _)| order_of(monomial)).min()
    }

    /// The terms whose order passes `keep`.
    pub fn filter_order(&self, keep: impl Fn(Order) -> bool) -> Self {
        self.filter(|monomial| keep(order_of(monomial)))
    }

    /// The integrals in this, other than h. One may come more than once.
    pub fn integrals(&self) -> impl Iterator<Item = &Word> {
        self.variables().filter_map(Symbol::word).filter(|word| word.noise_count() > 0)
    }

    /// Renumbers the Wiener processes. `index` must be increasing and keep 0, so that Lyndon words
    /// stay Lyndon words.
    pub fn relabel(&self, index: impl Fn(u16) -> u16) -> Self {
        self.rename(|symbol| match symbol {
            Symbol::Integral(word) => Symbol::Integral(word.relabel(&index)),
            Symbol::Parameter(_) => symbol.clone(),
        })
    }

    /// Puts `value` in the place of a parameter.
    pub fn assign(&self, name: &str, value: &Self) -> Self {
        self.substitute(|symbol| match symbol {
            Symbol::Parameter(other) if **other == *name => value.clone(),
            _ => Self::variable(symbol.clone()),
        })
    }
}
