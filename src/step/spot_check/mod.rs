//! Testing the noise class that an equation declares, at a few points.

mod by_direction;
mod by_state;
pub(super) mod drives;

use crate::number::Jet;
use crate::{NoiseClass, Sde};

/// The most components, in all passes at one point, up to which each state gets a pass of its own.
const BY_STATE: usize = 1 << 18;

/// The share of a sum's terms that may be left where they should cancel: far above rounding.
const TOLERANCE: f64 = 1e-9;

/// Tests `E::CLASS` at the start, and near it across the time span. Points where the diffusion is
/// not finite are skipped.
///
/// The error is a pair of Wiener processes [j, k], counted from 1. For additive noise, gⱼ depends on
/// the state, and k = j. For diagonal noise, gⱼ depends on a state that k drives. For commutative
/// noise, gⱼ′gₖ ≠ gₖ′gⱼ.
pub fn spot_check<E: Sde<N, M>, const N: usize, const M: usize>(
    sde: &E,
    t0: f64,
    t1: f64,
    start: &[f64; N],
) -> Result<(), [usize; 2]> {
    if E::CLASS == NoiseClass::General {
        return Ok(());
    }
    if const { E::DRIVES.is_some() && is_large(N, M) }
        && let Some(verdict) = drives::check_class(sde)
    {
        return verdict;
    }
    let count = E::PARAMETERS;
    let p: Vec<_> = (0..count).map(|index| Jet::lift(sde.parameter(index)[0])).collect();
    let diffusion = |j: usize, t: f64, x: &[Slope], out: &mut [Slope]| {
        let (x, out) = (x.try_into().expect("N states"), out.try_into().expect("N states"));
        sde.field(j, &p, Jet::lift(t), x, out);
    };
    let check = if const { is_large(N, M) } { by_direction::check } else { by_state::check };
    check(E::CLASS, M, &diffusion, [t0, t1], start)
}

const fn is_large(n: usize, m: usize) -> bool {
    n.saturating_mul(n).saturating_mul(m) > BY_STATE
}

type Slope = Jet<f64, 1>;

/// Writes gⱼ(t, x) over zeros.
type Diffusion<'a> = &'a dyn Fn(usize, f64, &[Slope], &mut [Slope]);

/// The start for index 0, and then points around it, in no special position.
fn near(start: &[f64], index: usize) -> Vec<f64> {
    let shift = |i: usize, x: f64| {
        // The fractional parts of multiples of an irrational number spread evenly.
        let u = ((index * (i + 1)) as f64 * core::f64::consts::SQRT_2
            + i as f64 * core::f64::consts::E)
            .fract();
        let size = if x == 0.0 { 1.0 } else { x.abs() };
        // Some points lie above the start in every state, for models that need positive ones.
        match index % 4 {
            _ if index == 0 => 0.0,
            0 => size.max(1.0) * (2.0 * u - 1.0),
            1 => size * 0.01 * u,
            2 => size * (u - 0.5),
            _ => size * u,
        }
    };
    start.iter().enumerate().map(|(i, &x)| x + shift(i, x)).collect()
}
