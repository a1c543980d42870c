//! What each value of a routine is, in words.
//!
//! A value that is a tree, a `let` or another part of the model keeps that name. Any other is named by
//! its formula if that is short, as `sqrt_x` is, and else as a part of the value that it goes into.

use std::collections::{BTreeMap, HashMap};

use crate::Function;
use crate::program::{Input, Operand, Operation, Routine};

/// The longest name that is made of a formula, and the longest formula that a comment shows.
const LONGEST_NAME: usize = 28;
const LONGEST_FORMULA: usize = 90;

/// The most names of parameters that the name of a constant lists.
const INGREDIENTS: usize = 4;

/// What can be said of a value. Each part is `None` where it would be too long.
#[derive(Clone, Default)]
pub struct Meaning {
    pub name: Option<String>,
    /// As the language writes it. Only constants have one.
    pub formula: Option<String>,
    /// The parameters and `let`s that a constant is made of.
    ingredients: Vec<String>,
    /// A constant as a number times powers of those, if it is that.
    monomial: Option<(f64, BTreeMap<String, u32>)>,
    /// The named value that it goes into.
    destination: Option<String>,
    is_sum: bool,
    /// Whether the name is the model's or the method's, and not made of a formula.
    is_labelled: bool,
}

impl Meaning {
    fn named(name: &str) -> Self {
        Self { name: Some(name.to_owned()), ..Self::default() }
    }

    fn constant(name: &str) -> Self {
        Self {
            formula: Some(name.to_owned()),
            ingredients: vec![name.to_owned()],
            monomial: Some((1.0, [(name.to_owned(), 1)].into())),
            ..Self::named(name)
        }
    }

    fn number(value: f64) -> Self {
        let text = if value == 0.0 || (1e-4..1e9).contains(&value) {
            format!("{value}")
        } else {
            format!("{value:e}")
        };
        let name = (text.len() <= 4).then(|| text.replace('.', "p").replace('-', "m"));
        let is_whole = |bottom: &f64| (value * bottom).round() / bottom == value;
        let bottom = (text.len() > 8).then(|| (2..=720).map(f64::from).find(is_whole)).flatten();
        let fraction = bottom
            .filter(|_| value < 1e6)
            .map(|bottom| format!("({}/{bottom})", (value * bottom).round()));
        Self {
            name,
            formula: fraction.or(Some(text)),
            monomial: Some((value, BTreeMap::new())),
            ..Self::default()
        }
    }

    fn is_number(&self) -> bool {
        self.name.as_ref().is_some_and(|name| name.starts_with(|c: char| c.is_ascii_digit()))
    }

    /// Fills the `{}` of a pattern for the name, and of one for the formula, with `parts`.
    fn compose([name, formula]: [&str; 2], parts: &[&Self], is_sum: bool) -> Self {
        let fill = |pattern: &str, text: fn(&Self) -> &Option<String>, longest: usize| {
            let (mut whole, mut pieces) = (String::new(), pattern.split("{}"));
            for part in parts {
                let text = text(part).as_deref()?;
                whole.extend([pieces.next()?, text]);
            }
            Some(whole + pieces.next()?).filter(|whole| whole.len() <= longest)
        };
        let mut ingredients: Vec<_> =
            parts.iter().flat_map(|part| part.ingredients.clone()).collect();
        ingredients.sort();
        ingredients.dedup();
        ingredients.truncate(INGREDIENTS + 1);
        Self {
            name: fill(name, |part| &part.name, LONGEST_NAME),
            formula: fill(formula, |part| &part.formula, LONGEST_FORMULA),
            ingredients,
            is_sum,
            ..Self::default()
        }
    }

    /// As a factor. A name has no brackets, so a sum cannot be a factor in one.
    fn bracketed(&self) -> Self {
        match self.is_sum {
            true => Self { name: None, ..Self::compose(["", "({})"], &[self], false) },
            false => self.clone(),
        }
    }

    pub fn negated_if(&self, negate: bool) -> Self {
        let positive = self
            .name
            .as_deref()
            .and_then(|name| name.strip_prefix("minus_"))
            .filter(|_| self.is_labelled);
        if negate && let Some(name) = positive {
            Self {
                name: Some(name.to_owned()),
                is_labelled: true,
                ..Self::compose(["", "-{}"], &[&self.bracketed()], false)
            }
        } else if negate {
            Self::compose(["minus_{}", "-{}"], &[&self.bracketed()], false)
        } else {
            self.clone()
        }
    }

