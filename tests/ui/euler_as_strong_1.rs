bseries::taylor_method! {
    method Euler {
        calculus: ito; noise: scalar;
        order: strong 1;
        explicit: h*g0 + I(1)*g1;
    }
}

fn main() {}
