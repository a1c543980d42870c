//! The bodies of loops. Each instruction is dispatched once for a group of vectors.

use std::cell::RefCell;
use std::ops::Range;

use bseries::__private::loops::{Bodies, LoopPlan, Strip};
use bseries::Real;
use bseries_codegen::program::{Body, Input, Loops};
use bseries_data::loops::{BLOCK, Pass};

use super::assemble::{Assembler, numbers_as_arguments};
use super::execute::execute;
use super::op::{Op, chain};
use super::tape::Tape;

/// The vectors of a group. Their results fit in the registers, and the feeds are read side by side as in compiled code.
const GROUP: usize = 4;

/// The bytes in a line of the cache.
const LINE: usize = 64;

/// The most numbers in a vector across states.
const WIDEST: usize = 16;

thread_local! {
    /// Where each slot of a body lies. It is kept so that a step does not allocate.
    static PLACES: RefCell<Vec<*mut ()>> = const { RefCell::new(Vec::new()) };
}

/// The jobs of a model or of a step.
pub struct Passes {
    pub plan: LoopPlan,
    bodies: Vec<Assembled>,
}

struct Assembled {
    /// It works in the constants, the fixed inputs after them, and its registers.
    prelude: Tape,
    constants: usize,
    /// The slots are the drains and the feeds, and then what stays in place: the constants, these, and the registers.
    numbers: Vec<f64>,
    instructions: Vec<Op>,
    /// How many slots move along a strip, and how many stay.
    moving: usize,
    staying: usize,
}

impl Assembled {
    fn new(body: &Body, pass: &Pass) -> Self {
        let (constants, feeds, drains) = (pass.constants, pass.feeds.len(), pass.drains.len());
        let prelude = Tape::new(
            std::slice::from_ref(&body.prelude),
            0..0,
            constants + pass.fixed.len(),
            &|input| {
                let Input::Parameter(i) = input else {
                    unreachable!("a prelude has no such input")
                };
                constants + i
            },
        );
        let (first_number, mut numbers) = (drains + feeds + constants, Vec::new());
        let each = numbers_as_arguments(body.each.clone(), |bits| {
            numbers.push(f64::from_bits(bits));
            first_number + numbers.len() - 1
        });
        let first_free = first_number + numbers.len();
        let (mut instructions, end) =
            Assembler::assemble(&each, first_free, &|input| match input {
                Input::State(i) => drains + i,
                Input::Constant(i) => drains + feeds + i,
                Input::Argument(slot) => slot,
                _ => unreachable!("a pass has no such input"),
            });
        chain(&mut instructions, first_free);
        let moving = drains + feeds;
        Self { prelude, constants, numbers, instructions, moving, staying: end - moving }
    }

    /// The strips that it works in.
    fn registers(&self) -> usize {
        self.prelude.slots().max((self.staying * GROUP + 1) * WIDEST).div_ceil(BLOCK)
    }

    /// Where the slots that stay in place lie, if the constants begin at `room`. Each has a group, on whole lines.
    #[inline(always)]
    fn staying<S: Real>(&self, room: *const S) -> Range<usize> {
        let first = self.constants + room.wrapping_add(self.constants).align_offset(LINE) % WIDEST;
        first..first + self.staying * GROUP * S::ACROSS
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn run<S: Real>(&self, strip: &mut Strip<'_, S>, places: &mut Vec<*mut ()>) {
        let (mut left, tables) = (strip.vectors(), strip.tables());
        places.clear();
        let room = strip.places(|_, place| places.push(place.cast()));
        let (moving, staying) = (places.len(), self.staying(room.cast::<S>()));
        assert!(staying.end <= room.len() && moving == self.moving, "it is this pass's strip");
        let staying = staying.step_by(GROUP * S::ACROSS);
        places.extend(staying.map(|first| room.cast::<S>().wrapping_add(first).cast()));
        while left > 0 {
            // SAFETY: the assembler names no slot beyond these.
            let place =
                |slot: u32| unsafe { places.get_unchecked(slot as usize) }.cast::<S::Across>();
            // SAFETY: so many vectors are left of each drain and feed, and the others have a group. No feed is written.
            let taken = unsafe {
                if left >= GROUP {
                    execute::<_, GROUP>(&self.instructions, place, tables);
                    GROUP
                } else {
                    execute::<_, 1>(&self.instructions, place, tables);
                    1
                }
            };
            for place in &mut places[..moving] {
                *place = place.cast::<S::Across>().wrapping_add(taken).cast();
            }
            left -= taken;
        }
    }
}

impl Passes {
    pub fn new(loops: &Loops) -> Self {
        let bodies = Vec::from_iter(
            loops
                .bodies
                .iter()
                .zip(&loops.outline.passes)
                .map(|(body, pass)| Assembled::new(body, pass)),
        );
        let registers = bodies.iter().map(Assembled::registers).fold(0, usize::max);
        Self { plan: LoopPlan::new(loops.outline.clone(), registers), bodies }
    }
}

impl Bodies for Passes {
    fn prelude<S: Real>(&self, pass: usize, fixed: &[S], out: &mut [S]) {
        let body = &self.bodies[pass];
        out[body.constants..][..fixed.len()].copy_from_slice(fixed);
        body.prelude.run(out, &[]);
        let first = body.staying(out.as_ptr()).start;
        let (constants, slots) = out.split_at_mut(first);
        let numbers = body.numbers.iter().map(|&number| S::constant(number));
        let values = constants[..body.constants].iter().copied().chain(numbers);
        slots.chunks_mut(GROUP * S::ACROSS).zip(values).for_each(|(slot, value)| slot.fill(value));
    }

    #[inline(never)]
    fn body<S: Real>(&self, pass: usize, strip: &mut Strip<'_, S>) {
        PLACES.with_borrow_mut(|places| {
            S::vectorize(
                #[cfg_attr(not(debug_assertions), inline(always))]
                || self.bodies[pass].run(strip, places),
            );
        });
    }
}
