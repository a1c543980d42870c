//! The `table` clauses of an `sde` item.

use std::path::{Path, PathBuf};
use std::rc::Rc;

use bseries_data::{Fitted, Interpolation, Table};
use proc_macro2::Span;

use super::scope::Scope;
use crate::graph::{Kind, Node, Values, has};
use crate::limits::{TABLE_POINTS, TABLES};
use crate::report::{Checked, Place, all};
use crate::syntax::{Expr, Points};

/// Finds and reads the file that the text at a span names.
pub type TableReader<'a> = &'a dyn Fn(&str, Span) -> Result<(PathBuf, Table), String>;

/// A model's `table`.
#[derive(Clone)]
#[non_exhaustive]
pub struct ModelTable {
    /// Its name.
    pub name: String,
    /// The file that it was read from.
    pub file: Option<PathBuf>,
    /// Its points.
    pub fitted: Rc<Fitted>,
}

fn too_long() -> String {
    format!(
        "it has more than {TABLE_POINTS} points; name a small one here, and give this one to the run"
    )
}

/// Reads a table that the text names.
pub fn read_table(path: &Path) -> Result<Table, String> {
    Table::read_unless_longer(path, TABLE_POINTS)
        .map_err(|error| error.to_string())?
        .ok_or_else(too_long)
}

/// Adds a table to the graph.
pub fn declare(
    scope: &mut Scope,
    name: &str,
    interpolation: Interpolation,
    points: &Points,
    read: TableReader<'_>,
) -> Checked<ModelTable> {
    let (found, place) = match points {
        Points::File(file) => {
            let found = read(&file.value(), file.span());
            (found.map(|(path, table)| (Some(path), table)), file.span().into())
        }
        Points::Listed(points, place) => {
            (listed(scope, points)?.map(|table| (None, table)), *place)
        }
    };
    let found =
        found.and_then(|own| if own.1.points() > TABLE_POINTS { Err(too_long()) } else { Ok(own) });
    let (file, table) =
        found.map_err(|problem| scope.report.error(place, format!("table `{name}`: {problem}")))?;
    if scope.graph.tables.len() == TABLES {
        let message = format!(
            "a model may have {TABLES} tables; join some, with their number as a second argument"
        );
        return Err(scope.report.error(place, message));
    }
    let fitted = Rc::new(table.fit(interpolation));
    scope.graph.tables.push(fitted.clone());
    Ok(ModelTable { name: name.to_owned(), file, fitted })
}

fn listed(scope: &mut Scope, points: &[(Vec<Expr>, Place)]) -> Checked<Result<Table, String>> {
    let length = points.first().map_or(2, |point| point.0.len().clamp(2, 3));
    let rows = all(points.iter().map(|(numbers, place)| {
        if numbers.len() != length {
            let message = "write every point as `(x, value)`, or every one as `(x, y, value)`; a decimal \
                           takes a point";
            return Err(scope.report.error(*place, message));
        }
        all(numbers.iter().map(|expression| number(scope, expression)))
    }))?;
    let table = match length {
        2 => Table::new(rows.iter().map(|row| (row[0], row[1]))),
        _ => Table::grid(rows.iter().map(|row| (row[0], row[1], row[2]))),
    };
    Ok(table.map_err(|error| error.to_string()))
}

fn number(scope: &mut Scope, expression: &Expr) -> Checked<f64> {
    let node = scope.plain(expression)?;
    if scope.graph.has(node, has::VARIABLE) {
        let message =
            "a point of a table holds numbers; for values that are parameters, write an `if`";
        return Err(scope.report.error(expression.place, message));
    }
    Ok(scope.constants.get_or_insert_with(Values::somewhere).of(&scope.graph, node))
}

/// Refuses a table in what is computed without any.
pub fn forbid(scope: &mut Scope, node: Node, what: &str, place: Place) -> Checked<Node> {
    let graph = &scope.graph;
    let is_table = |node: Node| matches!(*graph.kind(node), Kind::Table { .. });
    if !graph.tables.is_empty() && graph.reach(&[node], |_| true).into_iter().any(is_table) {
        return Err(scope
            .report
            .error(place, format!("{what} cannot use a table; write it as a formula")));
    }
    Ok(node)
}

/// Refuses to differentiate `node` by a variable along which a table in it jumps. The derivative would be right
/// between the points, but its integral would lack the jumps.
pub fn forbid_jumps(scope: &mut Scope, node: Node, by: Node, place: Place) -> Checked<()> {
    let graph = &scope.graph;
    let jumps = |node: Node| {
        let Kind::Table { table, orders, operands } = *graph.kind(node) else { return false };
        let degree = graph.tables[table].lookup().interpolation.degree();
        (0..2).any(|i| orders[i] == degree && graph.reach(&[operands[i]], |_| true).contains(&by))
    };
    if !graph.tables.is_empty() && graph.reach(&[node], |_| true).into_iter().any(jumps) {
        let message = "this jumps at the points of a table, and `diff` would leave those jumps out; make the table \
                       `cubic`, or `linear` if it is differentiated only once";
        return Err(scope.report.error(place, message));
    }
    Ok(())
}
