//! What an equation says of its noise is tested, at any size.

use bseries::prelude::*;

const N: usize = 3000;

/// The ways in which [`Field`] can be wrong.
const SOUND: u8 = 0;
const TWICE: u8 = 1;
const OUTSIDE: u8 = 2;
const STRAY: u8 = 3;
const DISAGREES: u8 = 4;
const NEIGHBOUR: u8 = 5;
const NO_MAP: u8 = 6;
const ALL_MEET: u8 = 7;

/// The last state has no noise.
struct Field<const FAULT: u8>;

impl<const FAULT: u8> Sde<{ N + 1 }, N> for Field<FAULT> {
    type Calculus = Ito;
    const CLASS: NoiseClass = NoiseClass::Diagonal;
    const DRIVES: Option<fn(usize) -> usize> = match FAULT {
        TWICE => Some(|j| j / 2),
        OUTSIDE => Some(|j| j + 1),
        NO_MAP => None,
        _ => Some(|j| j - 1),
    };

    fn drift<S: Real>(&self, _: S, x: &[S; N + 1], out: &mut [S; N + 1]) {
        if FAULT == ALL_MEET {
            out[0] = x.iter().copied().sum::<S>().sin();
        }
    }

    fn diffusion<S: Real>(&self, j: usize, _: S, x: &[S; N + 1], out: &mut [S; N + 1]) {
        let other = if FAULT == NEIGHBOUR && j == 1234 { j } else { N };
        out[j - 1] = x[j - 1] * x[other] * if FAULT == DISAGREES { 1.001 } else { 1.0 };
    }

    fn diffusions<S: Real>(&self, _: S, x: &[S; N + 1], out: &mut [S; N + 1]) {
        for i in 0..N + usize::from(FAULT == STRAY) {
            out[i] = x[i] * x[if FAULT == NEIGHBOUR && i == 1233 { i + 1 } else { N }];
        }
    }
}

/// Without `DRIVES`. Process 70 reads the state of process 71.
struct Crossed<const CLASS: usize, const IS_CROSSED: bool>;

impl<const CLASS: usize, const IS_CROSSED: bool> Sde<100, 100> for Crossed<CLASS, IS_CROSSED> {
    type Calculus = Ito;
    const CLASS: NoiseClass =
        [NoiseClass::Additive, NoiseClass::Diagonal, NoiseClass::Commutative][CLASS];

    fn drift<S: Real>(&self, _: S, _: &[S; 100], _: &mut [S; 100]) {}

    fn diffusion<S: Real>(&self, j: usize, t: S, x: &[S; 100], out: &mut [S; 100]) {
        let own = if CLASS == 0 { t + 1.0 } else { x[j - 1] };
        out[j - 1] = if IS_CROSSED && j == 70 { x[70] } else { own };
    }
}

taylor_method! {
    method Euler { calculus: ito; noise: diagonal(3000); order: strong 0.5; }
    method Taylor { calculus: ito; noise: diagonal(3000); order: strong 1.5; }
}

fn refusal<const FAULT: u8>() -> String {
    let run = Euler.solve(Field::<FAULT>).start([0.5; N + 1]).steps(1);
    run.path(0).map_or_else(|error| error.to_string(), |_| String::new())
}

#[test]
fn the_one_pass_is_held_against_the_rest() {
    assert_eq!(refusal::<SOUND>(), "");
    for (found, words) in [
        (refusal::<TWICE>(), "a state of its own"),
        (refusal::<OUTSIDE>(), "a state of its own"),
        (refusal::<STRAY>(), "no Wiener process drives"),
        (refusal::<DISAGREES>(), "disagrees with `diffusion`"),
        (refusal::<NEIGHBOUR>(), "g1234 depends on a state that W1235 drives"),
        (refusal::<NO_MAP>(), "give the equation `DRIVES`"),
    ] {
        assert!(found.contains(words), "{found}");
    }
}

/// Two processes, of which the first drives state 0 and the second state `SECOND`.
struct Pair<const SECOND: usize>;

impl<const SECOND: usize> Sde<2, 2> for Pair<SECOND> {
    type Calculus = Ito;
    const CLASS: NoiseClass = NoiseClass::Diagonal;
    const DRIVES: Option<fn(usize) -> usize> = Some(|j| (j - 1) * SECOND);

    fn drift<S: Real>(&self, _: S, _: &[S; 2], _: &mut [S; 2]) {}

    fn diffusions<S: Real>(&self, _: S, x: &[S; 2], out: &mut [S; 2]) {
        *out = *x;
    }
}

#[test]
fn a_single_step_checks_which_states_are_driven() {
    taylor_method! { method Small { calculus: ito; noise: diagonal(2); order: strong 0.5; } }
    fn step<const SECOND: usize>() -> Result<[f64; 2], String> {
        let (sde, mut x) = (Pair::<SECOND>, [1.0, 2.0]);
        let mut workspace = vec![0.0; Small.workspace(&sde)];
        let stepped = Small.step(&sde, 0.0, 0.1, &mut x, |word| word[0].into(), &mut workspace);
        stepped.map(|()| x).map_err(|error| error.to_string())
    }
    assert_eq!(step::<1>(), Ok([2.0, 6.0]));
    for refusal in [step::<0>(), step::<2>()] {
        assert!(refusal.unwrap_err().contains("a state of its own"));
    }
}

#[test]
fn what_would_cost_the_square_of_the_size_is_refused() {
    let run = Taylor.solve(Field::<ALL_MEET>).start([0.5; N + 1]).steps(1);
    assert!(run.path(0).unwrap_err().to_string().contains("`scheme: sriw1`"));
    let step = Euler.step(&Field::<SOUND>, 0.0, 0.1, &mut [0.5; N + 1], |_| 0.0, &mut []);
    assert!(step.unwrap_err().to_string().contains("takes no single steps"));
}

#[test]
fn a_false_class_is_found_without_a_pass_for_each_state() {
    fn check<const CLASS: usize>() -> [Result<(), [usize; 2]>; 2] {
        use bseries::__private::spot_check;
        [
            spot_check(&Crossed::<CLASS, false>, 0.0, 1.0, &[1.0; 100]),
            spot_check(&Crossed::<CLASS, true>, 0.0, 1.0, &[1.0; 100]),
        ]
    }
    assert_eq!(check::<0>(), [Ok(()), Err([70, 70])]);
    assert_eq!(check::<1>(), [Ok(()), Err([70, 71])]);
    assert_eq!(check::<2>(), [Ok(()), Err([70, 71])]);
}
