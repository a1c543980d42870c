bseries::taylor_method! {
    sde Squared {
        calculus: ito;
        state x = 0;
        dx = x*dW*dW;
    }

    sde Bare {
        calculus: ito;
        state x = 0, y = 0;
        dx = x*dt + 1 + dW;
        dy = x;
    }

    sde Inside {
        calculus: ito;
        state x = 0;
        dx = sin(dW);
    }
}

fn main() {}
