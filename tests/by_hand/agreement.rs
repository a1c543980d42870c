//! One pass over the noise and a structured solve give the paths of the loops and the dense matrix.

use std::marker::PhantomData;
use std::ops::RangeInclusive;

use bseries::__private::{At, Scheme, Signals, Stages, Staging};
use bseries::Solves;
use bseries::prelude::*;

const N: usize = 48;
const M: usize = 24;
const SPAN: RangeInclusive<f64> = 0.1..=0.2;

/// A ring with noise on every other state.
#[derive(Clone, Copy, Debug)]
enum Ring<const ADDITIVE: bool> {
    Local,
    /// Every state feels two sums over all.
    MeanField,
    /// One state reads all, and all read another.
    Hubs,
}

impl<const ADDITIVE: bool> Sde<N, M> for Ring<ADDITIVE> {
    type Calculus = Ito;
    const CLASS: NoiseClass = if ADDITIVE { NoiseClass::Additive } else { NoiseClass::Diagonal };
    const DRIVES: Option<fn(usize) -> usize> = Some(|j| N + 1 - 2 * j);

    fn drift<S: Real>(&self, t: S, x: &[S; N], out: &mut [S; N]) {
        for i in 0..N {
            let (left, far) = (x[(i + N - 1) % N], x[(i + 2) % N]);
            out[i] =
                (left - x[i]) * 3.0 - x[i].powi(3) + (far * x[i] + t).sin() / (left * left + 2.0);
        }
        match self {
            Self::Local => {}
            Self::MeanField => {
                let sines = x.iter().map(|x| x.sin()).sum::<S>() / N as f64;
                let roots =
                    x.iter().map(|&x| (x - 0.2).max(S::constant(0.0)).powf(S::constant(2.5)));
                let mixed = (roots.sum::<S>() * sines * 0.1).tanh();
                for i in 0..N {
                    out[i] += sines * x[i].cos()
                        - x[i].if_less(t, mixed, mixed * (x[i] - t + 1.0).sqrt());
                }
            }
            Self::Hubs => {
                out[3] -= x.iter().map(|&x| x * x).sum::<S>().sqrt();
                out.iter_mut().for_each(|out| *out += x[6] * 0.5);
            }
        }
    }

    fn diffusions<S: Real>(&self, t: S, x: &[S; N], out: &mut [S; N]) {
        for i in (1..N).step_by(2) {
            out[i] = (t + i as f64).cos() * 0.2 + 0.3;
            if !ADDITIVE {
                out[i] *= (x[i] + x[i - 1] * 0.5).sin() + 1.5;
            }
        }
    }

    fn start(&self) -> Option<[f64; N]> {
        Some(std::array::from_fn(|i| (i as f64).sin()))
    }
}

/// The same equation, as release 1 has it written.
#[derive(Clone, Copy)]
struct OneByOne(Ring<false>);

impl Sde<N, M> for OneByOne {
    type Calculus = Ito;
    const CLASS: NoiseClass = NoiseClass::Diagonal;

    fn drift<S: Real>(&self, t: S, x: &[S; N], out: &mut [S; N]) {
        self.0.drift(t, x, out);
    }

    fn diffusion<S: Real>(&self, j: usize, t: S, x: &[S; N], out: &mut [S; N]) {
        self.0.diffusion(j, t, x, out);
    }

    fn start(&self) -> Option<[f64; N]> {
        self.0.start()
    }
}

/// A method with the phases that it has on a small equation.
#[derive(Clone, Copy)]
struct Dense<K>(K);
struct DensePhases<P>(PhantomData<P>);

impl<K: Copy> Method for Dense<K> {}

impl<K: Solves<E, N, M>, E> Solves<E, N, M> for Dense<K> {
    type Stages = DensePhases<K::Stages>;

    fn parameter(&self, index: usize) -> f64 {
        self.0.parameter(index)
    }
}

macro_rules! phases {
    ($($name:ident)*) => {$(
        fn $name<S: Real>(sde: &E, at: At<'_, S>, work: &mut [S]) {
            P::$name(sde, at, work);
        }
    )*};
}

impl<P: Stages<E, N, M>, E> Stages<E, N, M> for DensePhases<P> {
    const SCHEME: Scheme = P::SCHEME;
    const SIGNALS: Signals = P::SIGNALS;
    const STAGING: Staging = P::STAGING;

    fn prepare<S: Real>(h: S, p: &[S], constants: &mut [S]) {
        P::prepare(h, p, constants);
    }

