//! Models that are hard for a series, and sound ones that only look it.

use bseries::prelude::*;

taylor_method! {
    /// Dry friction, around `origin` and in any `unit`. The stationary variance is unit²/2.
    pub sde Friction {
        calculus: ito;
        param origin = 0, unit = 1;
        state v = origin + unit;
        dv = -unit*tanh(1000*(v - origin)/unit)*dt + unit*dW;
    }

    /// The distance from the origin of a Wiener process in three dimensions.
    pub sde Bessel { calculus: ito; state r = 1; dr = dt/r + dW; }

    /// Reaches its pole at t = 1/2.
    pub sde Collapse { calculus: ito; state r = 1; dr = -dt/r + 0.01*dW; }

    /// Michaelis and Menten's uptake, which has a pole at s = −k.
    pub sde Uptake { calculus: ito; param k = 1e-4; state s = 1; ds = -s/(k + s)*dt + 0.01*s*dW; }

    /// The mean stays 1.
    pub sde Root {
        calculus: ito;
        state x = 1;
        dx = (1 - x)*dt + sqrt(max(x, 0))*dW1 + dW2;
    }

    pub sde Gbm {
        calculus: ito;
        param mu = 0.05, sigma = 0.2;
        state x = 1;
        dx = mu*x*dt + sigma*x*dW;
        exact x = x*exp((mu - sigma^2/2)*(t - t0) + sigma*W);
    }

    /// A martingale, so the mean stays 0. The guard halves the steps that begin near 0.
    pub sde Layer { calculus: ito; state x = 0; dx = (1 + tanh(50*x)/2)*dW; output end = x; }

    pub sde Ou { calculus: ito; param rate = 1; state x = 0; dx = -rate*x*dt + dW; }

    /// All but `v` start at rest, and their leading terms vanish again and again.
    pub sde AtRest {
        calculus: ito;
        state x = 0, v = 0, energy = 0, late = 0;
        dx = v*dt;
        dv = -(sin(x) + v)*dt + dW;
        denergy = (x^2 + v^2)*dt;
        dlate = t^2*dt;
    }

    /// A dose of 1 at t = 0.505, in the drift or as a variance.
    pub sde Dose {
        calculus: ito;
        param drift = 1, width = 1e-3;
        state c = 0;
        let rate = exp(-((t - 0.505)/width)^2)/(width*sqrt(pi));
        dc = drift*rate*dt + (0.01 + (1 - drift)*sqrt(rate))*dW;
    }

    pub sde Area { calculus: ito; state x = 0, y = 0; dx = dW1; dy = x*dW2; }

    pub sde Lorenz {
        calculus: ito;
        state x = 1, y = 1, z = 1;
        dx = 10*(y - x)*dt + 0.3*x*dW1;
        dy = (x*(28 - z) - y)*dt + 0.3*y*dW2;
        dz = (x*y - 8/3*z)*dt + 0.3*z*dW3;
    }

    /// Without noise. At t = 1, x = sin πt is zero and `gone` has all but vanished.
    pub sde Clock {
        state x = 0, v = pi, gone = 1;
        dx = v*dt;
        dv = -pi^2*x*dt;
        dgone = -60*gone*dt;
    }

    pub sde Epidemic {
        calculus: ito;
        state S = 1 - 1e-6, E = 0, I = 1e-6, R = 0;
        dS = -3*S*I*dt - 0.1*S*I*dW;
        dE = (3*S*I - E/2)*dt + 0.1*S*I*dW;
        dI = (E/2 - I/3)*dt;
        dR = I/3*dt;
    }

    /// Three states that inhibit each other in a ring. Its rest at 0 is an unstable spiral.
    pub sde Ring {
        state x[i in 0..3] = [1e-3, 0, 0][i];
        for i in 0..3 { dx[i] = -(x[i] + 3*tanh(x[(i + 1) % 3]))*dt; }
    }

    pub method Euler for Gbm, Ou, Bessel, Dose { order: strong 0.5; }
    pub method Milstein for Gbm, Area, Root, Layer { order: strong 1; }
    pub method Taylor for Friction, Bessel, Collapse, Gbm, Ou, AtRest, Lorenz { order: strong 1.5; }
    pub method Fourth for Clock, Ring { order: strong 4; }
    pub method Weak for Root { order: weak 2; }
    pub method Trapezoid for Friction, AtRest { order: strong 1.5; implicit: h/2*g0; }
    pub method Backward for Uptake { order: strong 0.5; implicit: h*g0; }
    pub method Stiff for Epidemic, Ou { order: strong 1.5; implicit: stiff; }
    pub method Stiff3 for Ring { order: strong 3; implicit: stiff; }

    pub method Any { calculus: ito; noise: scalar; order: strong 1.5; }
    pub method AnyTrapezoid { calculus: ito; noise: scalar; order: strong 1.5; implicit: h/2*g0; }
    pub method AnyStiff { calculus: ito; noise: scalar; order: strong 1; implicit: stiff; }
    pub method AnyWeak { calculus: ito; noise: general(2); order: weak 2; }
}

/// A hand-written dx = f(t, x) dt + `noise` dW from `start`.
macro_rules! by_hand {
    ($Name:ident, $start:expr, $noise:expr, |$t:pat_param, $x:ident| $drift:expr) => {
        #[derive(Clone)]
        pub struct $Name;

        impl bseries::Sde<1, 1> for $Name {
            type Calculus = bseries::Ito;

            fn drift<S: Real>(&self, $t: S, &[$x]: &[S; 1], out: &mut [S; 1]) {
                out[0] = $drift;
            }

            fn diffusion<S: Real>(&self, _: usize, _: S, _: &[S; 1], out: &mut [S; 1]) {
                out[0] = S::constant($noise);
            }

            fn start(&self) -> Option<[f64; 1]> {
                Some([$start])
            }
        }
    };
}

// Jacobi's process, which stays inside (−π/2, π/2) with the density cos²x.
by_hand!(Jacobi, 0.0, 1.0, |_, x| -x.tan());
by_hand!(Removable, 0.3, 1.0, |_, x| x.sin() / x);
by_hand!(Switch, 0.0, 0.0, |t, _x| t.if_less(S::constant(0.2), S::constant(0.0), S::constant(1.0)));
