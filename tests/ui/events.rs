bseries::taylor_method! {
    sde Clauses {
        calculus: ito;
        state x = 0, y = 0;
        dx = dW;
        dy = stopped*dt + normal(0)*dW;
        when x == 1 { stop; }
        when x { y = 1; }
        every -1 { z = 1; }
        at x { y = dt; }
        reflect x + y >= 0;
        output twice = x;
        output twice = integral(maximum(x));
    }

    sde Followed {
        calculus: ito;
        state x = 0, y = 1;
        dx = dW;
        dy = dt;
        when x == 1 { stop; }
        when floor(x) > 2 { stop; }
        reflect x <= y;
    }

    sde Tables {
        state x = 0;
        param p = 1;
        table doubled: step = [(0, 1), (0, 2)];
        table holed: linear = [(0, 0, 1), (0, 1, 1), (1, 0, 1)];
        table loose: linear = [(0, p)];
        table line: linear = [(0, 1)];
        dx = line(t, x)*dt;
    }
}

bseries::taylor_method! {
    sde Switched { calculus: ito; state x = 0; dx = (1 + (x > 0))*dW; }
    method Implicit for Switched { order: strong 1; implicit: I(1)*g1; }
}

fn main() {}
