//! What a run finds out once about a large equation.

use bseries_data::Lookup;

use super::lists::Lists;
use super::maps::Part;
use super::slopes::{Slopes, record};
use super::sparsity::interactions;
use crate::number::tape::Tape;
use crate::sde::driven;
use crate::step::formula::Formula;
use crate::step::generic::{Colours, Passes};
use crate::step::spot_check::drives::check_states;
use crate::step::structure::{Oversize, Pattern, Structure};
use crate::{Error, Sde};

/// The most passes over the drift that one term may take.
const MOST_COLOURS: usize = 2000;

const TOO_DENSE: Error = Error::Setting {
    name: "method",
    problem: "the Newton matrix has more than 134 million entries, or its pattern cannot be found, as \
              when the model computes on other threads: take an explicit method",
};

pub struct Plan {
    /// The driven states, by their colours in the second derivative of the drift.
    colours: Lists,
    /// The Jacobians: of the implicit part under Newton's iteration, and of h·g₀ under `stiff`.
    pub newton: Option<Slopes>,
    pub drift: Option<Slopes>,
    pub structure: Structure,
}

fn view(lists: &Lists) -> Colours<'_> {
    Colours { states: &lists.members, bounds: &lists.bounds }
}

impl Plan {
    pub fn new<F: Formula, E: Sde<N, M>, const N: usize, const M: usize>(
        sde: &E,
        tables: &[Lookup<'_>],
    ) -> Result<Self, Error> {
        if F::COPIES > 1 && E::DRIVES.is_none() {
            let problem = if E::ITEM.is_some() {
                "beyond 2,000 Wiener processes, an `sde` item needs a method of its own: write `method … for` it"
            } else {
                "beyond 2,000 Wiener processes, each must move one state of its own: give the equation \
                 `DRIVES` and `diffusions`"
            };
            return Err(Error::Setting { name: "noise", problem });
        }
        check_states(E::DRIVES, N, M)?;
        let drift = &Part::<F, E, N, M, false>::new(sde, Colours::NONE);
        let mut colours = Lists::default();
        if const { F::COLOURED > 0 } {
            let mut is_driven = vec![false; N];
            (0..M).for_each(|k| is_driven[driven::<E, N, M>(k)] = true);
            colours = separate(record(drift, tables, |i| is_driven[i]), &is_driven)?;
        }
        let (mut newton, mut of_drift) = (None, None);
        if const { Passes::<F, E, N, M>::NEWTON } {
            let implicit = &Part::<F, E, N, M, true>::new(sde, view(&colours));
            newton = Some(Slopes::new(implicit, tables, false).ok_or(TOO_DENSE)?);
        }
        if const { F::SCHEME.stiff } {
            of_drift = Some(Slopes::new(drift, tables, true).ok_or(TOO_DENSE)?);
        }
        let ((newton, pattern), (drift, of_drift)) = (newton.unzip(), of_drift.unzip());
        let pattern = pattern.unwrap_or(Pattern { n: 1, coordinates: Vec::new(), rank: 0 });
        let structure = Structure::new(pattern, of_drift).map_err(Oversize::into_error)?;
        Ok(Self { colours, newton, drift, structure })
    }

    #[inline(always)]
    pub fn colours(&self) -> Colours<'_> {
        view(&self.colours)
    }

    /// How many numbers of memory the Jacobians need to work in.
    pub fn room(&self) -> usize {
        self.newton.iter().chain(&self.drift).map(|own| own.room).max().unwrap_or(0)
    }
}

/// Colours the driven states by the tape of the drift.
fn separate(tape: Option<Tape>, is_driven: &[bool]) -> Result<Lists, Error> {
    let driven = || (0..).zip(is_driven).filter_map(|(state, &is)| is.then_some(state));
    let colours = match tape.and_then(|tape| interactions(&tape, driven().count())) {
        Some(lists) => lists.colour(is_driven.len()),
        None => (0..is_driven.len() as u32).collect(),
    };
    let pairs = driven().map(|state: u32| [colours[state as usize], state]);
    let mut lists = Lists::grouped(is_driven.len(), pairs);
    lists.bounds.dedup();
    if lists.count() > MOST_COLOURS {
        let problem = "it needs second derivatives of the drift along each Wiener process, and so many \
                       noisy states meet in those that a step would take over 2,000 passes: take a method \
                       with stages in their place, such as `scheme: sra1` or `scheme: sriw1`";
        return Err(Error::Setting { name: "method", problem });
    }
    Ok(lists)
}
