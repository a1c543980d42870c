bseries::taylor_method! {
    sde Numbers {
        state x = 0,5;
        param a;
        dx = 2x*dt;
        dy = 0,5*dt;
        dz = 1e999*dt;
    }

    sde Operators {
        dx = a b*dt;
        dy = (a +)*dt;
        dz = a·b*dt;
        du = sum(x)*dt;
        correlation = 1;
        for i in 0..3;
        for 0..3 { }
    }

    sde Clauses {
        calculus: newton;
        stat x = 0;
        order: strong 1;
    }

    method Counts {
        noise: general;
        noise: general(0);
    }

    struct Other {}
}

fn main() {}
