//! One ensemble over MPI ranks. It prints the same digits for any number of them.
//!
//! ```sh
//! cargo build --release --features mpi --example cluster
//! mpiexec -n 2 target/release/examples/cluster
//! ```

use bseries::prelude::*;
use bseries::{Error, across_ranks};
use mpi::traits::Communicator;

taylor_method! {
    sde Duffing {
        calculus: ito;
        state x = 1, v = 0;
        param damping = 0.5, sigma = 0.6;
        dx = v*dt;
        dv = (x - x^3 - damping*v)*dt + sigma*dW;
    }

    method Taylor for Duffing {
        order: strong 1.5;
    }
}

fn main() -> Result<(), Error> {
    // Each rank runs its paths on all its threads, and only this one calls MPI.
    let (universe, _) =
        mpi::initialize_with_threading(mpi::Threading::Funneled).expect("MPI starts");
    let world = universe.world();

    let run = Taylor.solve(Duffing::default()).over(0.0..=5.0).steps(200).keep_quantiles(true);
    let run = run.keep_covariance(true);
    let ensemble = across_ranks(&world, 0..200_001, |share| run.ensemble(share))?;

    if world.rank() == 0 {
        eprintln!("{} rank(s)", world.size());
        // `{:?}` prints enough digits to tell any two floats apart.
        println!("paths          {}", ensemble.paths());
        println!("mean           {:?}", ensemble.mean());
        println!("standard error {:?}", ensemble.standard_error());
        println!("covariance     {:?}", ensemble.covariance()?);
        println!("5% quantile    {:?}", ensemble.quantile(0.05)?[0]);
    }
    Ok(())
}
