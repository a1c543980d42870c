//! A static library with its own panic handler: it does not build if a step needs `std` or an allocator.
#![no_std]
#![deny(warnings)]

use bseries::prelude::*;

taylor_method! {
    sde Pendulum { calculus: ito; state x = 1, v = 0; dx = v*dt; dv = -sin(x)*dt + sqrt(1 + v^2)*dW; }
    method Special for Pendulum { order: strong 1; implicit: h*g0; }
    method Generic { calculus: ito; noise: scalar; order: strong 1; implicit: h*g0; }
}

/// Takes one step with each method, and returns whether both succeeded.
#[unsafe(no_mangle)]
pub extern "C" fn two_steps(x: &mut [f32; 2], h: f64, dw: f64) -> bool {
    let (sde, mut workspace) = (Pendulum::default(), [0.0; 256]);
    Special.step(&sde, 0.0, h, x, |_| dw, &mut workspace).is_ok()
        && Generic.step(&sde, h, h, x, |_| dw, &mut workspace).is_ok()
}

#[panic_handler]
fn panic(_: &core::panic::PanicInfo<'_>) -> ! {
    loop {
        core::hint::spin_loop();
    }
}
