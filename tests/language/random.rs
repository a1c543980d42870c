//! On random models, simplification keeps values, and symbolic derivatives agree with automatic ones.

use bseries::__private::{At, Stages};
use bseries::Solves;
use bseries::prelude::*;
use bseries_codegen::program::Input;
use bseries_codegen::{Function, Unit};
use proptest::prelude::*;
use proptest::test_runner::{Config, RngSeed};

use crate::path_integral;
use crate::program::{call, run, run_phase};

#[derive(Clone, Debug)]
enum Expr {
    Number(f64),
    /// x, y, t, or the parameter a.
    Variable(usize),
    Binary(char, Box<[Expr; 2]>),
    Power(Box<Expr>, f64),
    Call(Function, Vec<Expr>),
}

const A: f64 = 0.8;
const POINT: [f64; 3] = [0.37, 0.61, 0.23];
const H: f64 = 0.25;

impl Expr {
    fn text(&self) -> String {
        match self {
            Self::Number(value) => format!("({value})"),
            Self::Variable(i) => ["x", "y", "t", "a"][*i].to_owned(),
            Self::Binary(operator, pair) => {
                format!("({} {operator} {})", pair[0].text(), pair[1].text())
            }
            Self::Power(base, exponent) => format!("({}^{exponent})", base.text()),
            Self::Call(function, arguments) => {
                format!(
                    "{}({})",
                    function.name(),
                    arguments.iter().map(Self::text).collect::<Vec<_>>().join(", ")
                )
            }
        }
    }

    fn value<S: Real>(&self, at: &[S; 4]) -> S {
        match self {
            Self::Number(value) => S::constant(*value),
            Self::Variable(i) => at[*i],
            Self::Binary(operator, pair) => {
                let (a, b) = (pair[0].value(at), pair[1].value(at));
                match operator {
                    '+' => a + b,
                    '-' => a - b,
                    '*' => a * b,
                    _ => a / b,
                }
            }
            Self::Power(base, exponent) => base.value(at).powf(S::constant(*exponent)),
            Self::Call(function, arguments) => {
                call(*function, &arguments.iter().map(|a| a.value(at)).collect::<Vec<_>>())
            }
        }
    }

    /// Whether no part is near a pole or a kink at the points of the test, where rounding decides.
    fn is_tame(&self) -> bool {
        let parts: &[Expr] = match self {
            Self::Number(_) | Self::Variable(_) => &[],
            Self::Binary(_, pair) => &pair[..],
            Self::Power(base, _) => std::slice::from_ref(base),
            Self::Call(_, arguments) => arguments,
        };
        parts.iter().all(Self::is_tame)
            && [POINT[2], POINT[2] + H].iter().all(|&t| {
                let value = |expr: &Self| expr.value(&[POINT[0], POINT[1], t, A]);
                let distance = match self {
                    Self::Call(Function::Min | Function::Max, pair) => {
                        value(&pair[0]) - value(&pair[1])
                    }
                    Self::Call(
                        Function::Asin | Function::Acos | Function::Acosh | Function::Atanh,
                        one,
                    ) => value(&one[0]).abs() - 1.0,
                    _ => 1.0,
                };
                (0.05..8.0).contains(&value(self).abs()) && distance.abs() > 0.05
            })
    }
}

/// A method with implicit noise refuses a diffusion that jumps.
fn continuous() -> Vec<Function> {
    Function::ALL.iter().copied().filter(|&function| function != Function::Floor).collect()
}

fn expression() -> impl Strategy<Value = Expr> {
    let numbers =
        prop::sample::select(&[1.0, 2.0, -1.0, 0.5, -0.75, 3.0][..]).prop_map(Expr::Number);
    let leaf = prop_oneof![1 => numbers, 3 => (0..4_usize).prop_map(Expr::Variable)];
    let tree = leaf.prop_recursive(4, 14, 2, |inner| {
        let pair = || [inner.clone(), inner.clone()];
        let operators = prop::sample::select(&['+', '-', '*', '*', '/'][..]);
        let exponents = prop::sample::select(&[2.0, 3.0, -1.0, -2.0, 0.5, -0.5, 1.5, 0.25, -1.25][..]);
        prop_oneof![
            3 => (operators, pair()).prop_map(|(operator, pair)| Expr::Binary(operator, Box::new(pair))),
            1 => (inner.clone(), exponents).prop_map(|(base, power)| Expr::Power(Box::new(base), power)),
            2 => (prop::sample::select(continuous()), pair()).prop_map(|(f, pair)| Expr::Call(f, pair[..f.arity()].to_vec())),
        ]
    });
    tree.prop_filter("near a singularity", Expr::is_tame)
}

