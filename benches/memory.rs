//! Peak memory at 10⁶ and at 10⁷ paths, each in a process of its own. It fails if the second is
//! more than 10% above the first. It reads the peak from /proc, so it needs Linux.
//!
//! `cargo bench --bench memory`

use std::error::Error;
use std::process::Command;

use bseries::prelude::*;

taylor_method! {
    sde Stock {
        calculus: ito;
        state s = 100;
        ds = 0.05*s*dt + 0.2*s*dW;
    }

    method Milstein for Stock {
        order: strong 1;
    }
}

/// The mean over time.
struct Average;

impl Observable<1> for Average {
    #[inline(always)]
    fn step<S: Real>(&self, [mean]: &mut [S; 1], t: [S; 2], x: [&[S; 1]; 2]) {
        *mean += x[1][0] * (t[1] - t[0]);
    }
}

const CASES: [&str; 3] = ["end state", "path average, antithetic", "quantiles and 4 output times"];

/// Runs one case, and returns the most memory that this process has had resident, in kB.
fn peak(case: &str, paths: u64) -> Result<u64, Box<dyn Error>> {
    let run = Milstein.solve(Stock::default()).steps(32);
    let ensemble = match CASES.iter().position(|&known| known == case) {
        Some(0) => run.ensemble(0..paths)?,
        Some(1) => run.antithetic(true).estimate(&Average, 0..paths)?,
        _ => run.keep_quantiles(true).output_at(&[0.25, 0.5, 0.75, 1.0]).ensemble(0..paths)?,
    };
    assert_eq!(ensemble.paths(), paths);
    let status = std::fs::read_to_string("/proc/self/status")?;
    let line = status.lines().find_map(|line| line.strip_prefix("VmHWM:")).ok_or("no peak")?;
    Ok(line.trim_end_matches("kB").trim().parse()?)
}

/// The least of three processes: where the system puts libraries changes how much is resident.
fn measure(case: &str, paths: u64) -> Result<f64, Box<dyn Error>> {
    let mut least = f64::INFINITY;
    for _ in 0..3 {
        let mut command = Command::new(std::env::current_exe()?);
        let output = command.args(["--case", case, &paths.to_string()]).output()?;
        if !output.status.success() {
            return Err(String::from_utf8_lossy(&output.stderr).into());
        }
        least = least.min(String::from_utf8(output.stdout)?.trim().parse()?);
    }
    Ok(least)
}

fn main() -> Result<(), Box<dyn Error>> {
    if let [_, flag, case, paths] = &std::env::args().collect::<Vec<_>>()[..]
        && flag == "--case"
    {
        println!("{}", peak(case, paths.parse()?)?);
        return Ok(());
    }
    if !cfg!(target_os = "linux") {
        println!("skipped: the peak is read from /proc");
        return Ok(());
    }
    println!("{:<30} {:>10} {:>10} {:>6}", "peak resident kB", "10⁶ paths", "10⁷ paths", "ratio");
    for case in CASES {
        let (small, large) = (measure(case, 1_000_000)?, measure(case, 10_000_000)?);
        println!("{case:<30} {small:>10} {large:>10} {:>6.3}", large / small);
        assert!(large <= 1.1 * small, "memory grows with the paths");
    }
    Ok(())
}
