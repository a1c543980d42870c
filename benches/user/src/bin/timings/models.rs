//! The equations and methods that are timed.

use bseries::prelude::*;

taylor_method! {
    pub sde Sinh {
        calculus: ito;
        state x = 0;
        dx = (x/2 + sqrt(x^2 + 1))*dt + sqrt(x^2 + 1)*dW;
    }

    pub sde Planar {
        calculus: ito;
        state x = 0, y = 0;
        dx = (x/2 + sqrt(x^2 + y^2 + 1))*dt + cos(x)*dW;
        dy = (x/2 + sqrt(y^2 + 1))*dt + sin(y)*dW;
    }

    pub sde Lorenz {
        calculus: ito;
        state x = 1, y = 1, z = 1;
        dx = 10*(y - x)*dt + 0.3*x*dW1;
        dy = (x*(28 - z) - y)*dt + 0.3*y*dW2;
        dz = (x*y - 8/3*z)*dt + 0.3*z*dW3;
    }

    pub method Euler for Planar { order: strong 0.5; }
    pub method Milstein for Planar { order: strong 1; }
    pub method Taylor for Sinh, Planar, Lorenz { order: strong 1.5; }
    pub method SlowRk for Sinh, Planar, Lorenz { scheme: slowrk; }
    pub method Taylor2 for Planar { order: strong 2; }

    pub method Half for Planar {
        order: strong 1.5;
        let c = 1/2;
        implicit: c*I(1)*g1 + c*h*g0 + c*(I(1,1) + h)*g1[g1]
                + c*h^2/2*g0[g0] + c*h^2/4*g0[g1, g1];
    }

    pub method AnyScalar { calculus: ito; noise: scalar; order: strong 1.5; }
    pub method AnyDiagonal { calculus: ito; noise: diagonal(3); order: strong 1.5; }
}

macro_rules! planar_by_hand {
    ($Name:ident $(, #[$inline:meta])?) => {
        pub struct $Name;

        impl Sde<2, 1> for $Name {
            type Calculus = Ito;

            $(#[$inline])?
            fn drift<S: Real>(&self, _: S, &[x, y]: &[S; 2], out: &mut [S; 2]) {
                *out = [x * 0.5 + (x * x + y * y + 1.0).sqrt(), x * 0.5 + (y * y + 1.0).sqrt()];
            }

            $(#[$inline])?
            fn diffusion<S: Real>(&self, _: usize, _: S, &[x, y]: &[S; 2], out: &mut [S; 2]) {
                *out = [x.cos(), y.sin()];
            }

            fn start(&self) -> Option<[f64; 2]> {
                Some([0.0; 2])
            }
        }
    };
}

planar_by_hand!(Inlined, #[inline(always)]);
planar_by_hand!(Unmarked);
