//! Whether a model stays in loops, or is written out.
//!
//! Written out, a small model is faster, and any model may have events. In loops, nothing that the compiler
//! does grows with the model. So a large one stays in loops unless it has something that those cannot hold.

use std::borrow::Cow;
use std::cell::{OnceCell, RefCell};
use std::collections::BTreeMap;
use std::path::PathBuf;
use std::rc::Rc;

use bseries_core::NoiseClass;
use bseries_data::Table;

use crate::limits::{NOISES, STATES};
use crate::lower;
use crate::model::TableReader;
use crate::report::{Checked, Report};
use crate::syntax::{ClauseKind, Item};
use crate::{Model, model};

/// A model stays in loops if it has more states than this, or more terms with those of its sums.
const FEW_STATES: usize = 64;
const FEW_TERMS: usize = 400;
/// Its loops must also have this many turns on average.
const FEWEST_TURNS: usize = 8;

/// What it takes to read a model again.
pub struct Text {
    item: Rc<Item>,
    tables: BTreeMap<String, (PathBuf, Table)>,
    /// The model written out, once that has been asked for.
    whole: OnceCell<syn::Result<Model>>,
}

fn with_rules(model: Model, report: &mut Report) -> Checked<Model> {
    let name = model.heading.name.clone();
    lower::with_rules(model)
        .map_err(|refusal| report.error(&name, format!("`{name}` {}", refusal.text())))
}

fn written_out(item: &Item, read: TableReader<'_>, report: &mut Report) -> Checked<Model> {
    with_rules(model::check(item, item.clauses()?, read, report)?, report)
}

/// Checks an `sde` item. Unless it `may_loop`, or says that it is to, it is written out.
pub fn check(
    item: &Rc<Item>,
    read: TableReader<'_>,
    may_loop: bool,
    report: &mut Report,
) -> Checked<Model> {
    let clauses = item.clauses()?;
    let wish = clauses.iter().rev().find_map(|clause| match clause.kind {
        ClauseKind::Loops(are_kept) => Some(are_kept),
        _ => None,
    });
    let has_array = clauses.iter().any(|clause| {
        matches!(&clause.kind, ClauseKind::State(states) if states.iter().any(|own| !own.ranges.is_empty()))
    });
    if !wish.unwrap_or(may_loop && has_array) {
        return written_out(item, read, report);
    }
    let tables = RefCell::new(BTreeMap::<String, _>::new());
    let read: TableReader<'_> = &|name, span| {
        let known = tables.borrow().get(name).cloned();
        let table = known.map_or_else(|| read(name, span), Ok)?;
        tables.borrow_mut().insert(name.to_owned(), table.clone());
        Ok(table)
    };
    let mut own = Report::default();
    let (model, size) = model::loops::check(item, clauses, read, &mut own);
    let must_loop = wish.is_some() || size > STATES.min(NOISES.into());
    let is_large = |model: &Model| {
        let [terms, forms] = model.extent();
        (model.dimension() > FEW_STATES || terms > FEW_TERMS) && terms >= FEWEST_TURNS * forms
    };
    let model = match model {
        Ok(model) if !must_loop && !is_large(&model) => return written_out(item, read, report),
        model => model.and_then(|model| with_rules(model, &mut own)),
    };
    let mut model = match model {
        Ok(model) => model,
        Err(reported) if must_loop => return report.absorb(own).and(Err(reported)),
        Err(_) => {
            let mut other = Report::default();
            let model = written_out(item, read, &mut other);
            // If it is too large to be written out, also say why it cannot stay in loops.
            let _ = report.absorb(if other.is_past_limit { own } else { Report::default() });
            return report.absorb(other).and(model);
        }
    };
    model.text =
        Some(Rc::new(Text { item: item.clone(), tables: tables.take(), whole: OnceCell::new() }));
    if model.class == NoiseClass::General && model.processes() > 1 {
        model.class = model.written_out().map_or(model.class, |whole| whole.class);
    }
    Ok(model)
}

impl Model {
    /// The same model with its loops written out.
    ///
    /// # Errors
    ///
    /// If it is too large for that.
    pub fn written_out(&self) -> syn::Result<Cow<'_, Self>> {
        let Some(Text { item, tables, whole }) = self.text.as_deref() else {
            return Ok(Cow::Borrowed(self));
        };
        if self.dimension() > STATES || self.processes() > NOISES.into() {
            let message = format!(
                "`{}` cannot have its loops written out: that is for up to {STATES} states and {NOISES} Wiener processes; \
                 generate the usual source, which keeps them",
                item.heading.name
            );
            return Err(syn::Error::new(item.heading.name.span(), message));
        }
        let whole = whole.get_or_init(|| {
            let mut report = Report::default();
            let model = written_out(item, &|name, _| Ok(tables[name].clone()), &mut report);
            report.finish().map(|()| model.expect("errors are reported"))
        });
        whole.as_ref().map(Cow::Borrowed).map_err(Clone::clone)
    }
}
