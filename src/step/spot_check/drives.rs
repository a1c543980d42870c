//! Testing what an equation says with `DRIVES` and `diffusions`.

use super::near;
use crate::number::Trace;
use crate::number::tape::{Op, Tape};
use crate::sde::{Point, claim_states};
use crate::{Error, NoiseClass, Real, Sde};

/// The map from a process to its state.
type Drives = fn(usize) -> usize;

/// For how many processes `diffusion` is held against `diffusions`, at each of three points.
const COMPARED: usize = 8;

/// Checks a map from `m` processes to `n` states.
pub fn check_states(drives: Option<Drives>, n: usize, m: usize) -> Result<(), Error> {
    let Some(drives) = drives else { return Ok(()) };
    let mut is_free = vec![true; n];
    claim_states(drives, m, |i| is_free.get_mut(i).is_some_and(core::mem::take))
}

/// Holds `diffusions` against `DRIVES` and against `diffusion`, at the start and near it.
pub fn check_values<E: Sde<N, M>, const N: usize, const M: usize>(
    sde: &E,
    [t0, t1]: [f64; 2],
    start: &[f64],
) -> Result<(), Error> {
    let Some(drives) = E::DRIVES else { return Ok(()) };
    let (mut all, mut one) = (vec![0.0; N], vec![0.0; N]);
    let [all, one] = [&mut all, &mut one].map(|g| g.first_chunk_mut::<N>().expect("it has N"));
    for (index, t) in [(0, t0), (2, t0.midpoint(t1)), (3, t1)] {
        let x = near(start, index);
        let x = x.first_chunk().expect("a start has N components");
        all.fill(0.0);
        sde.diffusions(t, x, all);
        one.copy_from_slice(all);
        (1..=M).for_each(|j| one[drives(j)] = 0.0);
        if one.iter().any(|g| g.abs() > 0.0) {
            let problem = "it moves a state that no Wiener process drives: leave that at zero, or mend `DRIVES`";
            return Err(Error::Setting { name: "diffusions", problem });
        }
        // The first and the last process at one point, and others between them.
        for j in (0..COMPARED.min(M))
            .map(|k| 1 + (k * (M - 1) / (COMPARED.min(M) - 1).max(1) + index) % M)
        {
            one.fill(0.0);
            sde.diffusion(j, t, x, one);
            let rounding = 1e-9 * all[drives(j)].abs();
            one[drives(j)] -= all[drives(j)];
            if one.iter().any(|g| g.abs() > rounding) {
                let problem = "it disagrees with `diffusion`: mend one of them, or leave out `diffusion`, \
                               which then follows from it";
                return Err(Error::Setting { name: "diffusions", problem });
            }
        }
    }
    Ok(())
}

/// Tests additive or diagonal noise on a tape of `diffusions`, in one pass. `None` if there is no tape.
/// The error is that of [`spot_check`](super::spot_check).
pub fn check_class<E: Sde<N, M>, const N: usize, const M: usize>(
    sde: &E,
) -> Option<Result<(), [usize; 2]>> {
    let drives = E::DRIVES.filter(|_| E::CLASS <= NoiseClass::Diagonal)?;
    let tape = Trace::record(&mut core::iter::repeat_n(true, N + 1), &[], &mut |inputs| {
        let mut out = vec![Trace::constant(0.0); N];
        let at = Point::new(inputs[N], &[], &inputs[..N], &[]);
        sde.diffusions_at(at, out.first_chunk_mut().expect("it has N"));
        out
    })?;
    Some(find_offender(&tape, E::CLASS, drives, M))
}

fn find_offender(
    tape: &Tape,
    class: NoiseClass,
    drives: Drives,
    m: usize,
) -> Result<(), [usize; 2]> {
    // The least and the greatest process whose state goes into each node.
    let mut reads = vec![[u32::MAX, 0]; tape.nodes.len()];
    if class == NoiseClass::Additive {
        reads[..tape.outputs.len()].fill([1; 2]);
    } else {
        (1..=m).for_each(|j| reads[drives(j)] = [j as u32; 2]);
    }
    for (at, node) in tape.nodes.iter().enumerate() {
        if !matches!(node.op, Op::Input | Op::Constant) {
            let operands = node.operands.map(|operand| reads[operand as usize]);
            reads[at] =
                operands.into_iter().fold(reads[at], |a, b| [a[0].min(b[0]), a[1].max(b[1])]);
        }
    }
    for j in 1..=m {
        match reads[tape.outputs[drives(j)] as usize].map(|k| k as usize) {
            [_, 0] => {}
            _ if class == NoiseClass::Additive => return Err([j, j]),
            [k, _] | [_, k] if k != j => return Err([j, k]),
            _ => {}
        }
    }
    Ok(())
}
