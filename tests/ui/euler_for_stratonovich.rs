bseries::taylor_method! {
    method Euler {
        calculus: stratonovich; noise: scalar;
        order: strong 0.5;
        explicit: h*g0 + J(1)*g1;
    }
}

fn main() {}
