bseries::taylor_method! {
    sde Taken {
        calculus: ito;
        calculus: ito;
        state x = 0, W = 0, t = 0;
        param x = 1, dW2 = 1;
        dx = dW;
    }

    sde Values {
        state x = t, y = ln(0);
        dx = dt;
        dy = dt;
    }

    sde Defaults {
        state x = 0;
        param a = 1, b = 2*a, c = 1e200*1e200;
        dx = dt/0;
    }

    sde Ambiguous {
        calculus: ito;
        state x = 0;
        param t0 = 1;
        dx = dW;
        exact x = x + W + t0;
    }
}

fn main() {}
