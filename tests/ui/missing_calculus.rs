bseries::taylor_method! {
    sde Guess {
        state x = 1;
        dx = x*dW;
    }
}

fn main() {}
