//! The guard's signals for any `Sde`, from its drift and its diffusions alone.

// Indexed loops over a constant range unroll, which lets a small system stay in registers.
#![allow(clippy::needless_range_loop)]

use core::marker::PhantomData;

use super::site::coefficient;
use crate::number::Ends;
use crate::sde::driven;
use crate::step::formula::Formula;
use crate::step::phases::At;
use crate::step::signals::Signals;
use crate::{Real, Sde};

/// The signals of a generic stepper with so much `work` of its own. They add √h to its `constants`,
/// and are followed by room for the state, a coefficient and the parameters as [`Ends`].
pub const fn signals(work: usize, constants: usize, parameters: usize, n: usize) -> Signals {
    let room = Signals::new(work, 0, 0).crossing(n) + 1;
    Signals::new(work, constants + 1, room + 3 * (2 * n + parameters)).divisors(true)
}

/// An equation at the start of a step. Its constants are h, the model's `parameters`, and last √h.
pub struct SignalWriter<'a, F, E, S, const N: usize, const M: usize> {
    pub sde: &'a E,
    pub at: At<'a, S>,
    pub parameters: usize,
    pub signals: Signals,
    pub formula: PhantomData<F>,
}

impl<F: Formula, E: Sde<N, M>, S: Real, const N: usize, const M: usize>
    SignalWriter<'_, F, E, S, N, M>
{
    /// Writes the sizes of the leading terms, and if `EULER` the terms. The first integrals of a
    /// generic method are the increments, in their order.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn leading<const EULER: bool>(&self, work: &mut [S]) {
        let Self { sde, at, parameters, signals, .. } = *self;
        let (work, room) = work.split_at_mut(signals.end(N).end + 1);
        let (p, zero) = (&at.constants[1..=parameters], S::constant(0.0));
        let point = at.point(|t| t, p, at.t, at.state);
        let g: &mut [S; N] = room.first_chunk_mut().expect("room");
        let (euler, sizes) = (signals.euler(N).start, signals.sizes(N).start);
        let (h, root) = (at.constants[0], at.constants[signals.constants - 1]);
        g.fill(zero);
        sde.field_at(0, point, g);
        for i in 0..N {
            work[sizes + i] = g[i].abs() * h;
            if EULER {
                work[euler + i] = g[i] * h;
            }
        }
        if const { F::COPIES > 1 } {
            g.fill(zero);
            sde.diffusions_at(point, g);
            let (euler, sizes) = work[euler..][..2 * N].split_at_mut(N);
            for (k, &increment) in at.integrals[..if EULER { M } else { 0 }].iter().enumerate() {
                let i = driven::<E, N, M>(k);
                euler[i] = g[i].mul_add(increment, euler[i]);
            }
            for i in 0..N {
                sizes[i] = g[i].abs().mul_add(root, sizes[i]);
            }
            return;
        }
        for j in 1..M + 1 {
            g.fill(zero);
            sde.field_at(j, point, g);
            for i in 0..N {
                work[sizes + i] = g[i].abs().mul_add(root, work[sizes + i]);
                if EULER {
                    work[euler + i] = g[i].mul_add(at.integrals[j - 1], work[euler + i]);
                }
            }
        }
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn crossing(&self, work: &mut [S]) {
        let Self { sde, at, parameters, signals, .. } = *self;
        let (work, room) = work.split_at_mut(signals.crossing(N) + 1);
        let (x, room) = Ends::view(room).split_first_chunk_mut::<N>().expect("room");
        let (g, p) = room.split_first_chunk_mut::<N>().expect("room");
        for i in 0..N {
            x[i] = Ends::new(at.state[i], work[signals.end(N)][i]);
        }
        for i in 0..parameters {
            p[i] = Ends::new(at.constants[1 + i], at.constants[1 + i]);
        }
        let mut all = Ends::constant(0.0);
        for j in 0..if F::COPIES > 1 { 2 } else { M + 1 } {
            g.fill(Ends::constant(0.0));
            coefficient::<F, E, _, N, M>(
                sde,
                j,
                at.point(|t| Ends::new(t, t), &p[..parameters], Ends::new(at.t, at.t_next), x),
                g,
            );
            for i in 0..N {
                all = all.and(g[i]);
            }
        }
        work[signals.crossing(N)] = all.crossing;
    }
}
