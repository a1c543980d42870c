bseries::taylor_method! {
    method TooFew {
        calculus: ito; noise: scalar;
        order: strong 1.5;
        implicit: h/2*g0 + I(1)/2*g1;
        solve: fixed_point(3);
    }

    method NothingToSolve {
        calculus: ito; noise: scalar;
        order: strong 1;
        solve: newton;
    }

    method Zero {
        calculus: ito; noise: scalar;
        order: strong 1;
        implicit: h*g0;
        solve: newton(0);
    }

    method Other {
        calculus: ito; noise: scalar;
        order: strong 1;
        implicit: h*g0;
        solve: bisection;
    }
}

fn main() {}
