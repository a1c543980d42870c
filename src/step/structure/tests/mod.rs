mod cases;

use self::cases::{Case, assert_close, side, solved};
use super::cost::LIMIT;
use super::sparse::{Operator, Sparse};
use super::{Form, Pattern, Structure, chebyshev};
use crate::number::{Jet, Job, Lanes, Single};
use crate::step::matrix::Matrix;
use crate::{Float, InstructionSet, Real};

const FORMS: [Form; 3] = [Form::Dense, Form::Banded, Form::Krylov];

/// Matrices that every form must solve.
fn ordinary() -> Vec<Case> {
    let mut cases = vec![
        Case::new(5),
        Case::new(40).diagonal(-2.0),
        Case::diffusion(&[9, 11], 2.0).diagonal(0.1),
        Case::diffusion(&[4, 5, 3], 0.5),
        Case::lattice(&[60], &[3.0, -3.0, 0.0]),
        Case::lattice(&[61], &[2.0, 0.0, -2.0]),
        Case::lattice(&[8, 8], &[2.0, 0.0, -2.0]),
        Case::lattice(&[50], &[-0.2, 0.8, -1.2, 0.8, -0.2]),
        Case::waves(&[6, 7], 4.0),
        Case::fields(&[30], 3),
        Case::hub(90),
        Case::hub(70).term(-0.1, 0.2).term(0.01, 0.1),
        Case::diffusion(&[33], 1.0).term(1.0, -0.5),
        Case::network(80, 3, 1),
    ];
    cases.extend((1..20).map(|n| Case::diffusion(&[n], 1.0)));
    cases.into_iter().zip(0..).map(|(case, seed)| case.varied(0.1, seed).with_absent()).collect()
}

#[track_caller]
fn agrees(case: &Case, form: Form, b: &[f64], name: usize) -> [f64; 2] {
    let (x, sign) = solved(&case.structure(form), &case.values, b);
    let expected = case.expected(&case.values, b);
    assert_close(&x, &expected.0, 1e-11, (form, name));
    [sign, expected.1]
}

#[test]
fn every_form_agrees_with_the_dense_lu() {
    for (name, case) in ordinary().iter().enumerate() {
        let n = case.pattern.n;
        let spike: Vec<_> = (0..n).map(|i| f64::from(i == n / 2)).collect();
        for b in [side(n, 7), spike, vec![0.0; n], vec![1e-200; n], vec![1e200; n]] {
            for form in FORMS {
                assert_eq!(agrees(case, form, &b, name), [1.0; 2], "{form:?}, {name}");
            }
        }
        // A band rounds such numbers to zero.
        agrees(case, Form::Krylov, &vec![1e-290; n], name);
    }
}

#[test]
fn large_systems_give_back_a_known_solution() {
    let mut cases = vec![
        Case::diffusion(&[70, 90], 0.25).varied(0.1, 1),
        Case::diffusion(&[17, 18, 19], 3.0),
        Case::lattice(&[60, 50], &[0.3, 0.0, -0.3]),
        Case::fields(&[1500], 2),
        Case::hub(20_000).term(-0.01, 0.01),
        Case::network(3000, 3, 5),
        // Only the columns are dominated.
        Case::lattice(&[1100], &[1.0, -2.0, 1.0]).with([(600, 601, 9.0), (601, 601, -9.0)]),
    ];
    cases.extend(
        [511, 512, 513, 514, 1025, 2051].map(|n| Case::diffusion(&[n], 2.0).varied(0.1, 2)),
    );
    for (name, case) in cases.iter().enumerate() {
        let expected = side(case.pattern.n, 8);
        let chosen = Structure::new(case.pattern.clone(), None).unwrap();
        for matrix in [chosen, case.structure(Form::Krylov)] {
            let x = solved(&matrix, &case.values, &case.times(&expected)).0;
            assert_close(&x, &expected, 1e-11, (&matrix, name));
        }
    }
}

