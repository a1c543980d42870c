//! Stepping does not allocate, and an ensemble's memory does not grow with its paths.

use std::alloc::{GlobalAlloc, Layout, System};
use std::cell::Cell;

use bseries::prelude::*;

use crate::models::*;

thread_local! {
    /// Allocations, bytes held, and the most bytes held. Other tests run on other threads.
    static COUNTS: Cell<[i64; 3]> = const { Cell::new([0; 3]) };
}

struct Counting;

// SAFETY: it hands every call on to the system's allocator, and counting does not allocate.
unsafe impl GlobalAlloc for Counting {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        let [calls, held, most] = COUNTS.get();
        let held = held + layout.size() as i64;
        COUNTS.set([calls + 1, held, most.max(held)]);
        // SAFETY: the caller's duties are the same for both.
        unsafe { System.alloc(layout) }
    }

    unsafe fn dealloc(&self, pointer: *mut u8, layout: Layout) {
        let [calls, held, most] = COUNTS.get();
        COUNTS.set([calls, held - layout.size() as i64, most]);
        // SAFETY: as above.
        unsafe { System.dealloc(pointer, layout) }
    }
}

#[global_allocator]
static ALLOCATOR: Counting = Counting;

/// The allocations of `work` on this thread, and the most bytes that it held.
fn measure<T>(work: impl FnOnce() -> T) -> (i64, i64) {
    COUNTS.set([0; 3]);
    work();
    let [calls, _, most] = COUNTS.get();
    (calls, most)
}

#[test]
fn a_single_step_does_not_allocate() {
    let sde = Planar::default();
    let (mut x, mut workspace) = ([0.3, -0.2], vec![0.0; Half.workspace(&sde)]);
    let step =
        || Half.step(&sde, 0.0, 0.0625, &mut x, crate::steps::integrals, &mut workspace).unwrap();
    assert_eq!(measure(step), (0, 0));
    assert_eq!(measure(|| std::hint::black_box(vec![0_u8; 9])), (1, 9));
}

taylor_method! {
    sde Chain {
        calculus: ito;
        let n = 300;
        state u[i in 0..n] = 0;
        let mean = sum(j in 0..n, u[j])/n;
        for i in 0..n { du[i] = (u[(i + 1) % n] - u[i]^3 - mean)*dt + dW[i + 1]; }
    }
    method Trapezoid for Chain { order: strong 1; implicit: h/2*g0; }
}

#[test]
fn a_step_in_loops_allocates_only_the_first_time() {
    let (mut x, mut workspace) = ([0.1; 300], vec![0.0; Trapezoid.workspace(&Chain {})]);
    let mut step =
        || Trapezoid.step(&Chain {}, 0.0, 0.01, &mut x, |_| 0.05, &mut workspace).unwrap();
    step();
    assert_eq!(measure(step), (0, 0));
}

#[test]
#[cfg_attr(debug_assertions, ignore = "the work then runs on another thread")]
fn more_steps_take_no_more_allocations() {
    let run = Half.solve(Planar::default()).threads(1);
    let areas = Milstein.solve(ClarkCameron::default()).threads(1);
    let calls = |steps| {
        let run = run.clone().steps(steps);
        let slow = run.clone().tolerance(1e-3).output_at(&[0.31]).stop_when(|_, x| x[0] + 9.0);
        [
            measure(|| run.path(0).unwrap()).0,
            measure(|| run.ensemble(0..64).unwrap()).0,
            measure(|| slow.ensemble(0..16).unwrap()).0,
            // One group on any processor. Costly groups are handed out one by one, each with its own values.
            measure(|| run.convergence(&[steps / 2, steps], 0..2).unwrap()).0,
        ]
    };
    assert_eq!(calls(512), calls(2048));
    // Here the set-up grows with the Fourier terms, of which both grids have ten.
    let calls = |steps, paths| {
        let run = areas.clone().steps(steps).check(false);
        measure(|| run.ensemble(0..paths).unwrap()).0
    };
    assert_eq!(calls(400, 1), calls(500, 63));
}

#[test]
#[cfg_attr(debug_assertions, ignore = "the work then runs on another thread")]
fn more_paths_take_hardly_more_memory() {
    let run = Taylor.solve(Wiener::default()).steps(2).threads(1);
    let most = |paths, check| {
        let run = run.clone().check(check);
        measure(|| run.ensemble(0..paths).unwrap()).1
    };
    assert!(most(1_000_000, false) < most(50_000, false) + 2048);
    // The check has a tree of its own, with five more levels of about 400 bytes.
    let [few, many] = [50_000, 1_000_000].map(|paths| most(paths, true));
    assert!(many < few + 2 * 2048, "{many} against {few}");
}

#[test]
#[cfg_attr(debug_assertions, ignore = "the work then runs on another thread")]
fn more_events_take_no_more_allocations() {
    let calls = |rate: f64| {
        let run = Half.solve(Planar::default()).threads(1).check(false).over(0.0..=4.0).steps(64);
        let run = run.reflect(1, -0.5..=9.0).when(|_, x| x[0] - 0.4, |_, x| x[0] = 0.0);
        let run = run.jump(move |_, _| rate, |firing, x| x[0] += 0.1 * firing.normal(0));
        [measure(|| run.path(0).unwrap()).0, measure(|| run.ensemble(0..64).unwrap()).0]
    };
    assert_eq!(calls(5.0), calls(50.0));
}

#[test]
#[cfg_attr(debug_assertions, ignore = "the work then runs on another thread")]
fn a_longer_stream_takes_no_more_memory() {
    let run = Taylor.solve(Wiener::default());
    let stream =
        |steps| run.clone().steps(steps).stream(0, |_, _| std::ops::ControlFlow::Continue(()));
    assert_eq!(measure(|| stream(1000).unwrap()), measure(|| stream(100_000).unwrap()));
}

taylor_method! { method Midpoint { scheme: midpoint; noise: scalar; } }

#[test]
fn a_step_with_an_implicit_stage_does_not_allocate() {
    taylor_method! { sde Model { calculus: stratonovich; state x = 1; dx = sin(x)*dt + cos(x)*dW; } }
    let (mut x, mut workspace) = ([0.3], vec![0.0; Midpoint.workspace(&Model::default())]);
    let step =
        || Midpoint.step(&Model::default(), 0.0, 0.01, &mut x, |_| 0.1, &mut workspace).unwrap();
    assert_eq!(measure(step), (0, 0));
}
