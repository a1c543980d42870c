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

    pub sde Stock {
        calculus: ito;
        param r = 0.05, sigma = 0.2, strike = 100, date = 0.3;
        state s = 100, paid = 0;
        ds = r*s*dt + sigma*s*dW;
        at date { paid = s; }
        output call = exp(-r*t)*max(s - strike, 0);
        output digital = if s > strike { 1 } else { 0 };
    }

    pub sde Asian {
        calculus: ito;
        state s = 100, total = 0;
        ds = 0.05*s*dt + 0.2*s*dW;
        every 1/12 { total += ln(s); }
        output call = exp(-0.05)*max(exp(total/12) - 100, 0);
    }

    pub method Taylor for Stock, Asian { order: strong 1.5; }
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

/// The call of [`Asian`]. Its geometric mean is lognormal, so Black's formula holds.
pub fn asian_price() -> f64 {
    let (mean, variance) = (0.03 * 13.0 / 24.0, 0.04 * 13.0 * 25.0 / (6.0 * 144.0_f64));
    let below = |x: f64| bseries::math::erfc(-x / (2.0 * variance).sqrt()) / 2.0;
    (-0.05_f64).exp()
        * 100.0
        * ((mean + variance / 2.0).exp() * below(mean + variance) - below(mean))
}