#[test]
fn a_correction_is_right_to_the_rounding_of_its_motion_in_any_units() {
    let cases = [Case::diffusion(&[40, 30], 0.25), Case::diffusion(&[30, 30], 30.0), Case::hub(90)];
    let uncoupled = Case::new(200).stencil(&[10, 10], [1, 1], &[0.2, -0.4, 0.2]);
    for (case, ratio) in cases.into_iter().map(|case| (case, 1.0)).chain([(uncoupled, 1e-12)]) {
        let (n, mut entries) = (case.pattern.n, case.values.clone());
        let unit = |i: usize| if i < n / 2 { 1.0 } else { ratio };
        let motion = Vec::from_iter(side(n, 1).iter().enumerate().map(|(i, z)| z * unit(i)));
        for (form, size) in
            FORMS[1..].iter().flat_map(|&f| [1.0, 1e-5, 1e-10, 1e-20].map(|s| (f, s)))
        {
            // The small states have the larger corrections, for their size.
            let share = |i: usize| if unit(i) < 1.0 { 0.1 } else { size };
            let expected = side(n, 2).into_iter().enumerate().map(|(i, x)| x * unit(i) * share(i));
            let (expected, matrix) = (Vec::from_iter(expected), &case.structure(form));
            let (mut x, mut pivots) = (case.times(&expected), vec![f64::NAN; matrix.pivots()]);
            matrix.factor(&mut entries, &mut pivots);
            matrix.solve(&entries, &mut pivots, &mut x, Some(&motion));
            let is_right = |i: usize| (x[i] - expected[i]).abs() < 1e-11 * unit(i);
            assert!((0..n).all(is_right), "{form:?}, {n}, {size}");
        }
    }
}

/// Refinement would mend sweeps in a wrong order, at several times the cost.
#[test]
fn sweeps_alone_solve_a_mild_lattice() {
    let case = Case::diffusion(&[150, 70], 0.25);
    let (n, sparse) = (case.pattern.n, Sparse::new(&case.pattern));
    let a = Operator { sparse: &sparse, entries: &case.values, diagonal: &vec![2.0; n] };
    let (expected, mut x, mut memory) = (side(n, 9), vec![0.0; n], vec![0.0; 2 * n]);
    assert!(sparse.fronts.len() > 5);
    let b = case.times(&expected);
    assert_eq!(chebyshev::solve(a, &vec![0.5; n], 0.5, &b, &mut x, &mut memory), 1.0);
    assert_close(&x, &expected, 1e-13, "sweeps");
}

#[test]
fn direct_forms_pivot_and_know_the_sign() {
    let mut signs = Vec::new();
    for seed in 0..60 {
        let n = 20 + seed as usize;
        let case = match seed % 4 {
            0 => Case::lattice(&[n], &[1.0, 0.0, 1.0]),
            1 => Case::lattice(&[n], &[1.0, -1.0, 0.0, 2.0, 1.0]),
            2 => Case::lattice(&[n], &[2.0, 0.0, 1.0]).term(1.0, 1.0),
            _ => Case::hub(n + 60).diagonal(1.2),
        };
        // The diagonal of I − J is zero, but for the hub's.
        let case = case.varied(0.9, seed).diagonal(1.0);
        for form in [Form::Dense, Form::Banded] {
            let [sign, expected] = agrees(&case, form, &side(case.pattern.n, seed), n);
            assert_eq!(sign, expected, "{form:?}, {seed}");
            signs.push(sign);
        }
    }
    assert!(signs.contains(&1.0) && signs.contains(&-1.0));
}

