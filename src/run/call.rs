//! The loop that runs one of a model's routines on the driver's rows.

// Indexed loops over a constant range unroll, which lets a small system stay in registers.
#![allow(clippy::needless_range_loop)]

use bseries_data::{Query, detail, screen, sums};

use crate::Real;
use crate::number::parts::{Parts, lift_all, read_all, write_all};
use crate::number::{Lanes, vectorized};
use crate::sde::Point;
use crate::step::system::System;

/// A routine, to be run at some consecutive points of a group of paths.
pub struct Call<'a> {
    pub query: Query,
    /// One for each point.
    pub times: &'a [f64],
    /// A row that is added to each of those, and a row of times inside the step.
    pub shift: &'a [f64],
    pub inside: &'a [f64],
    pub states: &'a [f64],
    pub arguments: Arguments<'a>,
    /// The rows of the slots at each point, `stride` numbers apart.
    pub out: &'a mut [f64],
    pub slots: usize,
    pub stride: usize,
}

/// Rows that a routine is given.
#[derive(Clone, Copy)]
pub enum Arguments<'a> {
    Shared(&'a [f64]),
    /// So many for each point.
    Each(usize, &'a [f64]),
}

impl Arguments<'_> {
    fn count(self, width: usize) -> usize {
        match self {
            Self::Shared(rows) => rows.len() / width,
            Self::Each(count, _) => count,
        }
    }
}

/// A compiled routine that needs at most this many numbers keeps them in registers, as far as they fit.
const LOCAL: usize = 32;

/// Runs `call`. `memory` grows to the largest call, so only the first of a kind allocates.
#[inline(never)]
pub fn answer<Y: System, P: Parts, S: Lanes>(
    system: &Y,
    p: &[P::Number<S>],
    memory: &mut Vec<P::Number<S>>,
    call: &mut Call<'_>,
) {
    // Those that run at every step get loops of their own, in which all sizes are constants.
    macro_rules! constant {
        ($query:ident, $count:expr, $slots:expr) => {
            if const { Y::COMPILED && P::COUNT == 1 && $slots > 0 && $slots <= LOCAL }
                && call.query == Query::$query
                && (call.arguments.count(S::WIDTH), call.slots) == ($count, $slots)
                && system.states() + $count + $slots <= LOCAL
            {
                return vectorized!(S, {
                    let local = &mut [Real::constant(0.0); LOCAL];
                    each_point::<Y, P, S>(system, p, local, (Query::$query, $count, $slots), call)
                });
            }
        };
    }
    constant!(Screen, 2, Y::WATCHED * screen::SLOTS);
    constant!(Detail, 2, Y::WATCHED * detail::SLOTS);
    constant!(Sums, Y::MODES, Y::SUMS * sums::SLOTS);

    let count = call.arguments.count(S::WIDTH);
    let room = system.states() + count + call.slots + system.scratch();
    if memory.len() < room {
        memory.resize(room, Real::constant(0.0));
    }
    vectorized!(S, {
        each_point::<Y, P, S>(system, p, &mut memory[..room], (call.query, count, call.slots), call)
    });
}

/// Runs a call that has `count` arguments.
#[cfg_attr(not(debug_assertions), inline(always))]
fn each_point<Y: System, P: Parts, S: Lanes>(
    system: &Y,
    p: &[P::Number<S>],
    memory: &mut [P::Number<S>],
    (query, count, slots): (Query, usize, usize),
    call: &mut Call<'_>,
) {
    let Call { times, shift, inside, states, arguments, ref mut out, stride, .. } = *call;
    let (n, width, tables) = (system.states(), S::WIDTH, system.tables());
    let (rows, are_shared) = match arguments {
        Arguments::Shared(rows) => (rows, true),
        Arguments::Each(_, rows) => (rows, false),
    };
    let (state, rest) = memory.split_at_mut(n);
    let (arguments, values) = rest.split_at_mut(count);
    let (shift, inside) = (S::load(&shift[..width]), P::lift(S::load(&inside[..width]) + 0.0));
    for i in 0..slots {
        values[i] = Real::constant(0.0);
    }
    for (k, &t) in times.iter().enumerate() {
        let states = &states[k * P::COUNT * n * width..];
        read_all::<P, S>(states, state);
        if k == 0 || !are_shared {
            lift_all::<P, S>(&rows[k * count * width..][..count * width], arguments);
        }
        if let Query::Action(_) = query {
            read_all::<P, S>(states, &mut values[..n]);
        }
        let t = P::lift(shift + t);
        system.answer(query, Point { t, inside, p, state, arguments, tables }, values);
        write_all::<P, S>(&values[..slots], &mut out[k * stride..]);
    }
}
