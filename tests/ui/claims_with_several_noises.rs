bseries::taylor_method! {
    method Lettered {
        calculus: ito; noise: diagonal(5);
        order: strong 1;
        explicit: h*g0 + I(j)*g(j);
    }

    method NoAreas {
        calculus: stratonovich; noise: general(2);
        order: strong 1;
        explicit: h*g0 + J(j)*g(j) + J(j)*J(k)/2*g(j)[g(k)];
    }

    method HalfTheNoise {
        calculus: ito; noise: scalar;
        order: weak 1;
        explicit: h*g0 + I(1)/2*g1;
    }

    method WeakThree {
        calculus: ito; noise: general(2);
        order: weak 3;
    }
}

fn main() {}
