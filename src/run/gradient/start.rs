//! The derivatives of the model's own start values by its parameters.

use crate::Dual;
use crate::run::inputs::Draw;
use crate::run::setup::Setup;
use crate::run::vary::default_start;

pub struct Slope {
    pub parameter: usize,
    pub state: usize,
    pub value: f64,
}

/// Those that are not zero.
///
/// Few parameters are in a start value. So all of a range are tried at once, with a derivative of NaN, which nothing
/// cancels. Only a range that shows is halved.
pub fn slopes_of_start(setup: &Setup<'_>, draw: Option<Draw>) -> Vec<Slope> {
    let (model, mut slopes) = (setup.engine.model, Vec::new());
    let mut parameters = Vec::from_iter(setup.parameters.iter().map(|&p| Dual::from(p)));
    let mut start = vec![Dual::from(0.0); model.states()];
    let mut open =
        Vec::from_iter(setup.settings.start.is_none().then_some(0..model.model_parameters()));
    while let Some(range) = open.pop() {
        let rate = if range.len() == 1 { 1.0 } else { f64::NAN };
        parameters[range.clone()].iter_mut().for_each(|p| *p = Dual::new(p.value(), rate));
        default_start(model, &setup.rules, &parameters, draw, &mut start);
        parameters[range.clone()].iter_mut().for_each(|p| *p = p.value().into());
        let mut moved = start.iter().map(|x| x.derivative()).enumerate().filter(|own| own.1 != 0.0);
        if range.len() == 1 {
            slopes.extend(moved.map(|(state, value)| Slope {
                parameter: range.start,
                state,
                value,
            }));
        } else if range.len() > 1 && moved.next().is_some() {
            let middle = range.start.midpoint(range.end);
            open.extend([range.start..middle, middle..range.end]);
        }
    }
    slopes
}
