//! Values and derivatives at, near and far from the special point, against mpmath.

use bseries::__private::{Jet, Job, Lanes};
use bseries::{Dual, Float, InstructionSet};
use bseries_codegen::Model;
use bseries_codegen::program::{Input, Program};

use super::compile;
use crate::program::{run, run_phase};

/// In units of the float's ε, for the derivatives up to the third and for the higher ones.
const TOLERANCES: [f64; 2] = [450.0, 90_000.0];

/// Far out, the derivatives of these are only accurate next to the value.
const LEVEL_OFF: [&str; 2] = ["(1 - exp(-a*x))/a", "(1 - exp(-a*x))/(1 - exp(-b*x))"];

struct Case {
    formula: &'static str,
    centre: f64,
    unit: f64,
    /// x, then the derivatives from the value on.
    rows: Vec<Vec<f64>>,
}

fn cases() -> impl Iterator<Item = Case> {
    let numbers = |line: &str| line.split(' ').map(|n| n.parse().unwrap()).collect::<Vec<f64>>();
    include_str!("references.txt").split("# ").skip(1).map(move |block| {
        let (formula, rest) = block.split_once("; ").unwrap();
        let mut rows = rest.lines().map(numbers);
        let heading = rows.next().unwrap();
        Case { formula, centre: heading[0], unit: heading[1], rows: rows.collect() }
    })
}

impl Case {
    /// Rounding the argument moves a derivative by ε times the next one, so that is allowed too.
    #[track_caller]
    fn check(&self, row: &[f64], order: usize, found: f64, epsilon: f64) {
        let (x, right) = (row[0], row[1 + order]);
        let mut scale = right.abs() + x.abs().max(self.unit) * row[2 + order].abs();
        if LEVEL_OFF.contains(&self.formula) && x - self.centre > 10.0 * self.unit {
            scale += row[1].abs();
        }
        let allowed = TOLERANCES[usize::from(order > 3)] * epsilon * scale + epsilon.powi(4);
        assert!(
            (found - right).abs() <= allowed,
            "derivative {order} of {} at {x} is {found:e}, not {right:e}",
            self.formula
        );
    }
}

/// The derivatives of a model's drift as a generic method takes them, with one point in each lane.
struct Derivatives<'a>(&'a Model, &'a [f64]);

impl Job for Derivatives<'_> {
    type Output = Vec<Vec<f64>>;

    fn run<S: Lanes>(self) -> Vec<Vec<f64>> {
        let Self(model, points) = self;
        let mut derivatives = vec![vec![0.0; points.len()]; 8];
        for first in (0..points.len()).step_by(S::WIDTH) {
            let lanes = first..first + S::WIDTH;
            let slope = std::array::from_fn(|i| S::constant(f64::from(i == 0)));
            let input = |input| match input {
                Input::Parameter(i) => Jet::lift(S::constant(model.parameters[i].1)),
                _ => Jet::<S, 7>::new(S::load(&points[lanes.clone()]), slope),
            };
            let mut drift = [input(Input::Time); 2];
            run(&model.coefficient(0), &input, &mut drift);
            let terms = [drift[1].value()].into_iter().chain(drift[1].coefficients());
            for (order, term) in terms.enumerate() {
                let factorial = (1..=order).product::<usize>() as f64;
                (term * factorial).store(&mut derivatives[order][lanes.clone()]);
            }
        }
        derivatives
    }
}

fn check_jets<T: Float>(epsilon: f64, orders: usize, largest: f64) {
    for case in cases() {
        let model = &compile(case.formula, "").models[0];
        let points: Vec<f64> = case.rows.iter().map(|row| row[0]).cycle().take(32).collect();
        for set in InstructionSet::available() {
            let found = T::wide(set, Derivatives(model, &points));
            for (i, row) in case.rows.iter().enumerate().filter(|(_, row)| row[1].abs() < largest) {
                (0..orders).for_each(|order| case.check(row, order, found[order][i], epsilon));
            }
        }
    }
}

#[test]
fn jets_on_lanes_of_f64() {
    check_jets::<f64>(f64::EPSILON, 8, f64::MAX);
}

#[test]
fn jets_on_lanes_of_f32() {
    check_jets::<f32>(f32::EPSILON.into(), 8, f32::MAX.into());
}

/// A derivative that a step program holds, with its own derivative as a sensitivity takes it. The
/// method has a weight for each order, and a huge one drowns the other terms.
fn symbolic(model: &Model, program: &Program, order: usize, x: f64) -> Dual {
    let weight = if order == 0 { 1.0 } else { 2_f64.powi(300) };
    let parameter = |input| match input {
        Input::Parameter(i) if i < model.parameters.len() => model.parameters[i].1,
        Input::Parameter(i) => weight * f64::from(i + 1 == model.parameters.len() + order),
        _ => 1.0,
    };
    let mut constants = vec![0.0; program.constants];
    run_phase(&program.prepare, parameter, &mut constants);
    let input = |input| match input {
        Input::Constant(i) => Dual::from(constants[i]),
        _ => Dual::variable(x),
    };
    let mut work = vec![Dual::from(0.0); program.work];
    run_phase(&program.result().begin, input, &mut work);
    work[1] / weight
}

#[test]
fn specialised_steps_and_their_sensitivities() {
    let term = |n| format!("c{n}*h^{}*g0[{}]", n + 1, vec!["g0"; n].join(", "));
    let weights: String = (1..8).map(|n| format!("param c{n} = 0;")).collect();
    let terms = (1..8).map(term).collect::<Vec<_>>().join(" + ");
    let method =
        format!("method D for M {{ order: strong 1; {weights} explicit: h*g0 + {terms}; }}");
    for case in cases() {
        let unit = compile(case.formula, &method);
        for row in &case.rows {
            for order in 0..8 {
                let found =
                    symbolic(&unit.models[0], &unit.specialisations[0].program, order, row[0]);
                case.check(row, order, found.value(), f64::EPSILON);
                if order < 7 {
                    case.check(row, order + 1, found.derivative(), f64::EPSILON);
                }
            }
        }
    }
}
