//! Tells the user's functions apart by their values.

use std::cell::Cell;
use std::panic::{self, AssertUnwindSafe, catch_unwind};
use std::sync::Once;

use super::identity::hash;
use crate::run::setup::Setup;

/// Multiples of the start. The nearest come first, since a panic ends the survey.
const FACTORS: [f64; 13] =
    [1.0, 1.03, 0.96, 1.13, 0.87, 1.3, 0.7, 1.7, 0.45, 3.1, 0.2, 16.0, 0.0625];

/// The parts of a line, and how often the one with the greatest change is halved.
const PARTS: u32 = 32;
const HALVINGS: u32 = 24;

/// A function that gives more numbers than this is read at the ends of the lines alone.
const MOST_NUMBERS: usize = 64;

/// Appends its numbers at a time and a state.
type Function<'a> = &'a mut dyn FnMut(f64, &[f64], &mut Vec<f64>);

/// Without the bits that may differ between machines: the last few, and those of a NaN.
fn blunt(x: f64) -> f64 {
    if x.is_nan() { f64::MAX } else { f64::from_bits((x.to_bits() + 0x800) & !0xFFF) }
}

pub fn digest(numbers: impl Iterator<Item = f64>) -> u64 {
    hash(numbers.map(|x| blunt(x).to_bits()))
}

/// A time, and then a state whose components are `stagger` factors apart. One that starts at zero
/// takes both signs.
fn corner(setup: &Setup<'_>, k: usize, stagger: usize) -> Vec<f64> {
    let component = |(i, &x): (usize, &f64)| {
        let factor = FACTORS[(k + stagger * i) % FACTORS.len()];
        if x == 0.0 { factor - factor.recip() } else { x * factor }
    };
    let share = (k + 1) as f64 / FACTORS.len() as f64;
    let time = setup.grid.start + share * (setup.grid.end - setup.grid.start);
    [time].into_iter().chain(setup.start.iter().enumerate().map(component)).collect()
}

/// Reads a function along the line from share 0 to share 1, and closes in on its greatest change.
/// Where that is a jump, the values on the way there spell out its place.
fn scan(read: &mut dyn FnMut(f64) -> Vec<f64>) {
    type Point = (f64, Vec<f64>);
    let change =
        |a: &Point, b: &Point| a.1.iter().zip(&b.1).map(|(a, b)| (a - b).abs()).sum::<f64>();
    let mut at = |share: f64| (share, read(share));
    let mut points = vec![at(0.0)];
    if points[0].1.len() > MOST_NUMBERS {
        at(1.0);
        return;
    }
    points.extend((1..=PARTS).map(|part| at(f64::from(part) / f64::from(PARTS))));
    let parts = points.windows(2).map(|ends| (change(&ends[0], &ends[1]), ends));
    let parts = parts.filter(|part| part.0 > 0.0);
    let Some((_, ends)) = parts.max_by(|a, b| a.0.total_cmp(&b.0)) else { return };
    let (mut low, mut high) = (ends[0].clone(), ends[1].clone());
    for _ in 0..HALVINGS {
        let middle = at(low.0.midpoint(high.0));
        if change(&low, &middle) > change(&middle, &high) { high = middle } else { low = middle }
    }
}

/// A hash of the values of `function` on lines that swing ever wider around the start: with the
/// components in step, and against each other. It may panic, as no path need reach these states.
pub fn survey(setup: &Setup<'_>, function: Function<'_>) -> String {
    let (mut all, mut point) = (0, Vec::new());
    let staggers = setup.start.len().min(2);
    let lines = (1..FACTORS.len()).flat_map(|k| (0..staggers).map(move |stagger| (k, stagger)));
    _ = catch_unwind(AssertUnwindSafe(|| {
        for (k, stagger) in lines {
            let (from, to) = (corner(setup, k - 1, stagger), corner(setup, k, stagger));
            scan(&mut |share| {
                point.clear();
                point.extend(from.iter().zip(&to).map(|(from, to)| from + share * (to - from)));
                let mut numbers = Vec::new();
                function(point[0].min(setup.grid.end), &point[1..], &mut numbers);
                all = hash([all, digest(numbers.iter().copied())]);
                numbers.into_iter().map(blunt).collect()
            });
        }
    }));
    format!("{all:016x}")
}

/// The result of `work`, or `None` if it panics, which is not printed.
///
/// Only the panic hook can keep it from being printed, so the hook is wrapped, once, in one that
/// passes on all other panics. Where a panic would abort, `work` is not tried.
pub fn quietly<T>(work: impl FnOnce() -> T) -> Option<T> {
    thread_local!(static QUIET: Cell<bool> = const { Cell::new(false) });
    static WRAP: Once = Once::new();
    if cfg!(panic = "abort") || std::thread::panicking() {
        return None;
    }
    WRAP.call_once(|| {
        let hook = panic::take_hook();
        panic::set_hook(Box::new(move |info| {
            if !QUIET.get() {
                hook(info);
            }
        }));
    });
    let before = QUIET.replace(true);
    let result = catch_unwind(AssertUnwindSafe(work));
    QUIET.set(before);
    result.ok()
}
