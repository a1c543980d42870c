bseries::taylor_method! {
    method Terms {
        calculus: ito; noise: scalar;
        order: strong 1;
        implicit: h*g0 + h + h*g1*g1;
    }

    method Names {
        calculus: ito; noise: scalar;
        order: strong 1;
        let theta = 1/2;
        implicit: thta*h*g0 + dW*g1 + dt*f + sqrt(h)*g1;
    }

    method Operators {
        calculus: ito; noise: scalar;
        order: strong 1;
        implicit: g0/h + h^0.5*g1 + h/0*g0 + h%2*g0 + h*g0[h] + I()*g1 + sum(j in 1..2, h*g0);
    }

    method Definitions {
        calculus: ito; noise: scalar;
        order: strong 1;
        let h = 1, g1 = 2, a = 1, a = 2, b[i in 0..2] = 1;
        param c = a*I(1), self = 1;
        order: strong 1;
    }
}

fn main() {}
