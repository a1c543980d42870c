bseries::taylor_method! {
    method TooHigh {
        calculus: ito; noise: scalar;
        order: strong 2;
        implicit: stiff;
    }

    method FixedPoint {
        calculus: ito; noise: scalar;
        order: strong 1;
        implicit: stiff;
        solve: fixed_point;
    }

    method Given {
        calculus: ito; noise: scalar;
        order: strong 0.5;
        implicit: stiff;
        explicit: h*g0 + I(1)*g1;
    }
}

fn main() {}
