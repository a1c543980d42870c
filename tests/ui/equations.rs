bseries::taylor_method! {
    sde Missing {
        calculus: ito;
        state x = 0, y = 0;
        dx = y*dt + dW;
    }

    sde Doubled {
        calculus: ito;
        state x = 0;
        dx = dW;
        dx = x*dt;
    }

    sde Stray {
        calculus: ito;
        state rate = 0;
        drate = dW;
        drte = dW;
    }

    sde Empty {
    }

    sde Partial {
        calculus: ito;
        state x = 0, y = 0;
        dx = dW;
        dy = dt;
        exact x = x + W;
    }
}

fn main() {}
