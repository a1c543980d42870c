//! The points of a table, checked and put in order.

use std::fmt::{self, Debug, Display};
#[cfg(feature = "csv")]
use std::path::Path;

#[cfg(feature = "csv")]
use crate::sheet::{Sheet, contents, has_more_rows};
use crate::spline::curvatures;
use crate::{Interpolation, Lookup};

/// The points of a function of one argument or two, to take the place of a model's `table`.
///
/// The model says how it is read between them.
#[derive(Clone, Debug, PartialEq)]
pub struct Table {
    axes: [Vec<f64>; 2],
    values: Vec<f64>,
}

/// Why some points or a file make no table. It names the row.
#[derive(Clone, PartialEq, Eq)]
pub struct TableError(pub(crate) String);

impl Display for TableError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.0)
    }
}

/// The message again: `main` and `unwrap` print this form.
impl Debug for TableError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.0)
    }
}

impl std::error::Error for TableError {}

/// The number of a row, its two arguments, and its value.
type Row = (u64, [f64; 2], f64);

impl Table {
    /// The table of these points (x, value), in any order.
    ///
    /// # Errors
    ///
    /// If there is none, a number is not finite, or an x comes twice.
    pub fn new(points: impl IntoIterator<Item = (f64, f64)>) -> Result<Self, TableError> {
        Self::of_rows((1..).zip(points).map(|(i, (x, value))| (i, [x, 0.0], value)).collect(), 1)
    }

    /// The table of these points (x, y, value), which cover a full grid in any order.
    ///
    /// # Errors
    ///
    /// As for [`new`](Self::new), or if the grid has a hole.
    pub fn grid(points: impl IntoIterator<Item = (f64, f64, f64)>) -> Result<Self, TableError> {
        Self::of_rows((1..).zip(points).map(|(i, (x, y, value))| (i, [x, y], value)).collect(), 2)
    }

    /// The table in a CSV file, with a row for each point: one or two arguments, then the value.
    ///
    /// # Errors
    ///
    /// If the file cannot be read, or makes no table.
    #[cfg(feature = "csv")]
    pub fn read(path: impl AsRef<Path>) -> Result<Self, TableError> {
        Self::of_file(path.as_ref(), &contents(path.as_ref())?)
    }

    /// The same, or `None` at once if the file plainly has more than `most` points.
    #[cfg(feature = "csv")]
    #[doc(hidden)]
    pub fn read_unless_longer(path: &Path, most: usize) -> Result<Option<Self>, TableError> {
        let bytes = contents(path)?;
        (!has_more_rows(&bytes, most)).then(|| Self::of_file(path, &bytes)).transpose()
    }

    #[cfg(feature = "csv")]
    fn of_file(path: &Path, bytes: &[u8]) -> Result<Self, TableError> {
        let sheet = Sheet::of_file(path, bytes, 2)?;
        let rows = sheet.lines.iter().zip(sheet.numbers.chunks_exact(sheet.columns));
        let table = match sheet.columns {
            2 => Self::of_rows(rows.map(|(&i, row)| (i, [row[0], 0.0], row[1])).collect(), 1),
            3 => Self::of_rows(rows.map(|(&i, row)| (i, [row[0], row[1]], row[2])).collect(), 2),
            columns => Err(TableError(format!(
                "row {} has {columns} numbers; give each point a row, with one or two arguments and \
                 then the value",
                sheet.lines[0]
            ))),
        };
        table.map_err(|TableError(problem)| {
            TableError(format!("in `{}`, {problem}", path.display()))
        })
    }

    /// The arguments and the value of each point.
    #[doc(hidden)]
    pub fn rows(&self) -> Vec<Vec<f64>> {
        let [first, second] = &self.axes;
        let row = |(at, &value): (usize, &f64)| match self.arguments() {
            1 => vec![first[at], value],
            _ => vec![first[at / second.len()], second[at % second.len()], value],
        };
        self.values.iter().enumerate().map(row).collect()
    }

