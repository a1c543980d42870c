bseries::taylor_method! {
    method Backward {
        calculus: ito; noise: scalar;
        order: strong 0.5;
        implicit: h*g0 + I(1)*g1;
        explicit: 0;
    }
}

fn main() {}
