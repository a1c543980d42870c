//! Whether the higher terms of a step outweigh its leading ones, in any units and from any origin.

// Indexed loops over a constant range unroll, which lets a small system stay in registers.
#![allow(clippy::needless_range_loop)]

use super::across::{greater, greatest};
use super::converged::underflow;
use super::phases::At;
use super::system::System;
use super::workspace::Layout;
use crate::Real;

/// How many times its own size a sound component is displaced, to see what it does to the others.
/// The integrals of a step hardly ever exceed that.
const REACH: f64 = 8.0;

/// The size of the higher terms in a component. An implicit step may fall short of
/// Euler's by any amount, as on a stiff mode, so only its excess counts.
#[cfg_attr(not(debug_assertions), inline(always))]
fn higher<S: Real>(is_implicit: bool, [old, next, increment, euler]: [S; 4]) -> S {
    if is_implicit { (next - old).abs() - euler.abs() } else { (increment - euler).abs() }
}

/// A step from `at` to `next`, with the `work` that it has left.
pub struct Terms<'a, Y, S> {
    pub system: &'a Y,
    pub at: At<'a, S>,
    pub next: &'a [S],
    pub work: &'a mut [S],
}

impl<Y: System, S: Real> Terms<'_, Y, S> {
    /// The old and the new state, the increment, Euler's step, and the size of that one's terms.
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn vectors(&self) -> [&[S]; 5] {
        let (n, signals, work) = (self.system.states(), self.system.signals(), &*self.work);
        let increment = &work[Layout::of(self.system).increment()];
        [
            &self.at.state[..n],
            &self.next[..n],
            increment,
            &work[signals.euler(n)],
            &work[signals.sizes(n)],
        ]
    }

    /// Positive where some higher terms exceed this `share` of the leading ones. That is all that most
    /// steps cost.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn excess(&self, share: S) -> S {
        let ([old, next, increment, euler, size], is_implicit) =
            (self.vectors(), self.system.scheme().solver.is_some());
        let first = (-share)
            .mul_add(size[0], higher(is_implicit, [old[0], next[0], increment[0], euler[0]]));
        greatest!(first.spread(), |worst, old, next, increment, euler, size| {
            greater(
                worst,
                (-share.spread()).mul_add(size, higher(is_implicit, [old, next, increment, euler])),
            )
        })
    }

    /// The solves of a large system do not resolve the far tail of a front, so a smaller motion means nothing.
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn error_of_solves(&self) -> S {
        let ([old, next, ..], zero) = (self.vectors(), S::constant(0.0));
        if !(const { Y::LARGE } && self.system.is_large() && self.system.scheme().solver.is_some())
        {
            return zero;
        }
        let most = greatest!(zero.spread(), |most, old, next| greater(most, (next - old).abs()));
        most * (S::EPSILON * S::EPSILON)
    }

    /// 1 where higher terms exceed `share` of the leading ones without a cause, and 0 elsewhere.
    /// `ignore_below` is infinite in the lanes to skip. `spare` holds three states.
    ///
    /// Leading terms may just happen to vanish here, as those of a position at rest do. So the time and
    /// the sound components are displaced, and a component passes if its leading terms there reach its
    /// higher terms here. It is not displaced itself, so it cannot pass by its own motion.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn outweighed(&mut self, share: S, ignore_below: S, spare: &mut [S]) -> S {
        let Self { system, at, .. } = *self;
        let (n, signals) = (system.states(), system.signals());
        let (zero, one) = (S::constant(0.0), S::constant(1.0));
        let underflow = underflow::<S>() + ignore_below + self.error_of_solves();
        let (unexplained, rest) = spare.split_at_mut(n);
        let (reach, probe) = rest.split_at_mut(n);
        let ([old, next, increment, euler, size], is_implicit) =
            (self.vectors(), system.scheme().solver.is_some());
        for i in 0..n {
            let (euler, size) = (euler[i], size[i]);
            let higher = higher(is_implicit, [old[i], next[i], increment[i], euler]);
            let rounding = old[i].abs().mul_add(S::constant(4.0 * S::EPSILON), underflow);
            let allowed = greater(size, euler.abs()).mul_add(share, rounding);
            unexplained[i] = allowed.if_less(higher, higher, zero);
            // Uneven factors keep the displacements from cancelling in a difference of states.
            let motion = (next[i] - old[i]).abs();
            reach[i] = greater(size, motion) * (REACH + (i * 5 % 7) as f64 * 0.4);
        }
        // Along a chain at rest, an implicit step may move some links less by a whole order of h.
        let cap = if is_implicit { S::EPSILON.recip() } else { REACH * REACH };
        // Each side is tried in turn. A lane is done when neither explains any more, and further
        // rounds leave it as it is.
        let (mut side, mut progress) = (1.0, one);
        loop {
            for i in 0..n {
                let displaced = reach[i].mul_add(S::constant(side), at.state[i]);
                probe[i] = zero.if_less(unexplained[i], at.state[i], displaced);
            }
            system.sizes(At { t: at.t_next, state: &probe[..n], ..at }, self.work);
            let (before, mut left) = (progress, zero);
            progress = zero;
            for i in 0..n {
                let size = self.work[signals.sizes(n)][i];
                let rest = unexplained[i].if_less(size, zero, unexplained[i]);
                // A component that has just passed is displaced next, by the size of its terms, since
                // its motion may be small by chance. The cap keeps a stiff chain from overflowing.
                let most = reach[i] * cap;
                let further = greater(reach[i], most.if_less(size, most, size));
                reach[i] = rest.if_less(unexplained[i], further, reach[i]);
                progress = rest.if_less(unexplained[i], one, progress);
                (unexplained[i], left) = (rest, zero.if_less(rest, one, left));
            }
            if !zero.any_less(left * (before + progress)) {
                return left;
            }
            side = -side;
        }
    }
}
