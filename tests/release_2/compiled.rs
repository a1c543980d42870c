//! The items of `models.bseries`, through the macro of the present release.

bseries::taylor_method! {
    /// Each function, condition and kind of table, and random starts.
    pub sde Curves {
        calculus: ito;
        param a = 0.3;
        state x = 1 + normal(0)/10 + uniform(1)/10;
        table stairs: step = [(0, 0.1), (0.4, 0.3)];
        table ramp: linear = "tests/release_2/table.csv";
        table arc: cubic = [(0, 0), (1, 0.5), (2, 0.6), (3, 2)];
        table sheet: linear = [(0, 0, 1), (0, 4, 2), (1, 0, 3), (1, 4, 5)];
        dx = (stairs(t) + ramp(t) - diff(x^2/4, x) + if t < 0.7 { a } else { 0 })*dt + dW/10;
        output tables = arc(x) + sheet(0.5, x);
        output pieces = sign(x) + floor(9*a) + ceil(a) + clamp(x, -1, a) + x % a;
        output smooth = expm1(a) + ln1p(a) + exprel(a) + sinc(a) + log2(a) + log10(a) + atan2(a, x)
            + hypot(a, x) + erf(a) + 2*erfc(a) + sigmoid(x) + softplus(x);
        output logic = if a > 1 || a == 0 { 1 } else if !(a >= 1) && a != 2 { 2 + (x <= 9) } else { 4 };
    }

    /// Each kind of event, and each output along the path.
    pub sde Events {
        calculus: ito;
        state x = 0.1, hits = 0, total = 0, kicks = 1;
        dx = dt/2 + dW/2;
        reflect x >= 0;
        when x >= 0.5 { hits += 1; x -= 0.25; }
        when hits >= 3 { stop; }
        at 0.3, 0.6 { total = total/2 + x; }
        every 1/4 { total += x; }
        jump rate 4 { kicks *= 1 + uniform(0)/4; kicks /= exp(normal(1)/10); }
        output area = integral(x);
        output range = maximum(x) - minimum(x);
        output end = if stopped { t } else { -1 };
    }

    pub sde Smooth {
        calculus: ito;
        param mu = 0.05, sigma = 0.2;
        state x = 1;
        dx = mu*x*dt + sigma*x*dW;
        output square = x^2;
    }

    pub sde Ring {
        calculus: ito;
        loops: kept;
        param pull[i in 0..5] = 1 + i/10;
        state u[i in 0..5] = i/5;
        let mean = sum(i in 0..5, u[i])/5;
        for i in 0..5 {
            du[i] = (u[(i + 1) % 5] - pull[i]*u[i] - mean)*dt + dW[i + 1]/10;
        }
        output square = sum(i in 0..5, u[i]^2);
    }

    /// Large enough for its parameters to be a `Vec`, with a table in loops.
    pub sde Field {
        calculus: ito;
        param rate[i in 0..2001] = 1 + i/2001;
        state u[i in 0..2001] = 1 + uniform(i)/10;
        table push: linear = [(0, 0), (1, 1)];
        for i in 0..2001 {
            du[i] = (push(t) - rate[i]*u[i])*dt + dW[i + 1]/10;
        }
        output level = sum(i in 0..2001, u[i])/2001;
    }

    pub sde Plain {
        calculus: stratonovich;
        loops: written_out;
        state x = 1;
        dx = -x/(2 + x^2)*dt + dW/10;
    }

    pub method OnCurves for Curves { order: strong 1; }
    pub method OnEvents for Events { order: strong 1; }
    pub method Ready for Smooth { scheme: platen; }
    pub method Lattice for Ring { order: strong 1; implicit: h/2*g0; }
    pub method OnField for Field { order: strong 1; }
    pub method Midpoint for Plain { scheme: midpoint; }
    pub method Many { calculus: ito; noise: additive(100); order: strong 1; }
    pub method Wide { calculus: ito; noise: additive(2001); order: strong 1; }

    pub method Split {
        calculus: ito;
        noise: diagonal(2);
        order: strong 1;
        stage U = h*g0@U;
        stage V(j) = sqrt(h)*g(j);
        explicit: U + I(j)*g(j) + I(j,j)/sqrt(h)*g(j)@V(j) - I(j,j)/sqrt(h)*g(j);
    }

    pub method Flows for Plain {
        order: strong 1;
        stage A = flow(h*g0);
        explicit: A + flow(J(1)*g1)@A;
    }

    pub method Least {
        calculus: ito;
        noise: additive(1);
        order: strong 1;
        unknown a, b;
        choose: least_error;
        stage U = (a*I(1) + b*I(1,0)/h)*g1;
        explicit: h*g0@U + I(1)*g1;
    }
}