    /// A product of constants with its powers collected: `half_h_squared`, not `h_times_half_h`.
    fn collected(&self, other: &Self) -> Option<Self> {
        let ((a, mut powers), (b, others)) = self.monomial.clone().zip(other.monomial.clone())?;
        others.into_iter().for_each(|(name, n)| *powers.entry(name).or_default() += n);
        let factors = powers.iter().map(|(name, &n)| {
            let suffix = ["", "_squared", "_cubed"]
                .get(n as usize - 1)
                .map_or(format!("_to_{n}"), |&suffix| suffix.into());
            let exponent = if n == 1 { String::new() } else { format!("^{n}") };
            Self::compose(
                [&format!("{{}}{suffix}"), &format!("{{}}{exponent}")],
                &[&Self::constant(name)],
                false,
            )
        });
        let product = factors.reduce(|a, b| Self::compose(["{}_{}", "{}*{}"], &[&a, &b], false))?;
        let scaled = if a * b == 1.0 { product } else { product.scaled(&Self::number(a * b)) };
        Some(Self { monomial: Some((a * b, powers)), ..scaled })
    }

    fn scaled(&self, number: &Self) -> Self {
        match number.name.as_deref() {
            Some("0p5") => Self::compose(["half_{}", "{}/2"], &[self], false),
            Some("0p25") => Self::compose(["quarter_{}", "{}/4"], &[self], false),
            _ => Self::compose(["{}_times_{}", "{}*{}"], &[self, number], false),
        }
    }

    fn times(&self, other: &Self, is_square: bool) -> Self {
        if let Some(product) = self.collected(other) {
            return product;
        }
        let (a, b) = (self.bracketed(), other.bracketed());
        let (a, b) = if a.is_number() { (b, a) } else { (a, b) };
        let is_word = |x: &Self| x.name.as_ref().is_some_and(|name| !name.contains('_'));
        if is_square {
            let is_product = a.formula.as_ref().is_some_and(|text| text.contains(['*', '^', '/']));
            let name = if is_word(&a) || a.is_labelled { "{}_squared" } else { "square_of_{}" };
            Self::compose([name, if is_product { "({})^2" } else { "{}^2" }], &[&a], false)
        } else if b.is_number() {
            a.scaled(&b)
        } else {
            // Two words read as a product, as in `sigma_x`. Longer names would run together.
            let name = if is_word(&a) && is_word(&b) { "{}_{}" } else { "{}_times_{}" };
            Self::compose([name, "{}*{}"], &[&a, &b], false)
        }
    }

    fn plus(&self, other: &Self, subtract: bool) -> Self {
        match (subtract, self.name.as_deref()) {
            (true, Some("1")) => {
                let one = Self { name: Some("one".to_owned()), ..self.clone() };
                one.plus(other, true)
            }
            (true, _) => {
                Self::compose(["{}_minus_{}", "{} - {}"], &[self, &other.bracketed()], true)
            }
            (false, _) if self.is_number() && !other.is_number() => other.plus(self, false),
            (false, _) => Self::compose(["{}_plus_{}", "{} + {}"], &[self, other], true),
        }
    }

    /// The name of a local that holds it.
    pub fn local(&self) -> String {
        match (&self.name, self.ingredients.len(), &self.destination) {
            (Some(name), ..) => name.clone(),
            (_, 1..=INGREDIENTS, _) => format!("from_{}", self.ingredients.join("_")),
            (_, 0, whole) => format!("{}_part", whole.as_deref().unwrap_or("step")),
            _ => "from_parameters".to_owned(),
        }
    }

    /// What it is to a later phase, which loads it.
    pub fn loaded(&self, prefix: &str) -> Self {
        let is_sum = self.is_sum && self.name.is_some() && !self.is_labelled;
        Self {
            formula: self.formula.clone(),
            is_sum,
            ..Self::named(&format!("{prefix}{}", self.local()))
        }
    }
}

