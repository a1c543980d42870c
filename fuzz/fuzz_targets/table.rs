//! Any bytes are refused with a message, or make a table that passes through its points.
#![no_main]

use bseries_data::{Interpolation, Lookup, Sheet, Table};

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    // The reader takes only files. `fuzz/run` gives each run a folder of its own.
    let path = std::env::temp_dir().join("fuzzed-table.csv");
    std::fs::write(&path, bytes).expect("the folder can be written to");
    let (sheet, table) = (Sheet::read(&path, 1), Table::read(&path));
    // Writing over a file waits for the disk, and writing a new one does not.
    std::fs::remove_file(&path).expect("it was written");

    // `--vary` and `--noise` take any number of columns.
    if let Ok(sheet) = sheet {
        assert_eq!(sheet.numbers.len(), sheet.columns * sheet.lines.len());
        assert!(sheet.numbers.iter().all(|x| x.is_finite()));
    }

    let table = match table {
        Ok(table) => table,
        Err(error) => return assert!(!error.to_string().is_empty()),
    };
    let rows = table.rows();
    for kind in [Interpolation::Step, Interpolation::Linear, Interpolation::Cubic] {
        look_up(table.fit(kind).lookup(), &rows);
    }
});

fn look_up(lookup: Lookup<'_>, rows: &[Vec<f64>]) {
    let value_at = |point| lookup.at([0, 0], point, point);
    let mut before = [f64::NEG_INFINITY; 2];
    for row in rows {
        let (point, value) = match row[..] {
            [x, value] => ([x, 0.0], value),
            [x, y, value] => ([x, y], value),
            _ => panic!("a row has one or two arguments"),
        };
        let between = [0, 1].map(|k| before[k].midpoint(point[k]));
        before = point;
        // A spline's second derivatives may overflow. That gives NaN, which fails a path.
        let may_overflow = lookup.interpolation == Interpolation::Cubic;
        assert!(value_at(point) == value || may_overflow && value_at(point).is_nan());
        assert!(value_at(between).is_finite() || may_overflow);
        for order in 1..=4 {
            std::hint::black_box(lookup.at([order, order / 2], point, between));
        }
    }
    for far in [f64::NEG_INFINITY, f64::MAX, f64::INFINITY] {
        std::hint::black_box(value_at([far, -far]));
    }
    assert!(value_at([f64::NAN; 2]).is_nan());
}
