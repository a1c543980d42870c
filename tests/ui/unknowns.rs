bseries::taylor_method! {
    method Impossible {
        calculus: ito; noise: scalar;
        order: strong 1;
        unknown a;
        explicit: a*I(1)*g1 + h*g0 + 2*a*I(1,1)*g1[g1];
    }

    method Free {
        calculus: ito; noise: scalar;
        order: strong 1;
        unknown a;
        implicit: a*h*g0;
    }

    method Squared {
        calculus: ito; noise: scalar;
        order: weak 1;
        unknown a;
        explicit: h*g0 + a*I(1)*g1;
    }
}

fn main() {}
