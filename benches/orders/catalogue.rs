//! The measured orders of the catalogue, each on the widest class of noise that it serves.

use bseries::Error;

use crate::table::{Table, steps_for, strong_errors};
use crate::weak;

/// The reference is the Taylor method of the same strong order, in Itô's calculus.
macro_rules! row {
    ($table:ident, $scheme:ident, $class:ident, $strong:tt $(, $weak:tt)?) => {{
        model! { $class [(1 + sin(4*t)/2) (cos(3*t) + t)]
            method Scheme for Model { scheme: $scheme; }
            method Taylor for Model { order: strong $strong; }
        }
        if $table.wants(concat!("catalogue ", stringify!($scheme))) {
            let (sde, steps) = (Model::default(), steps_for(Scheme, Model::default())?);
            let errors = strong_errors(Scheme, Taylor, sde, &steps)?;
            print!("| `{}` | {} | {}–{} |", stringify!($scheme), stringify!($class), steps[0], steps[4]);
            print!(" {} | {} |", $strong, $table.slope($strong as f64, &steps, &errors));
            let weak: &[u32] = &[$($weak)?];
            for &order in weak {
                let (exact, steps) = (weak::exact(&sde), [4, 8, 16]);
                let error = |n| Ok(weak::distance(&weak::of_method(Scheme, &sde, n)?, &exact));
                let errors = steps.into_iter().map(error).collect::<Result<Vec<_>, Error>>()?;
                print!(" {order} | {} |", $table.slope(order.into(), &steps, &errors));
            }
            println!("{}", if weak.is_empty() { " | |" } else { "" });
        }
    }};
}

pub fn rows(table: &mut Table) -> Result<(), Error> {
    println!(
        "\n| Scheme | Noise | Steps | Strong | Measured | Weak | Measured |\n|---|---|---|---|---|---|---|"
    );
    row!(table, euler, general, 0.5, 1);
    row!(table, milstein, general, 1);
    row!(table, kloeden_platen, general, 1.5);
    row!(table, platen, diagonal, 1);
    row!(table, heun, commutative, 1);
    row!(table, midpoint, commutative, 1);
    row!(table, split_step, general, 0.5, 1);
    row!(table, sriw1, diagonal, 1.5);
    row!(table, sra1, additive, 1.5, 2);
    row!(table, slowrk, commutative, 1.5, 2);
    row!(table, ri6, general, 0.5, 2);
    row!(table, strang, commutative, 1, 2);
    Ok(())
}
