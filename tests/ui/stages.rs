bseries::taylor_method! {
    method Unknown {
        calculus: ito; noise: scalar; order: strong 0.5;
        stage U = h*g0;
        explicit: h*g0@V + I(1)*g1;
    }

    method Twice {
        calculus: ito; noise: scalar; order: strong 0.5;
        stage U = h*g0;
        stage U = h/2*g0;
        explicit: h*g0@U + I(1)*g1;
    }

    method TooLow {
        calculus: ito; noise: scalar; order: strong 0.5;
        stage U = sqrt(h)*g0 + I(1)/h*g1;
        explicit: h*g0@U + I(1)*g1;
    }

    method Coupled {
        noise: none; order: strong 1;
        stage U = h*g0@V;
        stage V = h*g0@U;
        explicit: h*g0@V;
    }

    method Letters {
        calculus: ito; noise: diagonal(2); order: strong 0.5;
        stage U(j) = sqrt(h)*g(j);
        stage V = h*g0;
        stage W(j) = sqrt(h)*g(j)@W(j);
        stage X(j) = flow(I(j)*g(j));
        explicit: h*g0@U + h*g0@V(j) + h*g0@U(0);
    }

    method Places {
        calculus: ito; noise: scalar; order: strong 0.5;
        stage U = h*g0;
        stage V = V/2 + h*g0;
        explicit: h*g0[g0@U] + h@U*g0 + U@U + flow(U) + sqrt(2)*g1 + g1/I(1);
    }

    method Mixed { noise: none; order: strong 1; stage U = h*g0; explicit: 0; implicit: U; }

    method Underived { noise: none; order: strong 1; stage U = h*g0; }

    method Indices { stage U(j, k) = h*g0; explicit: h*g0@1; }

    sde Model { state x = 1; dx = x@x*dt; }
}

fn main() {}
