//! Parameters and start values by name: those that differ from path to path, and the one that
//! derivatives are taken by.

use std::sync::Arc;

use crate::noise::seeded::Seeded;
use crate::noise::source::{NoiseSource, Variable};
use crate::step::system::Facts;
use crate::{Dual, Error, InstructionSet};

/// A parameter or a start value of a run.
///
/// A string names a parameter or a state, as in `"sigma"`, `"x"` or `"k[2]"`. A number is the index
/// of a state, which is the way for a hand-written model.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Input(Key);

#[derive(Clone, Debug, PartialEq, Eq)]
enum Key {
    Name(String),
    State(usize),
}

impl From<&str> for Input {
    fn from(name: &str) -> Self {
        Self(Key::Name(name.to_owned()))
    }
}

impl From<String> for Input {
    fn from(name: String) -> Self {
        Self(Key::Name(name))
    }
}

impl From<usize> for Input {
    fn from(state: usize) -> Self {
        Self(Key::State(state))
    }
}

/// Whether two names are the same but for spaces, as in `y[0, 1]`.
pub fn is_same_name(a: &str, b: &str) -> bool {
    a.chars().filter(|&c| c != ' ').eq(b.chars().filter(|&c| c != ' '))
}

/// Where an input is, in a given model.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Place {
    Parameter(usize),
    State(usize),
}

impl Place {
    pub fn describe(self, model: &dyn Facts) -> String {
        match self {
            Self::Parameter(index) => model.parameter_name(index),
            Self::State(i) => model.state_name(i).unwrap_or_else(|| format!("state {i}")),
        }
    }
}

impl Input {
    fn place(&self, model: &dyn Facts) -> Result<Place, Error> {
        let states = (0..model.states()).map(Place::State);
        let all = states.chain((0..model.parameters()).map(Place::Parameter));
        let found = match &self.0 {
            Key::Name(name) => all.clone().find(|place| is_same_name(&place.describe(model), name)),
            Key::State(index) => (*index < model.states()).then_some(Place::State(*index)),
        };
        found.ok_or_else(|| {
            let mut known: Vec<String> = all.map(|place| place.describe(model)).collect();
            if known.len() > 12 {
                known.splice(6..known.len() - 6, ["…".to_owned()]);
            }
            let given = match &self.0 {
                Key::Name(name) => name.clone(),
                Key::State(index) => format!("state {index}"),
            };
            Error::Input { given, known: known.join(", ") }
        })
    }
}

/// One path, as [`Run::vary`](crate::Run::vary) sees it before it starts.
///
/// Its random numbers depend only on the seed, the path and `k`, and are independent of the noise.
/// Inputs that ask for the same `k` get the same number. An antithetic path gets the mirror image.
#[derive(Clone, Copy, Debug)]
pub struct Draw(Seeded);

impl Draw {
    pub(crate) fn new(seed: u64, antithetic: bool, first_path: u64) -> Self {
        // Portable, so that a path has the same inputs on every machine.
        Self(Seeded { set: InstructionSet::Portable, seed, first_path, width: 1, antithetic })
    }

    /// The index of the path. On level l of a multilevel estimate, it is l·2⁵⁶ or more.
    pub fn index(self) -> u64 {
        self.0.first_path
    }

    /// The path's standard normal number `k`. Like those of the noise, it ends at ±7.54.
    pub fn normal(self, k: usize) -> f64 {
        let mut normal = [0.0];
        self.0.normals(Variable::InputNormal, k as u64, 1.0, &mut normal);
        normal[0]
    }

    /// The path's uniform number `k`, inside (0, 1). It is independent of the normals.
    pub fn uniform(self, k: usize) -> f64 {
        let Seeded { first_path: path, antithetic, .. } = self.0;
        let source = Seeded { first_path: path >> u32::from(antithetic), ..self.0 };
        let uniform = fine_uniform(source.uniforms(Variable::InputUniform { index: k as u64 }, 0));
        if antithetic && path % 2 == 1 { 1.0 - uniform.max(f64::EPSILON) } else { uniform }
    }
}

/// A number inside (0, 1) from two of 32 bits.
#[inline]
pub fn fine_uniform([high, low, ..]: [f64; 4]) -> f64 {
    (high + (low - 0.5) / (1_u64 << 32) as f64).min(1.0 - f64::EPSILON)
}

/// An input that differs from path to path.
#[derive(Clone)]
pub struct Varied(pub Input, pub Arc<dyn Fn(Draw) -> f64 + Send + Sync>);

impl core::fmt::Debug for Varied {
    fn fmt(&self, f: &mut core::fmt::Formatter<'_>) -> core::fmt::Result {
        self.0.fmt(f)
    }
}

/// The inputs that a run's options name.
#[derive(Clone)]
pub struct Places {
    /// One for each of the settings' varied inputs.
    pub varied: Vec<Place>,
    /// What derivatives are taken by.
    pub by: Option<Place>,
}

impl Places {
    pub fn new(model: &dyn Facts, varied: &[Varied], by: Option<&Input>) -> Result<Self, Error> {
        let varied = varied.iter().map(|varied| varied.0.place(model));
        Ok(Self {
            varied: varied.collect::<Result<_, _>>()?,
            by: by.map(|input| input.place(model)).transpose()?,
        })
    }

    /// Whether each of the first so many `states` is varied.
    pub fn cover(&self, states: usize) -> bool {
        let mut is_varied = vec![false; states];
        for place in &self.varied {
            if let Place::State(i) = *place {
                is_varied[i] = true;
            }
        }
        !is_varied.contains(&false)
    }

    /// The input at `place` with this value: it moves if derivatives are taken by it, and rests if
    /// they are taken by another.
    pub fn seed(&self, place: Place, value: Dual) -> Dual {
        self.by.map_or(value, |by| Dual::new(value.value(), f64::from(by == place)))
    }

    /// Gives the start value its derivative, if they are taken by one of its components.
    pub fn seed_start(&self, start: &mut [Dual]) {
        if let Some(Place::State(i)) = self.by {
            start[i] = Dual::variable(start[i].value());
        }
    }
}
