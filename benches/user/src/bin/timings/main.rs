//! The cases of the table of targets and of the work-precision plot.

mod bare;
mod by_hand;
mod models;

use bare::Bare;
use bseries::prelude::*;
use bseries_benchmark::{Answer, Cases, Sums, ensemble, run};
use by_hand::Step;
use models::*;

/// Where one step of each hand-written scheme is compared with the generated one.
const STATE: [f64; 3] = [0.3, -0.7, 1.9];
const NORMALS: [f64; 6] = [1.1, -0.4, 0.7, 0.5, -1.3, 0.9];
const H: f64 = 0.0625;

/// The integral `word`, if the normals of `m` increments come first.
fn integral(word: &[u16], m: usize) -> f64 {
    let j = usize::from(word[0]) - 1;
    match word[1..] {
        [] => H.sqrt() * NORMALS[j],
        [0] => 0.5 * H.powf(1.5) * (NORMALS[j] + NORMALS[m + j] / 3f64.sqrt()),
        _ => panic!("no scheme here needs {word:?}"),
    }
}

macro_rules! problem {
    ($cases:ident, $Sde:ident, $n:literal, $m:literal, $k:literal, $Generic:ident) => {{
        type Hand = by_hand::$Sde;
        let name = |case| format!("{}/{case}", stringify!($Sde));
        $cases.add(&name("taylor"), ensemble!(Taylor, $Sde::default()));
        $cases.add(&name("two-threads"), ensemble!(Taylor, $Sde::default(), threads(2)));
        $cases.add(&name("off"), ensemble!(Taylor, $Sde::default(), guard(false), check(false)));
        $cases.add(&name("bare"), ensemble!(Bare(Taylor), $Sde::default(), check(false)));
        $cases.add(&name("generic"), ensemble!($Generic, $Sde::default()));
        $cases.add(&name("staged"), ensemble!(SlowRk, $Sde::default()));
        $cases.add(&name("scalar"), by_hand::scalar::<Hand, $n, $k, false>);
        $cases.add(&name("scalar-path"), by_hand::scalar::<Hand, $n, $k, true>);
        $cases.add(&name("simd-1"), |request| by_hand::simd::<_, $n, $k, 1>(Hand {}, request));
        $cases.add(&name("simd-2"), |request| by_hand::simd::<_, $n, $k, 2>(Hand {}, request));
        $cases.add(&name("path"), |request| {
            let (run, mut sums) = (run!(Taylor, $Sde::default(), request), Sums::default());
            for index in 0..request.paths {
                sums.add(run.path(index).expect("no path fails").states()[request.steps]);
            }
            sums.answer()
        });
        $cases.add(&name("step"), |_| {
            let (sde, state) = ($Sde::default(), std::array::from_fn(|i| STATE[i]));
            let (mut ours, mut space) = (state, vec![0.0; Taylor.workspace(&sde)]);
            let integrals = |word: &[u16]| integral(word, $m);
            Taylor.step(&sde, 0.0, H, &mut ours, integrals, &mut space).expect("a valid step");
            let (mut staged, mut space) = (state, vec![0.0; SlowRk.workspace(&sde)]);
            SlowRk.step(&sde, 0.0, H, &mut staged, integrals, &mut space).expect("a valid step");
            let mut normals = NORMALS.into_iter();
            let normal = || normals.next().expect("enough normals");
            let hand = by_hand::scalar_step::<Hand, $n, $k>(state, (H, Hand::scales(H)), normal);
            Answer::from([
                ("h", vec![H]),
                ("state", state.to_vec()),
                ("normals", NORMALS.to_vec()),
                ("ours", ours.to_vec()),
                ("by_hand", hand.to_vec()),
                ("staged", staged.to_vec()),
            ])
        });
    }};
}

macro_rules! on_planar {
    ($cases:ident, $($name:literal $Method:ident),*) => {$(
        $cases.add(concat!("Planar/", $name), ensemble!($Method, Planar::default()));
        $cases.add(concat!("Planar/", $name, "/error"), |request| {
            let run = run!($Method, Planar::default(), request);
            let study = run.convergence_against(Taylor, 16, &[request.steps], 0..request.paths);
            Answer::from([("error", study.expect("no path fails").errors().to_vec())])
        });
    )*};
}

fn main() {
    let mut cases = Cases::default();
    problem!(cases, Sinh, 1, 1, 1, AnyScalar);
    problem!(cases, Planar, 2, 1, 2, AnyScalar);
    problem!(cases, Lorenz, 3, 3, 6, AnyDiagonal);
    on_planar!(cases, "euler" Euler, "milstein" Milstein, "taylor" Taylor, "half" Half, "taylor2" Taylor2);
    cases.add("Planar/inlined", ensemble!(AnyScalar, Inlined));
    cases.add("Planar/unmarked", ensemble!(AnyScalar, Unmarked));
    cases.serve();
}
