bseries::taylor_method! {
    method Trees {
        calculus: ito; noise: general(3);
        order: strong 3;
    }

    method Differentials {
        calculus: ito; noise: general(100);
        order: strong 1.5;
    }

    method Integrals {
        calculus: ito; noise: general(300);
        order: strong 1;
    }

    method Terms {
        calculus: ito; noise: general(7);
        order: strong 1;
        implicit: h^5*I(1)*g1 + I(1,2,3,4,5,6,7)*g1 + (((1 + h)^16)^16)*g0;
    }

    method Sizes {
        calculus: ito; noise: general(7);
        order: strong 1;
        implicit: h^5*I(1)*g1 + I(1,2,3,4,5,6,7)*g1;
    }

    method Letters {
        calculus: ito; noise: general(100);
        order: strong 1;
        implicit: I(j,k)*g0;
    }

    sde States {
        state x[i in 0..5000000] = 0;
    }

    sde Work {
        state x = 0;
        dx = sum(i in 0..1000000000, x)*dt;
    }

    sde Linked {
        calculus: ito;
        state x = 0;
        for j in 1..100 { correlation(dW[j], dW[j + 1]) = 0.1; }
        dx = dW;
    }
}

fn main() {}
