bseries::taylor_method! {
    sde Ou { calculus: ito; state x = 0; dx = -x*dt + dW; }

    method Generic {
        calculus: ito; noise: scalar;
        order: strong 1;
        implicit: I(2)*g2;
    }

    method Special for Ou {
        order: strong 1;
        implicit: I(1)*g2;
    }

    method Negative {
        calculus: ito; noise: scalar;
        order: strong 1;
        implicit: I(-1)*g1;
    }
}

fn main() {}
