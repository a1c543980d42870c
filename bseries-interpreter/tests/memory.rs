//! A program may load models without end.

use std::alloc::{GlobalAlloc, Layout, System};
use std::sync::atomic::{AtomicIsize, Ordering::Relaxed};
use std::thread::spawn;

use bseries_interpreter::{Model, Request};

/// The bytes that are allocated, on all threads.
static LIVE: AtomicIsize = AtomicIsize::new(0);

struct Counting;

// SAFETY: it passes each call on to the system's allocator.
unsafe impl GlobalAlloc for Counting {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        LIVE.fetch_add(layout.size() as isize, Relaxed);
        // SAFETY: the caller's promises are the same.
        unsafe { System.alloc(layout) }
    }

    unsafe fn dealloc(&self, pointer: *mut u8, layout: Layout) {
        LIVE.fetch_sub(layout.size() as isize, Relaxed);
        // SAFETY: likewise.
        unsafe { System.dealloc(pointer, layout) }
    }
}

#[global_allocator]
static ALLOCATOR: Counting = Counting;

/// Each model has names of its own. Some are rejected, and some fail with a name in the message.
fn load_and_run(i: usize) {
    let drift = ["-a", "-a", "ln(-a)", "unknown"][i % 4];
    let method = if i.is_multiple_of(8) {
        ""
    } else {
        "method M for E_ { order: strong 1; implicit: h*g0; }"
    };
    let text = format!(
        "sde E_ {{ calculus: ito; state x_ = 1; param a = 2; dx_ = {drift}*x_*dt + x_*dW; }} {method}"
    );
    let request = Request::new().steps(16).paths(2).threads(1);
    match Model::new(&text.replace('_', &format!("_{i}")))
        .and_then(|model| model.simulate(&request))
    {
        Ok(simulation) => assert!(i % 4 < 2 && simulation.ensemble().mean()[0].is_finite()),
        Err(error) => {
            assert!(i % 4 >= 2 && error.to_string().contains(&format!("x_{i}")), "{error}")
        }
    }
}

#[test]
fn ten_thousand_models_leave_nothing_behind() {
    (0..8).for_each(load_and_run);
    let before = LIVE.load(Relaxed);
    let halves = [8..5008, 5008..10_008].map(|half| spawn(|| half.for_each(load_and_run)));
    halves.into_iter().for_each(|half| half.join().unwrap());
    let grown = LIVE.load(Relaxed) - before;
    // The harness itself takes a little to report on a slow test.
    assert!(grown < 2000, "{grown} bytes are left");
}