#[test]
fn stiff_problems_converge() {
    let sides = [20, 20];
    let cases = [
        Case::diffusion(&sides, 1e3),
        Case::lattice(&sides, &[130.0, -200.0, 70.0]),
        Case::lattice(&sides, &[30.0, 0.0, -30.0]),
        Case::lattice(&sides, &[-100.0, 400.0, -600.0, 400.0, -100.0]),
        Case::waves(&[14, 14], 100.0),
        Case::waves(&[10, 10], 1.0).diagonal(1.0).stencil(&[10, 10], [1, 0], &[-1.0]),
    ];
    for (name, case) in cases.iter().enumerate() {
        agrees(case, Form::Krylov, &side(case.pattern.n, 3), name);
    }
}

#[test]
fn the_units_of_the_states_do_not_matter() {
    let uncoupled = Case::new(200).stencil(&[10, 10], [1, 1], &[9.0, -18.0, 9.0]);
    for case in [Case::fields(&[10, 10], 2), Case::waves(&[10, 10], 4.0), uncoupled] {
        let b = side(200, 5);
        let expected = case.expected(&case.values, &b).0;
        for (form, ratio) in FORMS.into_iter().flat_map(|form| [(form, 1e-18), (form, 1e9)]) {
            let unit = |i: usize| if i < 100 { 1.0 } else { ratio };
            let values = case.pattern.coordinates.iter().zip(&case.values);
            let values = values.map(|(&[i, j], value)| value * unit(i as usize) / unit(j as usize));
            let b: Vec<_> = (0..200).map(|i| b[i] * unit(i)).collect();
            let x = solved(&case.structure(form), &values.collect::<Vec<_>>(), &b).0;
            let x: Vec<_> = (0..200).map(|i| x[i] / unit(i)).collect();
            assert_close(&x, &expected, 1e-11, (form, ratio));
        }
    }
}

#[test]
fn a_singular_matrix_gives_no_finite_solution() {
    // Elimination is exact in these. Otherwise rounding may leave a tiny pivot in place of zero.
    let ring = Case::lattice(&[40], &[0.0; 3]).with([(7, 7, 1.0)]);
    let pair = Case::lattice(&[6, 6], &[0.0; 3]).with([(3, 4, 1.0), (4, 3, 1.0)]);
    for case in [ring, pair, Case::new(2).term(0.5, 1.0)] {
        for form in FORMS {
            let x = solved(&case.structure(form), &case.values, &side(case.pattern.n, 1)).0;
            assert!(x.iter().any(|x| !x.is_finite()), "{form:?}: {x:?}");
        }
    }
}

#[test]
fn a_border_on_a_nearly_singular_band_is_right_or_fails() {
    for (gap, must_solve) in [(1e-6, true), (1e-11, true), (1e-15, false), (0.0, false)] {
        let case = Case::diffusion(&[24], 8.0).diagonal(1.0 - gap).term(-1.0, 0.1);
        let b = side(24, 2);
        let x = solved(&case.structure(Form::Banded), &case.values, &b).0;
        if must_solve || x.iter().all(|x| x.is_finite()) {
            assert_close(&x, &case.expected(&case.values, &b).0, 1e-11, gap);
        }
    }
}

#[test]
fn jets_have_the_right_derivatives() {
    for (name, case) in ordinary().iter().enumerate().take(20) {
        let jets = |values: &[f64], seed| -> Vec<_> {
            let slopes = side(values.len(), seed);
            values.iter().zip(slopes).map(|(&x, slope)| Jet::new(x, [slope, 0.5 - slope])).collect()
        };
        let (n, values) = (case.pattern.n, jets(&case.values, 1));
        for b in [side(n, 2), vec![0.0; n], vec![1.0; n]].map(|b| jets(&b, 3)) {
            let expected = case.expected(&values, &b).0;
            for form in FORMS {
                let x = solved(&case.structure(form), &values, &b).0;
                for k in 0..3 {
                    let [x, expected] = [&x, &expected]
                        .map(|x| x.iter().map(|x| x.part(k).value()).collect::<Vec<_>>());
                    assert_close(&x, &expected, 1e-11, (form, name, k));
                }
            }
        }
    }
}

