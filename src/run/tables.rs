//! Tables that a run takes in the place of its model's own.

use bseries_data::{Fitted, Lookup, Table};

use crate::Error;

/// The number of the table called `name` among the model's `own`, and `table` fitted as that one is.
#[doc(hidden)]
pub fn replacement<'a>(
    own: impl Iterator<Item = (&'a str, Lookup<'a>)> + Clone,
    name: &str,
    table: &Table,
) -> Result<(usize, Fitted), Error> {
    let Some((index, (_, lookup))) = own.clone().enumerate().find(|(_, own)| own.0 == name) else {
        return Err(Error::missing("table", name, own.map(|own| own.0)));
    };
    if lookup.arguments() != table.arguments() {
        let [wanted, known] = [table.arguments(), lookup.arguments()]
            .map(|n| ["one argument", "two arguments"][n - 1]);
        return Err(Error::Missing {
            wanted: format!("table `{name}` of {wanted}"),
            known: format!("that table with {known}"),
        });
    }
    Ok((index, table.fit(lookup.interpolation)))
}
