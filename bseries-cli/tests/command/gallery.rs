//! The commands of `docs/gallery.md` give its figures, and these agree with references that share
//! nothing with a simulation. Each reference restates the parameters of its model.

use std::f64::consts::PI;
use std::fs;
use std::path::Path;

use crate::{Folder, assert_estimate};

const PAGE: &str = include_str!("../../../docs/gallery.md");
const GALLERY: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/../gallery");

fn gallery_file(name: &str) -> String {
    fs::read_to_string(Path::new(GALLERY).join(name)).unwrap()
}

/// The lines of the first block of code in this language.
fn block<'a>(section: &'a str, language: &str) -> impl Iterator<Item = &'a str> + use<'a> {
    let (_, rest) = section.split_once(&format!("```{language}")).unwrap();
    rest.lines().skip(1).take_while(|line| *line != "```")
}

/// Asserts that `printed` is `value`, rounded.
#[track_caller]
fn assert_printed(printed: &str, value: f64) {
    let digits = printed.split_once('.').map_or(0, |(_, decimals)| decimals.len());
    assert_eq!(printed, format!("{value:.digits$}"), "the page's figure for {value}");
}

/// Runs the page's command for a model, and checks its section. `references` has a name and a true
/// mean for each row of the section's table.
fn assert_section(model: &str, references: &[(&str, f64)]) {
    let (file, picture) = (format!("{model}.bseries"), format!("{model}.svg"));
    let link = format!("(../gallery/{file})");
    let section = PAGE.split("\n## ").find(|section| section.contains(&link)).unwrap();
    let source = gallery_file(&file);
    for quoted in block(section, "rust") {
        assert!(source.lines().any(|line| line.trim() == quoted.trim()), "{file} lacks {quoted}");
    }

    let folder = Folder::with("");
    folder.write(&file, source);
    folder.write("volatility.csv", gallery_file("volatility.csv"));
    let command = block(section, "sh").next().unwrap();
    let result = folder.json(command.strip_prefix("bseries ").unwrap());
    assert_eq!(result["trusted"], true, "{}", result["warnings"]);
    assert!(section.contains(&format!("(../gallery/{picture})")));
    for svg in [folder.read(&picture), gallery_file(&picture)] {
        assert!(svg.contains("</svg>") && svg.len() < 100_000, "{picture}");
    }

    let rows: Vec<_> = section.lines().filter(|line| line.starts_with("| `")).collect();
    assert_eq!(rows.len(), references.len());
    for (row, &(name, reference)) in rows.into_iter().zip(references) {
        assert_estimate(&result, name, reference);
        let cells: Vec<_> = row.split(['|', '±']).map(str::trim).collect();
        let ["", label, mean, error, truth, ""] = cells[..] else { panic!("{row}") };
        assert!(label.starts_with(&format!("`{name}`")), "{row}");
        assert_printed(mean, result["outputs"][name]["mean"].as_f64().unwrap());
        assert_printed(error, result["outputs"][name]["standard_error"].as_f64().unwrap());
        assert_printed(truth, reference);
    }
}

/// The points and weights of Simpson's rule, for an even number of intervals.
fn simpson(from: f64, to: f64, intervals: u32) -> impl Iterator<Item = (f64, f64)> {
    let h = (to - from) / f64::from(intervals);
    (0..=intervals).map(move |i| {
        let weight = if i == 0 || i == intervals { 1 } else { 2 + 2 * (i % 2) };
        (from + f64::from(i) * h, f64::from(weight) * h / 3.0)
    })
}

fn integral(from: f64, to: f64, f: impl Fn(f64) -> f64) -> f64 {
    simpson(from, to, 1000).map(|(x, weight)| weight * f(x)).sum()
}

/// Linear between sorted points, and constant beyond them.
fn interpolate(points: &[(f64, f64)], x: f64) -> f64 {
    let x = x.clamp(points[0].0, points[points.len() - 1].0);
    let pair = points.windows(2).find(|pair| x <= pair[1].0).unwrap();
    let [(x0, y0), (x1, y1)] = [pair[0], pair[1]];
    y0 + (y1 - y0) * (x - x0) / (x1 - x0)
}

/// The volatility at the price `s`, for each time of the table.
fn volatilities(s: f64) -> Vec<(f64, f64)> {
    let text = gallery_file("volatility.csv");
    let numbers = |line: &str| line.split(',').map(|cell| cell.parse().unwrap()).collect();
    let rows: Vec<Vec<f64>> = text.lines().skip(1).map(numbers).collect();
    let at_one_time = |rows: &[Vec<f64>]| {
        let smile: Vec<_> = rows.iter().map(|row| (row[1], row[2])).collect();
        (rows[0][0], interpolate(&smile, s))
    };
    rows.chunk_by(|a, b| a[0] == b[0]).map(at_one_time).collect()
}

#[test]
fn barrier() {
    let (r, strike, barrier, start) = (0.03, 100.0, 85.0, 100.0);
    // The grid ends at a price of 300, which hardly a path reaches.
    let (ds, points, steps) = (0.25, 861, 80_000);
    let dt = 1.0 / f64::from(steps);
    let prices: Vec<f64> = (0..points).map(|i| barrier + i as f64 * ds).collect();
    let surface: Vec<_> = prices.iter().map(|&s| volatilities(s)).collect();
    // ∂u/∂t + r s ∂u/∂s + ½σ²s² ∂²u/∂s² = 0, backwards from t = 1, with both ends held.
    let expectation = |payoff: &dyn Fn(f64) -> f64| {
        let mut u: Vec<f64> = prices.iter().map(|&s| payoff(s)).collect();
        for step in (0..steps).rev() {
            let (t, later) = ((f64::from(step) + 0.5) * dt, u.clone());
            for (i, near) in (1..).zip(later.windows(3)) {
                let slope = (near[2] - near[0]) / (2.0 * ds);
                let curvature = (near[2] - 2.0 * near[1] + near[0]) / (ds * ds);
                let noise = interpolate(&surface[i], t) * prices[i];
                u[i] += dt * (r * prices[i] * slope + noise * noise / 2.0 * curvature);
            }
        }
        u[((start - barrier) / ds) as usize]
    };
    let call = f64::exp(-r) * expectation(&|s| (s - strike).max(0.0));
    let knocked_out = expectation(&|s| f64::from(s <= barrier));
    assert_section("barrier", &[("call", call), ("knocked_out", knocked_out)]);
}

