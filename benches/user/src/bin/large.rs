//! The cases of the table of large systems. Each is one path, and is named `job/states`.
//!
//! Given a folder, this writes their texts there instead, for the command.

use std::alloc::{GlobalAlloc, Layout, System};
use std::path::Path;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use bseries::prelude::*;
use bseries_benchmark::{Answer, Cases, run};

/// Counts the bytes that are in use, and the most that have been.
struct Counting([AtomicUsize; 2]);

#[global_allocator]
static HEAP: Counting = Counting([const { AtomicUsize::new(0) }; 2]);

impl Counting {
    fn add(&self, layout: Layout) {
        self.0[1].fetch_max(self.0[0].fetch_add(layout.size(), Relaxed) + layout.size(), Relaxed);
    }
}

// SAFETY: the system's allocator does the work.
unsafe impl GlobalAlloc for Counting {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        self.add(layout);
        unsafe { System.alloc(layout) }
    }

    unsafe fn alloc_zeroed(&self, layout: Layout) -> *mut u8 {
        self.add(layout);
        unsafe { System.alloc_zeroed(layout) }
    }

    unsafe fn dealloc(&self, pointer: *mut u8, layout: Layout) {
        self.0[0].fetch_sub(layout.size(), Relaxed);
        unsafe { System.dealloc(pointer, layout) }
    }
}

macro_rules! case {
    ($cases:ident, $folder:ident, $name:expr, $until:literal, $($items:tt)*) => {{
        taylor_method! { $($items)* }
        if let Some(folder) = &$folder {
            let file = Path::new(folder).join($name.replace('/', "-") + ".bseries");
            std::fs::write(file, stringify!($($items)*)).expect("a folder to write to");
        }
        $cases.add(&$name, |request| {
            let before = HEAP.0[0].load(Relaxed);
            HEAP.0[1].store(before, Relaxed);
            let run = run!(Stepper, Model::default(), request).over(0.0..=$until).output_at(&[$until]);
            let path = run.path(0).expect("the path does not fail");
            Answer::from([
                ("square", Vec::from_iter(path.output("square"))),
                ("recoveries", vec![path.recoveries() as f64]),
                ("bytes", vec![(HEAP.0[1].load(Relaxed) - before) as f64]),
            ])
        });
    }};
}

/// An Allen-Cahn field on a circle, by the implicit Euler method.
macro_rules! rings {
    ($cases:ident, $folder:ident, $($n:tt)*) => {$(
        case!($cases, $folder, format!("ring/{}", $n), 1.0,
            sde Model {
                calculus: ito;
                let n = $n;
                state u[i in 0..n] = sin(2*pi*i/n);
                for i in 0..n {
                    du[i] = (0.01*n^2*(u[(i-1)%n] - 2*u[i] + u[(i+1)%n]) + u[i] - u[i]^3)*dt
                          + 0.1*sqrt(n)*dW[i+1];
                }
                output square = sum(i in 0..n, u[i]^2)/n;
            }
            method Stepper for Model { order: strong 1; implicit: h*g0; }
        );
    )*};
}

/// One on a torus.
macro_rules! sheets {
    ($cases:ident, $folder:ident, $job:literal, [$($n:tt)*], $implicit:tt) => {$(
        sheets!(@one $cases, $folder, $job, $n, $implicit);
    )*};
    (@one $cases:ident, $folder:ident, $job:literal, $n:tt, {$($implicit:tt)*}) => {
        case!($cases, $folder, format!("{}/{}", $job, $n * $n), 5.0,
            sde Model {
                calculus: ito;
                let n = $n;
                state c[i in 0..n, j in 0..n] = 0;
                for i in 0..n {
                    for j in 0..n {
                        dc[i, j] = (c[(i-1)%n, j] + c[(i+1)%n, j] + c[i, (j-1)%n] + c[i, (j+1)%n]
                                    - 3*c[i, j] - c[i, j]^3)*dt + 0.3*dW[i*n + j + 1];
                    }
                }
                output square = sum(i in 0..n, j in 0..n, c[i, j]^2)/n^2;
            }
            method Stepper for Model { order: strong 1; $($implicit)* }
        )
    };
}

fn main() {
    let (mut cases, folder) = (Cases::default(), std::env::args().nth(1));
    rings!(cases, folder, 1000 10000 100000 1000000);
    sheets!(cases, folder, "explicit", [100 256 316 1000], {});
    sheets!(cases, folder, "implicit", [100 256 316 1000], { implicit: h*g0; });
    if folder.is_none() {
        cases.serve();
    }
}
