bseries::taylor_method! {
    sde Lattice {
        calculus: ito;
        param size = 3;
        state x[i in 0..3] = [1, 2][i], y[i in 0..size] = 0;
        for i in 0..3 { dx[i] = x[i + 1]*dt; }
        for x in 0..3 { }
        for i in 0..1 { let z = 1; }
        let list = [1, 2], wrap = size % 2, odd = (1 + size)[0];
    }
}

fn main() {}