#[test]
fn neuron() {
    let (tau, mu, sigma, threshold, reset, refractory) = (20.0, 18.0, 4.0, 20.0, 10.0, 5.0);
    // Siegert's formula, with exp(u²)(1 + erf u) = 2/√π ∫₀^∞ exp(2uw − w²) dw.
    let scaled = |u: f64| 2.0 / PI.sqrt() * integral(0.0, 8.0, |w| (2.0 * u * w - w * w).exp());
    let passage =
        tau * PI.sqrt() * integral((reset - mu) / sigma, (threshold - mu) / sigma, scaled);
    assert_section("neuron", &[("interval", refractory + passage)]);
}

#[test]
fn dosing() {
    let (dose, adherence, ka, ke, volume) = (200.0, 0.8, 0.8, 0.08, 40.0);
    // The equations are linear, so the mean is a sum of Bateman's function over the doses.
    let bateman =
        |age: f64| dose / volume * ka / (ka - ke) * ((-ke * age).exp() - (-ka * age).exp());
    let over_doses = |effect: &dyn Fn(f64) -> f64| {
        effect(72.0) + adherence * [60.0, 48.0, 36.0, 24.0, 12.0].map(effect).iter().sum::<f64>()
    };
    let exposure = over_doses(&|age| integral(0.0, age, bateman));
    assert_section("dosing", &[("trough", over_doses(&bateman)), ("exposure", exposure)]);
}

#[test]
fn gene() {
    let (basal, feedback, off, leak, full) = (0.05, 0.01, 0.3, 5.0, 40.0);
    // The master equation for p[protein][on], by Euler's method, up to t = 10.
    const MOST: usize = 120;
    let (dt, steps) = (1e-4, 100_000);
    let mut p = [[0.0; 2]; MOST + 1];
    p[0][0] = 1.0;
    for _ in 0..steps {
        let before = p;
        for (n, on) in (0..=MOST).flat_map(|n| [(n, 0), (n, 1)]) {
            let reactions = [
                ([basal + feedback * n as f64, off][on], n, 1 - on),
                ([leak, full][on], MOST.min(n + 1), on),
                (n as f64, n.saturating_sub(1), on),
            ];
            for (rate, next_n, next_on) in reactions {
                let flow = rate * before[n][on] * dt;
                p[n][on] -= flow;
                p[next_n][next_on] += flow;
            }
        }
    }
    let copies = p.iter().enumerate().map(|(n, [off, on])| n as f64 * (off + on)).sum();
    assert_section("gene", &[("copies", copies)]);
}

#[test]
fn particles() {
    let (weight, repulsion, range) = (2.0, 2.0, 0.4);
    let pair = |distance: f64| repulsion * f64::exp(-(distance / range).powi(2));
    // Boltzmann's weight exp(−U/kT), with kT = 1, over the cube of the three positions.
    let (mut total, mut height, mut energy) = (0.0, 0.0, 0.0);
    for (x, dx) in simpson(0.0, 1.0, 60) {
        for (y, dy) in simpson(0.0, 1.0, 60) {
            for (z, dz) in simpson(0.0, 1.0, 60) {
                let potential = weight * (x + y + z) + pair(x - y) + pair(x - z) + pair(y - z);
                let share = f64::exp(-potential) * dx * dy * dz;
                total += share;
                height += share * x;
                energy += share * potential;
            }
        }
    }
    assert_section("particles", &[("height", height / total), ("energy", energy / total)]);
}

#[test]
fn field() {
    let (coupling, temperature, sites) = (4.0, 0.5, 128);
    // In equilibrium the weight of a ring is a product of this kernel over its bonds.
    let grid = Vec::from_iter((-30..=30).map(|i| 0.1 * f64::from(i)));
    let well = |u: f64| u.powi(4) / 4.0 - u * u / 2.0;
    let bond = |a: f64, b: f64| {
        (-(coupling * (a - b).powi(2) + well(a) + well(b)) / (2.0 * temperature)).exp()
    };
    let kernel =
        Vec::from_iter(grid.iter().map(|&b| Vec::from_iter(grid.iter().map(|&a| bond(a, b)))));
    let onwards = |from: Vec<f64>, bonds: usize| {
        let once = |from: Vec<f64>| {
            Vec::from_iter(kernel.iter().map(|row| row.iter().zip(&from).map(|(a, b)| a * b).sum()))
        };
        (0..bonds).fold(from, |from, _| once(from))
    };
    let (mut total, mut square, mut likeness) = (0.0, 0.0, 0.0);
    for (k, &first) in grid.iter().enumerate() {
        let fifth = onwards(Vec::from_iter((0..grid.len()).map(|i| f64::from(i == k))), 5);
        let weighted = Vec::from_iter(fifth.iter().zip(&grid).map(|(w, u)| w * u));
        let weight = onwards(fifth, sites - 5)[k];
        total += weight;
        square += weight * first * first;
        likeness += onwards(weighted, sites - 5)[k] * first;
    }
    assert_section("field", &[("square", square / total), ("likeness", likeness / total)]);
}
