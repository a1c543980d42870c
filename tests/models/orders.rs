//! Measured strong orders, on a model in which no integral cancels.

use bseries::prelude::*;

taylor_method! {
    sde Switched {
        calculus: ito;
        state x = 0.3, y = -0.2;
        dx = ((if t < 0.3137 { 1 } else { -2 })*sin(y) - x)*dt + 0.5*cos(y)*dW;
        dy = (x - y + cos(t))*dt + (0.3 + 0.4*(t > 0.7071))*sin(x + 1)*dW;
    }

    sde Jumping {
        calculus: ito;
        state x = 0.3, y = -0.2;
        dx = (sin(y) - x)*dt + 0.5*cos(y)*dW;
        dy = (x - y + cos(t))*dt + 0.5*sin(x + 1)*dW;
        jump rate 3 { x += 0.5*normal(0); y *= 0.5; }
    }

    // The integral of the switch is known, so this does not compare the driver with itself.
    sde Solved {
        calculus: ito;
        state x = 1;
        dx = (if t < 0.3137 { 1 } else { -2 })*x*dt + x*dW;
        exact x = x*exp(min(t, 0.3137) - 2*max(t - 0.3137, 0) - t/2 + W);
    }

    method Explicit for Switched, Jumping, Solved { order: strong 1.5; }
    method Implicit for Switched, Jumping { order: strong 1.5; implicit: h/2*g0; }
}

macro_rules! assert_order {
    ($method:ident, $model:ident) => {{
        let study = $method.solve($model::default()).convergence(&[32, 64, 128, 256], 0..500);
        let slope = study.unwrap().slope();
        println!("{} on {}: {slope:.2}", stringify!($method), stringify!($model));
        assert!((slope - 1.5).abs() < 0.15, "{slope}");
    }};
}

#[test]
fn a_switch_in_time_off_the_grid_keeps_the_order() {
    assert_order!(Explicit, Switched);
    assert_order!(Implicit, Switched);
    assert_order!(Explicit, Solved);
}

#[test]
fn jumps_keep_the_order() {
    assert_order!(Explicit, Jumping);
    assert_order!(Implicit, Jumping);
}