    fn of_rows(mut rows: Vec<Row>, arguments: usize) -> Result<Self, TableError> {
        let refuse = |problem| Err(TableError(problem));
        let describe = |[x, y]: [f64; 2]| match arguments {
            1 => format!("{x:?}"),
            _ => format!("({x:?}, {y:?})"),
        };
        // Differences must be finite too.
        let is_wild = |row: &&Row| ![row.1[0], row.1[1], row.2].iter().all(|x| x.abs() < 1e300);
        if rows.is_empty() {
            return refuse("there is no point; give at least one".to_owned());
        } else if let Some((number, ..)) = rows.iter().find(is_wild) {
            return refuse(format!("row {number} has a number that is NaN or beyond ±1e300"));
        }
        rows.sort_by(|a, b| a.1.partial_cmp(&b.1).expect("they are finite"));
        if let Some([a, b]) = rows.windows(2).find(|pair| pair[0].1 == pair[1].1) {
            let (first, second, point) = (a.0, b.0, describe(a.1));
            return refuse(format!(
                "row {second} has the point {point} of row {first} again; keep one"
            ));
        }
        let mut axes = [0, 1].map(|k| {
            let mut axis: Vec<f64> = rows.iter().map(|row| row.1[k]).collect();
            axis.sort_by(f64::total_cmp);
            axis.dedup();
            axis
        });
        if let Some((number, point)) = hole(&rows, &axes) {
            return refuse(format!(
                "no row has the point {}, though row {number} calls for it; two arguments must cover \
                 a full grid",
                describe(point)
            ));
        }
        if arguments == 1 {
            axes[1].clear();
        }
        Ok(Self { axes, values: rows.iter().map(|row| row.2).collect() })
    }

    /// How many arguments it takes: 1 or 2.
    pub fn arguments(&self) -> usize {
        if self.axes[1].is_empty() { 1 } else { 2 }
    }

    #[doc(hidden)]
    pub fn points(&self) -> usize {
        self.values.len()
    }

    #[doc(hidden)]
    pub fn fit(&self, interpolation: Interpolation) -> Fitted {
        let (Self { axes: [x, y], values }, mut all) = (self, self.values.clone());
        if interpolation == Interpolation::Cubic {
            let (size, columns) = (values.len(), y.len().max(1));
            all.resize(2 * size, 0.0);
            for j in 0..columns {
                let column: Vec<f64> = values[j..].iter().step_by(columns).copied().collect();
                let places = all[size + j..].iter_mut().step_by(columns);
                places.zip(curvatures(x, &column)).for_each(|(place, m)| *place = m);
            }
            if self.arguments() == 2 {
                let rows: Vec<f64> =
                    all.chunks(columns).flat_map(|row| curvatures(y, row)).collect();
                all.extend(rows);
            }
        }
        Fitted { interpolation, axes: self.axes.clone(), values: all }
    }
}

/// The first point of the grid that the sorted `rows` lack, and the row that is likeliest to blame.
fn hole(rows: &[Row], [xs, ys]: &[Vec<f64>; 2]) -> Option<(u64, [f64; 2])> {
    let grid = xs.iter().flat_map(|&x| ys.iter().map(move |&y| [x, y]));
    let (_, point) =
        grid.enumerate().find(|(i, point)| rows.get(*i).is_none_or(|r| r.1 != *point))?;
    // A mistyped argument makes a line of the grid with a single row on it.
    let lines = [0, 1].map(|k| rows.iter().filter(move |row| row.1[k] == point[k]));
    let sparser =
        usize::from(lines[1].clone().count() * ys.len() < lines[0].clone().count() * xs.len());
    Some((lines[sparser].clone().next()?.0, point))
}

/// What a [`Lookup`] borrows.
#[derive(Clone, Debug)]
pub struct Fitted {
    interpolation: Interpolation,
    axes: [Vec<f64>; 2],
    values: Vec<f64>,
}

impl Fitted {
    /// The table, to be read.
    pub fn lookup(&self) -> Lookup<'_> {
        let Self { interpolation, axes: [x, y], values } = self;
        Lookup { interpolation: *interpolation, axes: [x, y], values }
    }
}
