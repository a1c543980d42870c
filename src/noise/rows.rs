//! Aligned tables of `f64`, and the few loops that the noise runs over their rows.

use core::ops::{Deref, DerefMut};

use crate::number::{Float, InstructionSet, Job, Lanes};

/// Numbers in a cache line.
const LINE: usize = 8;

/// Zeros that start on a cache line, so that no vector straddles two.
pub struct Buffer {
    data: Vec<f64>,
    start: usize,
}

impl Buffer {
    pub fn new(len: usize) -> Self {
        let slack = if len == 0 { 0 } else { LINE };
        let mut data = vec![0.0; len + slack];
        let start = data.as_ptr().align_offset(LINE * size_of::<f64>()).min(slack);
        data.truncate(start + len);
        Self { data, start }
    }
}

impl Deref for Buffer {
    type Target = [f64];

    #[inline(always)]
    fn deref(&self) -> &[f64] {
        &self.data[self.start..]
    }
}

impl DerefMut for Buffer {
    #[inline(always)]
    fn deref_mut(&mut self) -> &mut [f64] {
        &mut self.data[self.start..]
    }
}

/// One row for each random variable. Along a row lie the steps, and within a step the paths.
pub struct Rows {
    pub data: Buffer,
    /// The distance between rows.
    pub pitch: usize,
}

impl Rows {
    pub fn new(rows: usize, len: usize) -> Self {
        // An odd number of lines, or the rows would all compete for the same sets of the cache.
        let pitch = (len.div_ceil(LINE) | 1) * LINE;
        // A step is found by its place along the first row, also in a run that has no noise.
        Self { data: Buffer::new(rows.max(1) * pitch), pitch }
    }

    #[inline(always)]
    pub fn row(&self, row: usize, len: usize) -> &[f64] {
        &self.data[row * self.pitch..][..len]
    }

    #[inline(always)]
    pub fn row_mut(&mut self, row: usize, len: usize) -> &mut [f64] {
        &mut self.data[row * self.pitch..][..len]
    }
}

/// Runs `f`, which must be `#[inline(always)]`, with its loops compiled for `set`. Plain arithmetic
/// is never fused, so the bits do not depend on how the compiler vectorises it.
#[inline(always)]
pub fn vectorized<R>(set: InstructionSet, f: impl FnOnce() -> R) -> R {
    struct Enter<F>(F);
    impl<R, F: FnOnce() -> R> Job for Enter<F> {
        type Output = R;

        #[inline(always)]
        fn run<S: Lanes>(self) -> R {
            S::vectorize(self.0)
        }
    }
    f64::wide(set, Enter(f))
}

/// out = c·a
#[inline(always)]
pub fn scale(out: &mut [f64], c: f64, a: &[f64]) {
    for (out, a) in out.iter_mut().zip(a) {
        *out = c * a;
    }
}

/// out += c·a
#[inline(always)]
pub fn add(out: &mut [f64], c: f64, a: &[f64]) {
    for (out, a) in out.iter_mut().zip(a) {
        *out += c * a;
    }
}

/// out += c·a·b
#[inline(always)]
pub fn add_product(out: &mut [f64], c: f64, a: &[f64], b: &[f64]) {
    for ((out, a), b) in out.iter_mut().zip(a).zip(b) {
        *out += c * a * b;
    }
}
