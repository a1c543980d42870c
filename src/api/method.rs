//! What every generated method can do: start a run, or take one step.

use crate::step::compiled::Compiled;
use crate::step::phases::{Solves, Stages};
use crate::step::single::{self, Scalar};
use crate::{Error, Sde};

/// A method made by `taylor_method!`.
pub trait Method: Copy {
    /// Starts to describe a run of this method on `sde`.
    #[cfg(feature = "std")]
    fn solve<E, const N: usize, const M: usize>(self, sde: E) -> crate::Run<Self, E, N, M>
    where
        Self: Solves<E, N, M>,
        E: Sde<N, M>,
    {
        crate::Run::new(self, sde)
    }

    /// The length of the workspace that [`step`](Method::step) needs.
    fn workspace<E, const N: usize, const M: usize>(self, sde: &E) -> usize
    where
        Self: Solves<E, N, M>,
        E: Sde<N, M>,
    {
        single::workspace(&Compiled::new(self, sde))
    }

    /// The Stratonovich integrals that [`step`](Method::step) asks for, in either calculus.
    ///
    /// A word lists its indices innermost first, and 0 stands for dt: `[1]` is ΔW₁, `[1, 0]` is
    /// ∫∫dW₁ ds, and `[0, 1]` is ∫∫ds dW₁ = hΔW₁ − ∫∫dW₁ ds.
    fn integrals<E, const N: usize, const M: usize>(self, _sde: &E) -> &'static [&'static [u16]]
    where
        Self: Solves<E, N, M>,
        E: Sde<N, M>,
    {
        single::words::<Self, E, N, M>()
    }

    /// Advances `x` from `t` to `t + h`, with the caller's own noise and without allocating.
    ///
    /// `integrals` is asked once for each of the method's [`integrals`](Method::integrals). With
    /// [`Dual`](crate::Dual) numbers, the derivatives of `x` and of the model's parameters flow through the step.
    ///
    /// # Errors
    ///
    /// If the input is not valid, the iteration does not converge, or the new state is not finite.
    /// There is no recovery, and `x` is then left as it was. A model with events or walls is refused. A switch
    /// in t has the side that it has in the middle of the step, so end the steps on it.
    #[inline]
    fn step<T: Scalar, E, const N: usize, const M: usize>(
        self,
        sde: &E,
        t: f64,
        h: f64,
        x: &mut [T; N],
        integrals: impl FnMut(&[u16]) -> f64,
        workspace: &mut [T],
    ) -> Result<(), Error>
    where
        Self: Solves<E, N, M>,
        E: Sde<N, M>,
    {
        if const { Self::Stages::TRACED && Self::Stages::COPIES > 1 } {
            let problem = "beyond 2,000 Wiener processes, a generic method takes no single steps: run it \
                           with `solve`, and give your own noise with `noise`";
            return Err(Error::Setting { name: "step", problem });
        }
        single::advance(Compiled::new(self, sde), t, h, x, integrals, workspace)
    }
}