/// The meaning of each value of a routine. `given` has those of the inputs that earlier routines
/// wrote. Formulas are kept only for `constants`.
pub fn meanings(
    routine: &Routine,
    given: &HashMap<Input, Meaning>,
    constants: bool,
) -> Vec<Meaning> {
    let leaf = if constants { Meaning::constant } else { Meaning::named };
    let mut all: Vec<Meaning> = Vec::with_capacity(routine.instructions.len());
    for (instruction, destination) in routine.instructions.iter().zip(destinations(routine)) {
        let signed = |x: Operand| all[x.register].negated_if(x.negated);
        let product = |a: Operand, b: Operand| {
            let size = all[a.register].times(&all[b.register], a.register == b.register);
            size.negated_if(a.negated != b.negated)
        };
        // These two mean the step in every function, whatever the model calls its own values.
        let own = |name: &String| {
            if name == "h" || name == "t_next" { format!("own_{name}") } else { name.clone() }
        };
        let label = instruction.name.as_ref().map(own);
        let mut meaning = match (&instruction.operation, &label) {
            (Operation::Load(input), _) if given.contains_key(input) => given[input].clone(),
            (Operation::Load(_), Some(name)) => leaf(name),
            (_, Some(name)) if !constants => leaf(name),
            (Operation::Number(bits), _) => Meaning::number(f64::from_bits(*bits)),
            (Operation::Load(input), _) => match input {
                Input::Step => leaf("h"),
                Input::Time => leaf("t"),
                Input::NextTime => leaf("t_next"),
                Input::StartTime => leaf("t0"),
                Input::Wiener(j) => leaf(&format!("w{}", j + 1)),
                _ => Meaning::default(),
            },
            (&Operation::Add([a, b]), _) => signed(a).plus(&all[b.register], b.negated),
            (&Operation::Multiply([a, b]), _) => product(a, b),
            (&Operation::MultiplyAdd([a, b, c]), _) => {
                product(a, b).plus(&all[c.register], c.negated)
            }
            (Operation::Call(Function::Recip, x), _) => {
                let is_word =
                    !x[0].negated && routine.instructions[x[0].register].operation.is_leaf();
                Meaning::compose(
                    ["inverse_{}", if is_word { "{}^-1" } else { "({})^-1" }],
                    &[&signed(x[0])],
                    false,
                )
            }
            (Operation::Call(function, operands), _) => {
                let arguments: Vec<Meaning> = operands.iter().copied().map(signed).collect();
                let (name, gaps) = (function.name(), vec!["{}"; operands.len()]);
                let patterns =
                    [format!("{name}_{}", gaps.join("_")), format!("{name}({})", gaps.join(", "))];
                Meaning::compose([&patterns[0], &patterns[1]], &Vec::from_iter(&arguments), false)
            }
            (Operation::Table(_, orders, _), _) => {
                leaf(if *orders == [0; 2] { "table" } else { "table_slope" })
            }
            (Operation::IfLess(operands), _) => {
                let parts = operands.map(signed);
                Meaning::compose(["", "if {} < {} { {} } else { {} }"], &parts.each_ref(), false)
            }
        };
        if let (Operation::Call(function, _), None) = (&instruction.operation, &meaning.name) {
            let name = if *function == Function::Recip { "inverse" } else { function.name() };
            meaning.name =
                destination.filter(|_| !constants).map(|whole| format!("{name}_in_{whole}"));
        }
        meaning.name = label.clone().filter(|_| constants).or(meaning.name);
        meaning.is_labelled = label.is_some();
        meaning.destination = destination.map(String::from);
        all.push(meaning);
    }
    all
}

/// For each value, the shortest name among the nearest named ones that it goes into.
fn destinations(routine: &Routine) -> Vec<Option<&str>> {
    let mut all: Vec<Option<&str>> = vec![None; routine.instructions.len()];
    for (i, instruction) in routine.instructions.iter().enumerate().rev() {
        let own = instruction.name.as_deref().map(|name| name.trim_start_matches("minus_"));
        let Some(destination) = own.or(all[i]) else { continue };
        for operand in instruction.operation.operands() {
            let known = &mut all[operand.register];
            *known = known.filter(|name| name.len() < destination.len()).or(Some(destination));
        }
    }
    all
}