    phases!(begin evaluate linearise sizes crossing jacobian);
}

// With so few iterations, any error of the Jacobian stays in the result.
taylor_method! {
    method Taylor { calculus: ito; noise: diagonal(24); order: strong 1.5; }
    method Stiff { calculus: ito; noise: diagonal(24); order: weak 2; implicit: stiff; }
    method Milstein {
        calculus: ito; noise: diagonal(24); order: strong 1;
        implicit: h*g0 + I(j)/4*g(j); solve: newton(2);
    }
    method Curved {
        calculus: ito; noise: diagonal(24); order: strong 0.5;
        explicit: h*g0 + I(j)*g(j) + I(j,j)*h*g0[g(j), g(j)] + I(j,0)*h*h*h*g0[g0[g(j), g(j)[g(j)], g0]];
    }
    method Sriw { noise: diagonal(24); scheme: sriw1; }
    method Split { noise: diagonal(24); scheme: split_step; }
    method Sra { noise: additive(24); scheme: sra1; }
}

fn assert_close(found: &[f64], right: &[f64], what: &dyn std::fmt::Debug) {
    assert_eq!(found.len(), right.len());
    for (found, right) in found.iter().zip(right) {
        assert!((found - right).abs() < 1e-11, "{what:?}: {found} is not {right}");
    }
}

fn agrees<K, const ADDITIVE: bool>(method: K)
where
    K: Method + Solves<Ring<ADDITIVE>, N, M>,
{
    for model in [Ring::Local, Ring::MeanField, Ring::Hubs] {
        let found = method.solve(model).over(SPAN).steps(4).path(3).unwrap();
        let right = Dense(method).solve(model).over(SPAN).steps(4).path(3).unwrap();
        assert_close(found.states().as_flattened(), right.states().as_flattened(), &model);
        assert_eq!(found.steps(), right.steps());
    }
}

#[test]
fn explicit_methods() {
    agrees::<_, false>(Taylor);
    agrees::<_, false>(Curved);
}

#[test]
fn implicit_methods() {
    agrees::<_, false>(Stiff);
    agrees::<_, false>(Milstein);
}

#[test]
fn methods_with_stages() {
    agrees::<_, false>(Sriw);
    agrees::<_, false>(Split);
    agrees::<_, true>(Sra);
}

#[test]
fn an_equation_without_the_one_pass_gets_the_structured_solve() {
    for model in [Ring::Local, Ring::MeanField] {
        let found = Milstein.solve(OneByOne(model)).over(SPAN).steps(4).path(0).unwrap();
        let right = Dense(Milstein).solve(model).over(SPAN).steps(4).path(0).unwrap();
        assert_close(found.states().as_flattened(), right.states().as_flattened(), &model);
    }
}

#[test]
fn lanes_have_the_paths_of_single_runs() {
    let run = Split.solve(Ring::<false>::MeanField).steps(10).stop_when(|_, x| x[1] + x[5] - 0.6);
    let all = run.clone().keep_values(true).ensemble(0..20).unwrap();
    let mut stopped = 0;
    for (index, end) in all.values().unwrap() {
        let path = run.path(index).unwrap();
        assert_close(&end[..N], path.states().last().unwrap(), &index);
        stopped += usize::from(path.stopped().is_some());
    }
    assert!((1..20).contains(&stopped), "{stopped}");
}

#[test]
fn a_single_step_names_every_process() {
    let words = Taylor.integrals(&Ring::<false>::Local);
    let right = (1..=24).map(|j| vec![j]).chain((1..=24).map(|j| vec![j, 0]));
    assert_eq!(words, right.collect::<Vec<_>>());
}

taylor_method! {
    sde Crowd {
        calculus: ito;
        state x[i in 0..24] = sin(i), v[i in 0..24] = 0;
        param pull = 2;
        table shape: cubic = [(-2, -1), (0, 0.5), (0.5, 0), (2, 3)];
        let centre = sum(k in 0..24, shape(x[k] + v[k]))/24;
        for i in 0..24 {
            dx[i] = v[i]*dt;
            dv[i] = (pull*shape(centre - t) - x[i])*dt + dW[i + 1];
        }
    }
}

#[test]
fn an_item_has_its_tables_and_parameters_in_the_matrix() {
    let found = Split.solve(Crowd::default()).steps(8).path(0).unwrap();
    let right = Dense(Split).solve(Crowd::default()).steps(8).path(0).unwrap();
    assert_close(found.states().as_flattened(), right.states().as_flattened(), &"crowd");
}