/// The components of g₀, g₁ and g₂.
struct Model([[Expr; 2]; 3]);

impl Sde<2, 2> for Model {
    type Calculus = Ito;

    fn drift<S: Real>(&self, t: S, x: &[S; 2], out: &mut [S; 2]) {
        self.diffusion(0, t, x, out);
    }

    fn diffusion<S: Real>(&self, j: usize, t: S, x: &[S; 2], out: &mut [S; 2]) {
        *out = self.0[j].each_ref().map(|expr| expr.value(&[x[0], x[1], t, S::constant(A)]));
    }
}

macro_rules! method {
    ($($clauses:tt)*) => {
        taylor_method! { method Generic { $($clauses)* } }
        const CLAUSES: &str = stringify!($($clauses)*);
    };
}

method! { calculus: ito; noise: general(2); order: strong 1.5; implicit: h*g0 + I(j)/3*g(j) + h^2/4*g0[g0]; }

type Automatic = <Generic as Solves<Model, 2, 2>>::Stages;

fn are_close(a: &[f64], b: &[f64]) -> bool {
    let size = b.iter().fold(1.0, |size, b| f64::max(size, b.abs()));
    a.iter().zip(b).all(|(a, b)| (a - b).abs() <= 1e-9 * size)
}

proptest! {
    #![proptest_config(Config { cases: 200, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Config::default() })]

    #[test]
    fn the_step_program_agrees_with_automatic_differentiation(
        g in prop::array::uniform3(prop::array::uniform2(expression())),
    ) {
        let [dx, dy] = [0, 1].map(|i| format!("{}*dt + {}*dW1 + {}*dW2", g[0][i].text(), g[1][i].text(), g[2][i].text()));
        let text = format!(
            "sde M {{ calculus: ito; state x = 0, y = 0; param a = {A}; dx = {dx}; dy = {dy}; }} method T for M {{ {CLAUSES} }}"
        );
        let unit = Unit::compile(text.parse().unwrap()).unwrap();
        let (model, program, [x, y, t]) = (Model(g), &unit.specialisations[0].program, POINT);
        let mut constants = vec![0.0; program.constants];
        run_phase(&program.prepare, |input| if input == Input::Step { H } else { A }, &mut constants);
        let input = |input| match input {
            Input::Time => t,
            Input::NextTime => t + H,
            Input::State(i) => POINT[i],
            Input::Constant(i) => constants[i],
            Input::Integral(i) => path_integral(&program.noise.words[i], H),
            _ => A,
        };
        for j in 0..3 {
            let (mut simplified, mut plain) = ([0.0; 2], [0.0; 2]);
            run(&unit.models[0].coefficient(j), &input, &mut simplified);
            model.diffusion(j.into(), t, &[x, y], &mut plain);
            prop_assert!(are_close(&simplified, &plain), "{simplified:?} {plain:?} {text}");
        }

        let scheme = <Automatic as Stages<Model, 2, 2>>::SCHEME;
        let (mut given, mut automatic) = (vec![0.0; scheme.constants], vec![0.0; scheme.work]);
        let integrals: Vec<f64> = scheme.noise.words.iter().map(|word| path_integral(word, H)).collect();
        <Automatic as Stages<Model, 2, 2>>::prepare(H, &[], &mut given);
        let at = At { t, t_next: t + H, constants: &given, state: &[x, y], integrals: &integrals, tables: &[], solve: 0 };
        Automatic::begin(&model, at, &mut automatic);
        let mut symbolic = vec![f64::NAN; program.work];
        // At the old state, every phase gives the same increment and Newton matrix.
        for phase in [&program.result().begin, &program.result().linearise, &program.result().evaluate] {
            run_phase(phase, input, &mut symbolic);
            prop_assert!(are_close(&symbolic[..6], &automatic[..6]), "{:?} {:?} {text}", &symbolic[..6], &automatic[..6]);
            symbolic[..2].fill(f64::NAN);
        }
    }
}
