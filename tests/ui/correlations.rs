bseries::taylor_method! {
    sde TooLarge {
        calculus: ito;
        state x = 0;
        correlation(dW1, dW2) = 1.1;
        dx = dW1 + dW2;
    }

    sde Indefinite {
        calculus: ito;
        state x = 0;
        correlation(dW1, dW2) = 1;
        correlation(dW1, dW3) = 1;
        correlation(dW2, dW3) = 0;
        dx = dW1 + dW2 + dW3;
    }

    sde Malformed {
        calculus: ito;
        state x = 0;
        correlation(dW1, dW1) = 0.5;
        correlation(dW1, x) = x;
        correlation(dW1, dW2) = 0;
        correlation(dW2, dW1) = 0;
        dx = dW1;
    }
}

fn main() {}
