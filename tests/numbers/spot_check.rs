//! Declared noise classes, true and false.

use bseries::__private::spot_check;
use bseries::NoiseClass::{self, Additive, Commutative, Diagonal, General};
use bseries::{Ito, Real, Sde};

#[derive(Clone, Copy, Debug)]
enum Model {
    Timed,
    Roots,
    TwoSources,
    /// Commutative, with a constant whose derivative is zero only to rounding.
    Rounded,
    ClarkCameron,
    /// Clark-Cameron, switched on late.
    Late,
    /// Not finite for x < 0, and flat at the start.
    RootOfOther,
}

struct Declared<const CLASS: usize>(Model);

impl<const CLASS: usize> Sde<2, 2> for Declared<CLASS> {
    type Calculus = Ito;
    const CLASS: NoiseClass = [Additive, Diagonal, Commutative, General][CLASS];

    fn drift<S: Real>(&self, _: S, _: &[S; 2], _: &mut [S; 2]) {}

    fn diffusion<S: Real>(&self, j: usize, t: S, x: &[S; 2], out: &mut [S; 2]) {
        match (self.0, j) {
            (Model::Timed, _) => *out = [t.sqrt(), t * j as f64],
            (Model::Roots, _) => out[j - 1] = x[j - 1].sqrt(),
            (Model::TwoSources, _) => *out = x.map(|x| x.sin() * (0.1 * j as f64 + 0.2)),
            (Model::Rounded, _) => {
                *out = [x[0] * j as f64, (x[0] * 0.3 - x[0] * 0.1 * 3.0) * (j - 1) as f64]
            }
            (_, 1) => out[0] = S::constant(1.0),
            (Model::ClarkCameron, _) => out[1] = x[0],
            (Model::Late, _) => out[1] = x[0] * (t - 0.8).max(S::constant(0.0)),
            (Model::RootOfOther, _) => out[1] = x[0].sqrt().powi(5),
        }
    }
}

#[test]
fn a_class_passes_just_if_it_holds() {
    let crossed = [Err([2, 2]), Err([2, 1]), Err([1, 2]), Ok(())];
    for (model, expected) in [
        (Model::Timed, [Ok(()); 4]),
        (Model::Roots, [Err([1, 1]), Ok(()), Ok(()), Ok(())]),
        (Model::TwoSources, [Err([1, 1]), Err([1, 2]), Ok(()), Ok(())]),
        (Model::Rounded, [Err([1, 1]), Err([1, 2]), Ok(()), Ok(())]),
        (Model::ClarkCameron, crossed),
        (Model::Late, crossed),
        (Model::RootOfOther, crossed),
    ] {
        let found = [
            spot_check(&Declared::<0>(model), 0.0, 1.0, &[0.0; 2]),
            spot_check(&Declared::<1>(model), 0.0, 1.0, &[0.0; 2]),
            spot_check(&Declared::<2>(model), 0.0, 1.0, &[0.0; 2]),
            spot_check(&Declared::<3>(model), 0.0, 1.0, &[0.0; 2]),
        ];
        assert_eq!(found, expected, "{model:?}");
    }
}
