bseries::taylor_method! {
    sde Ou { calculus: ito; state x = 0; dx = -x*dt + dW; }

    method NoNoise {
        calculus: ito;
        order: strong 1;
    }

    method NoCalculus {
        noise: scalar;
        order: strong 1;
    }

    method Elsewhere for Oo, Ou, Ou {
        order: strong 1;
    }

    method Mismatch for Ou {
        noise: general(2);
        order: strong 1;
    }

    method Ou {
        calculus: ito; noise: scalar;
        order: strong 1;
    }
}

fn main() {}