#[test]
fn single_precision_is_solved_to_its_rounding() {
    for (name, case) in ordinary().iter().enumerate() {
        let b = side(case.pattern.n, 4);
        let singles = |all: &[f64]| all.iter().map(|&x| Single::constant(x)).collect::<Vec<_>>();
        for form in FORMS {
            let x = solved(&case.structure(form), &singles(&case.values), &singles(&b)).0;
            let mut doubles = b.clone();
            x.iter().zip(doubles.chunks_mut(1)).for_each(|(x, to)| x.store(to));
            assert_close(&doubles, &case.expected(&case.values, &b).0, 1e-4, (form, name));
        }
    }
}

/// Solves for each of 16 sets of values, as many at a time as there are lanes. The sign comes last.
struct InLanes<'a>(&'a Structure, &'a [Vec<f64>], &'a [f64]);

impl Job for InLanes<'_> {
    type Output = Vec<Vec<f64>>;

    fn run<S: Lanes>(self) -> Self::Output {
        let Self(matrix, sets, b) = self;
        let (b, mut all): (Vec<_>, _) = (b.iter().map(|&b| S::constant(b)).collect(), Vec::new());
        for group in sets.chunks(S::WIDTH) {
            let across = |i: usize| S::load(&group.iter().map(|set| set[i]).collect::<Vec<_>>());
            let (x, sign) = solved(matrix, &(0..sets[0].len()).map(across).collect::<Vec<_>>(), &b);
            let mut table = vec![0.0; (x.len() + 1) * S::WIDTH];
            x.iter().chain([&sign]).zip(table.chunks_mut(S::WIDTH)).for_each(|(x, to)| x.store(to));
            all.extend(
                (0..S::WIDTH).map(|k| table[k..].iter().step_by(S::WIDTH).copied().collect()),
            );
        }
        all
    }
}

#[test]
fn a_lane_is_as_it_would_be_alone() {
    let cases = [
        Case::diffusion(&[37], 1.0).diagonal(-0.5),
        Case::diffusion(&[6, 7], 0.2),
        Case::fields(&[5, 5], 2),
        Case::hub(70).term(0.1, 0.1),
    ];
    for case in cases {
        // Some lanes are easy, some need pivots or never converge, and one is dead.
        let spread = |lane| if lane == 5 { f64::NAN } else { 0.02 * (lane * lane) as f64 };
        let sets: Vec<_> =
            (0..16).map(|lane| case.clone().varied(spread(lane), lane).values).collect();
        let (b, set) = (side(case.pattern.n, 6), InstructionSet::best());
        for matrix in FORMS.map(|form| case.structure(form)) {
            let together = f64::wide(set, InLanes(&matrix, &sets, &b));
            let alone = f64::scalar(set, InLanes(&matrix, &sets, &b));
            for (lane, (together, alone)) in together.iter().zip(&alone).enumerate() {
                let same =
                    together.iter().zip(alone).all(|(a, b)| a == b || a.is_nan() && b.is_nan());
                assert!(same || lane == 5, "{matrix:?}, {lane}");
            }
            assert!(together[1][0].is_finite() && together[5][0].is_nan());
        }
    }
}

#[test]
fn krylov_sees_a_mode_that_has_passed() {
    let sign = |case: Case| solved(&case.structure(Form::Krylov), &case.values, &[1.0; 144]).1;
    let sheet = || Case::diffusion(&[12, 12], 5.0);
    assert_eq!(sign(sheet().diagonal(0.99)), 1.0);
    assert_eq!(sign(sheet().diagonal(1.01)), -1.0);
    assert_eq!(sign(sheet().with([(9, 9, 3.0)])), 1.0);
    assert_eq!(sign(sheet().with([(9, 9, 15.0)])), -1.0);
    assert_eq!(sign(Case::lattice(&[12, 12], &[0.1, 0.0, -0.1]).with([(9, 9, 3.0)])), -1.0);
}

