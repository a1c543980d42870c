bseries::taylor_method! {
    method FalseWeak { scheme: sriw1; noise: scalar; order: weak 2; }

    method FalseStrong {
        calculus: ito; noise: scalar; order: strong 1;
        stage U = h*g0 + sqrt(h)/2*g1;
        explicit: h*g0 + I(1)*g1 + I(1,1)/sqrt(h)*(g1@U - g1);
    }

    method OtherClass { scheme: sra1; noise: scalar; }

    method Misspelt { scheme: sriw; noise: scalar; }

    method Changed { scheme: heun; noise: scalar; calculus: ito; explicit: h*g0; }

    method NothingToChoose { noise: none; order: strong 1; choose: least_error; }

    method Nonlinear {
        noise: none; order: strong 1; unknown a, b; choose: least_error;
        stage U = a*h*g0;
        explicit: (1 - b)*h*g0 + b*h*g0@U;
    }
}

fn main() {}
