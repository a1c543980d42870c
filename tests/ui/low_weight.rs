bseries::taylor_method! {
    method Low {
        calculus: ito; noise: scalar;
        order: strong 1;
        implicit: I(1)*g0 + h*g0[g1];
    }
}

fn main() {}
