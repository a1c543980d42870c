//! The user's own values for each path.

use std::sync::Arc;

use bseries::__private::Varied;
use bseries::Draw;

use crate::Request;
use crate::error::{Error, Result};
use crate::wording::counted;

/// Gives a request with such values its paths, and each path its values.
pub fn assign(request: &mut Request) -> Result {
    let first = request.first_path.unwrap_or(0);
    for (name, values) in std::mem::take(&mut request.varied) {
        let refuse = |problem: String| {
            Err(Error::new(format!("{}: `{name}` {problem}", request.spelling.of("vary"))))
        };
        let count = values.len() as u64;
        let paths = *request.paths.get_or_insert(count);
        if count == 0 {
            return refuse("has no values; give one for each path".to_owned());
        } else if count != paths {
            let (count, paths) = (counted(count, "value"), counted(paths, "path"));
            return refuse(format!("has {count} for {paths}; give one for each path"));
        } else if let Some(at) = values.iter().position(|value| !value.is_finite()) {
            return refuse(format!(
                "must be finite, and is {} for path {}",
                values[at],
                first.wrapping_add(at as u64)
            ));
        }
        let name = name.replace(char::is_whitespace, "").replace(',', ", ");
        // Trials run paths beyond those of the request.
        let value = move |path: Draw| values[(path.index().wrapping_sub(first) % count) as usize];
        request.options.settings.varied.push(Varied(name.into(), Arc::new(value)));
    }
    Ok(())
}
