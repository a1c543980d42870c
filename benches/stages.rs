//! When stages beat derivatives: the table of `docs/choosing.md`.
//!
//!     cargo bench --bench stages

use bseries::prelude::*;
use bseries::{Error, Solves};
use cpu_time::ProcessTime;

const STEPS: usize = 128;

taylor_method! {
    sde Planar {
        calculus: ito;
        state x = 0, y = 0;
        dx = (x/2 + sqrt(x^2 + y^2 + 1))*dt + cos(x)*dW;
        dy = (x/2 + sqrt(y^2 + 1))*dt + sin(y)*dW;
    }

    sde Lorenz {
        calculus: ito;
        state x = 1, y = 1, z = 1;
        dx = 10*(y - x)*dt + 0.3*x*dW1;
        dy = (x*(28 - z) - y)*dt + 0.3*y*dW2;
        dz = (x*y - 8/3*z)*dt + 0.3*z*dW3;
    }

    sde Particles {
        calculus: ito;
        state u[i in 0..12] = i/4;
        for i in 0..12 { du[i] = sum(k in 0..12, (u[k] - u[i])/(1 + (u[k] - u[i])^2))/4*dt + dW[i + 1]/2; }
    }

    sde Tangled {
        calculus: ito;
        state u[i in 0..6] = i/4;
        for i in 0..6 { du[i] = -u[i]*dt + sum(k in 0..6, dW[k + 1]/(2 + (u[i] - u[(i + k + 1) % 6])^2)); }
    }

    method Taylor for Planar, Lorenz, Particles { order: strong 1.5; }
    method WeakTaylor for Tangled { order: weak 2; }
    method Sriw1 for Planar, Lorenz { scheme: sriw1; }
    method Sra1 for Particles { scheme: sra1; }
    method Ri6 for Tangled { scheme: ri6; }

    method ScalarTaylor { calculus: ito; noise: scalar; order: strong 1.5; }
    method DiagonalTaylor { calculus: ito; noise: diagonal(3); order: strong 1.5; }
    method AdditiveTaylor { calculus: ito; noise: additive(12); order: strong 1.5; }
    method GeneralTaylor { calculus: ito; noise: general(6); order: weak 2; }
    method ScalarSriw1 { scheme: sriw1; noise: scalar; }
    method DiagonalSriw1 { scheme: sriw1; noise: diagonal(3); }
    method AdditiveSra1 { scheme: sra1; noise: additive(12); }
    method GeneralRi6 { scheme: ri6; noise: general(6); }
}

/// The time of the method with stages over that of the Taylor method: for a step, and for a strong error of
/// `order`, if there is one. The two take turns, and each keeps its least time.
fn ratios<E: Sde<N, M> + Copy, const N: usize, const M: usize>(
    sde: E,
    stages: impl Method + Solves<E, N, M>,
    taylor: impl Method + Solves<E, N, M>,
    order: Option<f64>,
) -> Result<String, Error> {
    let (ours, theirs) =
        (stages.solve(sde).steps(STEPS).threads(1), taylor.solve(sde).steps(STEPS).threads(1));
    let mut least = [f64::INFINITY; 2];
    for _ in 0..7 {
        let clock = ProcessTime::now();
        let first = ours.ensemble(0..4096)?;
        let middle = clock.elapsed().as_secs_f64();
        let second = theirs.ensemble(0..4096)?;
        least = [least[0].min(middle), least[1].min(clock.elapsed().as_secs_f64() - middle)];
        assert!(
            (first.mean()[0] - second.mean()[0]).abs() < second.standard_error()[0],
            "{first} {second}"
        );
    }
    let step = least[0] / least[1];
    let Some(order) = order else { return Ok(format!(" {step:.2} | |")) };
    let errors = [
        ours.convergence_against(taylor, 16, &[STEPS], 0..512)?,
        theirs.convergence_against(taylor, 16, &[STEPS], 0..512)?,
    ];
    Ok(format!(
        " {step:.2} | {:.2} |",
        step * (errors[0].errors()[0] / errors[1].errors()[0]).powf(1.0 / order)
    ))
}

macro_rules! row {
    ($model:ident, $scheme:literal, $order:expr, $($stages:ident $taylor:ident),*) => {
        print!("| `{}` | `{}` |", stringify!($model), $scheme);
        $(print!("{}", ratios($model::default(), $stages, $taylor, $order)?);)*
        println!();
    };
}

fn main() -> Result<(), Error> {
    println!(
        "| Model | Scheme | Specialised: a step | An error | Generic: a step | An error |\n|---|---|---|---|---|---|"
    );
    row!(Planar, "sriw1", Some(1.5), Sriw1 Taylor, ScalarSriw1 ScalarTaylor);
    row!(Lorenz, "sriw1", Some(1.5), Sriw1 Taylor, DiagonalSriw1 DiagonalTaylor);
    row!(Particles, "sra1", Some(1.5), Sra1 Taylor, AdditiveSra1 AdditiveTaylor);
    row!(Tangled, "ri6", None, Ri6 WeakTaylor, GeneralRi6 GeneralTaylor);
    Ok(())
}
