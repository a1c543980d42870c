//! The equations, methods and observables of these tests.

use bseries::prelude::*;

taylor_method! {
    pub sde Gbm {
        calculus: ito;
        param r = 0.05, sigma = 0.2, spot = 100;
        state x = spot;
        dx = r*x*dt + sigma*x*dW;
    }

    pub sde Wiener {
        calculus: ito;
        state w = 0;
        dw = dW;
    }

    pub sde Cubic {
        calculus: ito;
        param a = 1, b = 0.5;
        state x = 2*a;
        dx = (a*x - x^3)*dt + b*x*dW;
    }

    pub sde Pair {
        calculus: ito;
        param rho = 0.5;
        state x = 0, y = 0;
        correlation(dW1, dW2) = rho;
        dx = dW1;
        dy = dW2;
    }

    pub sde ClarkCameron {
        calculus: ito;
        state x = 0, y = 0;
        dx = dW1;
        dy = x*dW2;
    }

    pub method Euler for Gbm, Wiener, Pair { order: strong 0.5; }
    pub method Milstein for Gbm, ClarkCameron { order: strong 1; }
    pub method Implicit for Cubic { order: strong 1; implicit: h*g0; }
    pub method Generic { calculus: ito; noise: scalar; order: strong 0.5; }
}

/// dX = −θX dt + dW, with no start value.
#[derive(Clone)]
pub struct Decay(pub f64);

impl Sde<1, 1> for Decay {
    type Calculus = Ito;

    fn drift<S: Real>(&self, _: S, x: &[S; 1], out: &mut [S; 1]) {
        out[0] = x[0] * -self.0;
    }

    fn diffusion<S: Real>(&self, _: usize, _: S, _: &[S; 1], out: &mut [S; 1]) {
        out[0] = S::constant(1.0);
    }
}

/// The Black-Scholes price and delta of [`Call`] at a strike of 100.
pub const PRICE: f64 = 10.450_583_572_185_565;
pub const DELTA: f64 = 0.636_830_651_175_619;

/// A discounted call with this strike.
pub struct Call(pub f64);

impl Observable<1> for Call {
    fn end<S: Real>(&self, values: &mut [S; 1], t: S, x: &[S; 1]) {
        values[0] = (x[0] - self.0).max(S::constant(0.0)) * (t * -0.05).exp();
    }
}

/// The trapezoidal integral, the maximum, the time and the number of steps.
pub struct Along;

impl Observable<1, 4> for Along {
    fn start<S: Real>(&self, x: &[S; 1]) -> [S; 4] {
        let zero = S::constant(0.0);
        [zero, x[0], zero, zero]
    }

    fn step<S: Real>(&self, [area, peak, time, steps]: &mut [S; 4], t: [S; 2], x: [&[S; 1]; 2]) {
        *area += (x[0][0] + x[1][0]) * (t[1] - t[0]) * 0.5;
        *peak = peak.max(x[1][0]);
        *time += t[1] - t[0];
        *steps += S::constant(1.0);
    }
}
