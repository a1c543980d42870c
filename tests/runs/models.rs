//! The equations and methods of these tests. Each pair costs compile time, so there are few.

use bseries::prelude::*;

taylor_method! {
    pub sde Sinh {
        calculus: ito;
        state x = 0;
        dx = (x/2 + sqrt(x^2 + 1))*dt + sqrt(x^2 + 1)*dW;
        exact x = sinh(t + W);
    }

    pub sde Planar {
        calculus: ito;
        state x = 0, y = 0;
        dx = (x/2 + sqrt(x^2 + y^2 + 1))*dt + cos(x)*dW;
        dy = (x/2 + sqrt(y^2 + 1))*dt + sin(y)*dW;
    }

    /// W and its integral, which a step of order 1.5 gives exactly.
    pub sde Wiener {
        calculus: ito;
        param mu = 0;
        state w = 0, area = 0;
        dw = mu*dt + dW;
        darea = w*dt;
    }

    /// A nonlinear state beside one that may be much larger, or decay in a straight line.
    pub sde Cubic {
        calculus: ito;
        param a = 0, b = 0, c = -1, speed = 0;
        state x = 10, far = 0;
        dx = (a*x + b*x^2 + c*x^3)*dt;
        dfar = speed*dt + speed*dW;
    }

    /// Cox, Ingersoll and Ross, whose root is guarded if `floor` is 0.
    pub sde Rate {
        calculus: ito;
        param floor = 0;
        state r = 0.1, sum = 0;
        dr = 0.1*(0.1 - r)*dt + 0.5*sqrt(max(r, floor))*dW;
        dsum = r*dt;
    }

    pub sde Root {
        calculus: ito;
        state x = 0;
        dx = sqrt(t)*dt + dW;
    }

    /// Falls quickly at first, if it starts high.
    pub sde Logistic {
        calculus: ito;
        state x = 1000;
        dx = -x^2*dt + x/4*dW;
    }

    /// One Newton iteration from 0 leaves all of y to the error, and yet has its order.
    pub sde Squared {
        calculus: ito;
        state x = 0, y = 0;
        dx = dW;
        dy = x^2*dt;
    }

    pub sde ClarkCameron {
        calculus: ito;
        state x = 0, y = 0;
        dx = dW1;
        dy = x*dW2;
    }

    /// Ornstein and Uhlenbeck's process, with the standard deviation 0.022.
    pub sde Reverting {
        calculus: ito;
        state x = 0;
        dx = -1000*x*dt + dW;
    }

    pub method Stiff for Reverting {
        order: strong 1.5;
        implicit: stiff;
    }

    pub method Half for Sinh, Planar {
        order: strong 1.5;
        let c = 1/2;
        implicit: c*I(1)*g1 + c*h*g0 + c*(I(1,1) + h)*g1[g1]
                + c*h^2/2*g0[g0] + c*h^2/4*g0[g1, g1];
    }

    pub method Taylor for Planar, Wiener, Root, Logistic {
        order: strong 1.5;
    }

    pub method Milstein for ClarkCameron {
        order: strong 1;
    }

    pub method Euler for Rate {
        order: strong 0.5;
    }

    pub method Backward3 for Cubic {
        order: strong 1;
        implicit: h*g0;
        solve: newton(3);
    }

    pub method Backward8 for Cubic {
        order: strong 1;
        implicit: h*g0;
        solve: newton(8);
    }

    pub method Once for Cubic, Planar, Squared {
        order: strong 1;
        implicit: h*g0;
        solve: newton(1);
    }

    pub method Frozen for Cubic {
        order: strong 1;
        implicit: h*g0;
        solve: modified_newton(4);
    }

    pub method Picard for Cubic {
        order: strong 1;
        implicit: h*g0;
        solve: fixed_point(6);
    }

    pub method DiagonalMilstein {
        calculus: ito;
        noise: diagonal(2);
        order: strong 1;
    }
}

/// Clark and Cameron's equation by hand, which claims diagonal noise if `CLAIM` is set.
pub struct ByHand<const CLAIM: bool>;

impl<const CLAIM: bool> Sde<2, 2> for ByHand<CLAIM> {
    type Calculus = Ito;
    const CLASS: NoiseClass = if CLAIM { NoiseClass::Diagonal } else { NoiseClass::General };

    fn drift<S: Real>(&self, _: S, _: &[S; 2], _: &mut [S; 2]) {}

    fn diffusion<S: Real>(&self, j: usize, _: S, x: &[S; 2], out: &mut [S; 2]) {
        out[j - 1] = if j == 1 { S::constant(1.0) } else { x[0] };
    }
}
