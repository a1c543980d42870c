//! Runs step programs as they are, so that a test need not compile them.

use bseries::{Real, math};
use bseries_codegen::Function;
use bseries_codegen::program::{Input, Operand, Operation, Phase, Routine};

pub fn call<S: Real>(function: Function, x: &[S]) -> S {
    let unary: [fn(S) -> S; 23] = [
        S::recip,
        S::sqrt,
        S::cbrt,
        S::exp,
        S::ln,
        S::sin,
        S::cos,
        S::tan,
        S::sinh,
        S::cosh,
        S::tanh,
        S::asin,
        S::acos,
        S::atan,
        S::asinh,
        S::acosh,
        S::atanh,
        S::abs,
        math::floor,
        math::log2,
        math::log10,
        math::erf,
        math::erfc,
    ];
    match function {
        Function::Pow => x[0].powf(x[1]),
        Function::Min => x[0].min(x[1]),
        Function::Max => x[0].max(x[1]),
        Function::Atan2 => math::atan2(x[0], x[1]),
        Function::Hypot => math::hypot(x[0], x[1]),
        _ => {
            let mut functions = Function::ALL.iter().filter(|f| f.arity() == 1);
            unary[functions.position(|&f| f == function).unwrap()](x[0])
        }
    }
}

pub fn run<S: Real>(routine: &Routine, input: &impl Fn(Input) -> S, out: &mut [S]) {
    let mut registers: Vec<S> = Vec::new();
    let get = |registers: &[S], x: &Operand| {
        if x.negated { -registers[x.register] } else { registers[x.register] }
    };
    for instruction in &routine.instructions {
        let x: Vec<S> =
            instruction.operation.operands().iter().map(|x| get(&registers, x)).collect();
        registers.push(match instruction.operation {
            Operation::Number(bits) => S::constant(f64::from_bits(bits)),
            Operation::Load(Input::Output(i)) => out[i],
            Operation::Load(other) => input(other),
            Operation::Add(_) => x[0] + x[1],
            Operation::Multiply(_) => x[0] * x[1],
            Operation::MultiplyAdd(_) => x[0].mul_add(x[1], x[2]),
            Operation::Call(function, _) => call(function, &x),
            Operation::IfLess(_) => x[0].if_less(x[1], x[2], x[3]),
            Operation::Table(..) => unreachable!("these models have none"),
        });
    }
    routine.outputs.iter().for_each(|(slot, x)| out[*slot] = get(&registers, x));
}

pub fn run_phase<S: Real>(phase: &Phase, input: impl Fn(Input) -> S, out: &mut [S]) {
    out[phase.cleared.clone()].fill(S::constant(0.0));
    phase.bare().parts.iter().for_each(|part| run(part, &input, out));
}
