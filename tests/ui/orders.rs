bseries::taylor_method! {
    method Third {
        calculus: ito; noise: scalar;
        order: strong 1.2;
    }

    method Half {
        calculus: ito; noise: scalar;
        order: weak 1.5;
    }

    method Twice {
        calculus: ito; noise: scalar;
        order: strong 1, strong 2;
    }

    method High {
        calculus: ito; noise: scalar;
        order: strong 40;
    }

    method None {
        calculus: ito; noise: scalar;
    }

    method Comma {
        calculus: ito; noise: scalar;
        order: strong 1,5;
    }

    method Bare {
        calculus: ito; noise: scalar;
        order: 1;
    }

    method Zero {
        calculus: ito; noise: scalar;
        order: strong 1/0;
    }
}

fn main() {}