#[test]
fn growth_is_found_where_it_is() {
    for form in FORMS {
        for sides in [&[50][..], &[8, 8]] {
            let (stiff, n) =
                (|| Case::diffusion(sides, 1e3), sides.iter().product::<usize>() as f64);
            assert_eq!(stiff().diagonal(0.49).with_absent().growth(form), [0.0; 2], "{form:?}");
            assert_eq!(stiff().diagonal(0.51).growth(form), [1.0; 2], "{form:?}");
            assert_eq!(stiff().term(0.49, 1.0 / n).growth(form), [0.0; 2], "{form:?}");
            assert_eq!(stiff().term(0.51, 1.0 / n).growth(form), [1.0; 2], "{form:?}");
            // The mean is held down, and every other mode decays.
            assert_eq!(stiff().diagonal(2.0).term(-3.0, 1.0 / n).growth(form)[1], 0.0, "{form:?}");
            assert_eq!(Case::waves(sides, 1e3).growth(form)[1], 0.0, "{form:?}");
            for weights in [&[-1e3, 4e3, -6e3, 4e3, -1e3][..], &[50.0, 0.0, -50.0]] {
                assert_eq!(Case::lattice(sides, weights).growth(form)[1], 0.0, "{form:?}");
            }
        }
        assert_eq!(Case::hub(80).diagonal(0.45).growth(form), [0.0; 2], "{form:?}");
        assert_eq!(Case::hub(80).diagonal(0.55).growth(form), [1.0; 2], "{form:?}");
        assert_eq!(Case::waves(&[9], 1.0).with([(2, 2, 0.6)]).growth(form), [1.0; 2], "{form:?}");
    }
    // Cahn and Hilliard's equation inside the spinodal, where two modes grow at each wavelength.
    let spinodal = Case::lattice(&[40], &[-10.0, 34.0, -48.0, 34.0, -10.0]);
    assert_eq!(spinodal.growth(Form::Banded), [1.0; 2]);
}

#[test]
fn the_form_suits_the_pattern() {
    let pairs = Case::new(400).with((0..160_000).map(|at| (at / 400, at % 400, 0.0)));
    let blocks =
        Case::new(900).with((0..2700).map(|at| (at / 3, at % 3 * 300 + at / 3 % 300, 0.0)));
    let cases = [
        (pairs, Form::Dense),
        (blocks, Form::Banded),
        (Case::new(1000).diagonal(1.0), Form::Banded),
        (Case::new(1000).term(1.0, 1.0), Form::Banded),
        (Case::diffusion(&[1000], 1.0), Form::Banded),
        (Case::diffusion(&[1000], 1.0).term(1.0, 1.0), Form::Banded),
        (Case::fields(&[1000], 3), Form::Banded),
        (Case::hub(1000), Form::Banded),
        (Case::diffusion(&[500, 6], 1.0), Form::Banded),
        (Case::diffusion(&[64, 64], 1.0), Form::Krylov),
        (Case::diffusion(&[12, 12, 12], 1.0).term(1.0, 1.0), Form::Krylov),
        (Case::network(1000, 4, 2), Form::Krylov),
    ];
    for (name, (case, form)) in cases.into_iter().enumerate() {
        assert_eq!(Structure::new(case.pattern, None).unwrap().form(), form, "{name}");
    }
}

#[test]
fn too_much_memory_is_refused() {
    let pattern = |n, rank| Pattern { n, coordinates: Vec::new(), rank };
    let dense = Structure::with_form(pattern(100_000, 0), None, Form::Dense).unwrap_err();
    assert_eq!((dense.bytes / 1_000_000_000, dense.limit), (80, LIMIT));
    assert!(Structure::new(pattern(1_000_000, 1000), None).is_err());
    assert!(Structure::new(pattern(usize::MAX, usize::MAX), None).is_err());
}
