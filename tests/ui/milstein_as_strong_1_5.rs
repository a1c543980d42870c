bseries::taylor_method! {
    method Milstein {
        calculus: ito; noise: scalar;
        order: strong 1.5;
        explicit: h*g0 + I(1)*g1 + I(1,1)*g1[g1];
    }
}

fn main() {}
