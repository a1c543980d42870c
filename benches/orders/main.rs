//! Measures the order of every kind of method, and what each order costs. It prints the tables of
//! `docs/orders.md` and `docs/noise.md`, and fails if a slope is off by more than 0.15.
//!
//!     cargo bench --bench orders [-- WORD…]
//!
//! With words, it makes only the rows whose name has them all, such as `scalar weak`, `catalogue` or `cost`.

#[macro_use]
#[path = "../../tests/orders/models.rs"]
mod models;
mod catalogue;
mod cost;
mod table;
#[path = "../../tests/orders/weak.rs"]
mod weak;

use std::process::ExitCode;

use table::Table;

/// For each order, a row of four methods. Those in Stratonovich's calculus convert the drift, so
/// all four must approach the same solution.
macro_rules! strong {
    ($table:ident, $class:ident: $($order:tt)*) => {$({
        model! { $class
            method Explicit for Model { order: strong $order; }
            method Implicit for Model { order: strong $order; implicit: h/2*g0 + I(j)/3*g(j); }
            method ExplicitJ for Model { calculus: stratonovich; order: strong $order; }
            method ImplicitJ for Model {
                calculus: stratonovich;
                order: strong $order;
                implicit: h/2*g0 + J(j)/3*g(j);
            }
        }
        let methods = (Explicit, Implicit, ExplicitJ, ImplicitJ);
        $table.strong(stringify!($class), $order as f64, Model::default(), methods)?;
    })*};
}

macro_rules! weak {
    ($table:ident, $class:ident: $($order:tt)*) => {$({
        model! { $class
            method Explicit for Model { order: weak $order; }
            method Implicit for Model { order: weak $order; implicit: h*g0; }
            method ExplicitJ for Model { calculus: stratonovich; order: weak $order; }
            method ImplicitJ for Model { calculus: stratonovich; order: weak $order; implicit: h*g0; }
        }
        let methods = (Explicit, Implicit, ExplicitJ, ImplicitJ);
        $table.weak(stringify!($class), $order as f64, Model::default(), methods)?;
    })*};
}

fn main() -> Result<ExitCode, bseries::Error> {
    let mut table = Table::new(std::env::args().skip(1).filter(|word| !word.starts_with('-')));
    strong!(table, scalar: 0.5 1 1.5 2 2.5 3);
    // With additive noise, Euler's method already has order 1.
    strong!(table, additive: 1 1.5 2 2.5 3);
    strong!(table, diagonal: 0.5 1 1.5 2);
    strong!(table, commutative: 0.5 1 1.5 2);
    strong!(table, general: 0.5 1 1.5);
    weak!(table, scalar: 1 2 3);
    weak!(table, additive: 1 2 3);
    weak!(table, diagonal: 1 2);
    weak!(table, commutative: 1 2);
    weak!(table, general: 1 2);
    catalogue::rows(&mut table)?;
    Ok(table.finish())
}
