bseries::taylor_method! {
    sde Typos {
        calculus: ito;
        state x = 1;
        param sigma = 0.2;
        let a = b, b = 1 + c, c = x;
        dx = (sqr(x) + sigma(x) + W + zeta + max(x))*dt + sigam*x*dW0;
    }

    sde Habits {
        calculus: ito;
        state x = 1;
        dx = (sign(x) + ln(0) + (-8)^(1/3))*dt + dB;
    }

    sde Quotient {
        state x = 1;
        dx/dt = -x;
    }
}

fn main() {}
