//! The outline of all that a model has beyond its equations, and the routines that go with it.
//!
//! Generated source writes these as literals, so a variant never gains a field.

/// One entry of an outline. Each has a text beside it: a name, or the clause that messages quote.
///
/// A *watched* function is one whose least value within a step matters. Those that differ by a
/// constant have one `stream` of random numbers, and those that read a common state have one `family`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[allow(missing_docs)]
pub enum Rule {
    /// A watched function. Its comparison holds where it is negative, or unless `strict`, zero. Those
    /// with different `drivers` share no Wiener process.
    Threshold {
        strict: bool,
        stream: u32,
        family: u32,
        drivers: u32,
    },
    /// A watched function of t and of states that only events change. Steps land on its zeros.
    Switch,
    /// A watched function that is kept from being negative by pushing on a state.
    Wall {
        state: u32,
        upper: bool,
        stream: u32,
        family: u32,
    },
    /// A watched function whose least value is kept.
    Record {
        stream: u32,
        family: u32,
    },
    /// A function that is integrated along the path. The rates of jumps follow all of these.
    Integral,
    /// Some integrand or rate moves with the noise.
    NoisySums,
    /// An event. Its condition follows, in postfix form.
    When,
    /// The comparison of the watched function with this number.
    Holds(u32),
    And,
    Or,
    /// An event at so many of the [`Query::Times`].
    At(u32),
    /// An event whose period is the next of those times.
    Every,
    /// An event at Poisson times.
    Jump,
    /// The start value has a routine.
    Start,
    /// The next argument of the last event's action, or of the start value: this random number.
    Normal(u32),
    Uniform(u32),
    /// The next arguments of the start value: so many random numbers from the first on.
    Normals(u32, u32),
    Uniforms(u32, u32),
    /// The next of the [`Query::Breaks`]. Steps land where its sign changes,
    Sign,
    /// or its whole part,
    Floor,
    /// or its piece of this argument of a table.
    Piece {
        table: u32,
        argument: u32,
    },
    /// The times that steps land on depend on this parameter.
    Scheduled(u32),
    /// A drift or a diffusion jumps with the state.
    Discontinuous {
        diffusion: bool,
    },
    /// The name of the next table.
    Table,
    /// The name of the next of the [`Query::Outputs`]. An `average` depends on the path only through
    /// integrals.
    Output {
        average: bool,
    },
    /// The text of the last output.
    Formula,
    /// An action, a coefficient or a start value jumps with something that differs from path to path. A derivative
    /// along a path misses that. The text says which, unless it is a coefficient.
    Abrupt,
    /// So does the output with this number.
    AbruptOutput(u32),
}

impl Rule {
    /// Whether it begins an event: something that has an action.
    pub const fn is_event(self) -> bool {
        matches!(self, Self::When | Self::At(_) | Self::Every | Self::Jump)
    }
}

/// What stands for the random number `k` of a start value where there is no path to draw for. The compiler
/// finds the start finite with it, and a formula is unlikely to have a pole there.
#[cfg(feature = "std")]
pub fn undrawn(k: u32) -> f64 {
    (f64::from(k) + 0.4).sqrt().fract()
}

/// A routine of a model. It writes no slot that is always zero.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Query {
    /// The [`screen`] slots of each watched function, given h and √h.
    Screen,
    /// The [`detail`] slots of each, given the same.
    Detail,
    /// The [`sums`] slots of each integrand and rate, given the mode ξ₁ of each Wiener process.
    Sums,
    /// For this watched function u: Σⱼ (Lⱼu) gⱼ for each state, and then Lⱼu for each process.
    Direction(u32),
    /// The states that this event changes, and after them 1 if it stops the path. The slots arrive with
    /// the old state in them.
    Action(u32),
    /// The start value.
    Start,
    /// The times of `at` and the periods of `every`.
    Times,
    /// The functions of t at whose breaks a coefficient switches.
    Breaks,
    /// The outputs, given whether the path has stopped, each integral, and each record.
    Outputs,
}

/// What is computed of a watched function at every step.
pub mod screen {
    /// Its value.
    pub const VALUE: usize = 0;
    /// How far it may go in a step: `DEVIATIONS` standard deviations, its drift, and its bend.
    pub const REACH: usize = 1;
    /// How many slots these are.
    pub const SLOTS: usize = 2;
    /// A bridge between two points that are this far from a level reaches it with the chance e⁻¹⁸.
    pub const DEVIATIONS: f64 = 3.0;
}

/// What is computed of a watched function u where it may reach its level. Lⱼ is the derivative along gⱼ,
/// and D = Σⱼ (Lⱼu) Lⱼ.
pub mod detail {
    /// Its value.
    pub const VALUE: usize = 0;
    /// v = Σⱼ (Lⱼu)².
    pub const VARIANCE: usize = 1;
    /// Its drift μ.
    pub const DRIFT: usize = 2;
    /// Dv, which is v times the slope of v against u.
    pub const SKEW: usize = 3;
    /// Dμ, likewise.
    pub const REVERSION: usize = 4;
    /// How far it is from linear, summed over `PROBED` standard deviations to each side along each gⱼ.
    pub const BEND: usize = 5;
    /// How many slots these are.
    pub const SLOTS: usize = 6;
    /// See `BEND`.
    pub const PROBED: f64 = 5.0;
}

/// What is computed of an integrand or a rate f.
pub mod sums {
    /// Its value.
    pub const VALUE: usize = 0;
    /// Its derivative in time, if the model has no noise.
    pub const SLOPE: usize = 1;
    /// Σⱼ (Lⱼf) ξⱼ₁.
    pub const NOISE: usize = 2;
    /// How many slots these are.
    pub const SLOTS: usize = 3;
}
