// Whole jobs with known answers. The tests of the command read this text too.
bseries::taylor_method! {
    pub sde Barrier {
        calculus: ito;
        state s = 100;
        param r = 0.05, sigma = 0.2, strike = 100, barrier = 90;
        ds = r*s*dt + sigma*s*dW;
        when s <= barrier { stop; }
        output call = if stopped { 0 } else { exp(-r*t)*max(s - strike, 0) };
    }

    pub sde Term {
        calculus: ito;
        state x = 1;
        dx = (if t < 1/2 { 0.1 } else { 0.3 })*x*dW;
    }

    pub sde TermTable {
        calculus: ito;
        state x = 1;
        table sigma: step = [(0, 0.1), (1/2, 0.3)];
        dx = sigma(t)*x*dW;
    }

    pub sde Merton {
        calculus: ito;
        state s = 100;
        param r = 0.05, sigma = 0.2, lambda = 0.5;
        let kappa = exp(-0.1 + 0.15^2/2) - 1;
        ds = (r - lambda*kappa)*s*dt + sigma*s*dW;
        jump rate lambda { s *= exp(-0.1 + 0.15*normal(0)); }
        output call = exp(-r*t)*max(s - 100, 0);
    }

    pub sde Births {
        state n = 0;
        jump rate 10 { n += 1; }
        jump rate n { n -= 1; }
    }

    pub sde Neuron {
        calculus: ito;
        state v = 0, spikes = 0;
        dv = dt + dW/2;
        when v >= 1 { v = 0; spikes += 1; }
    }

    pub sde Doses {
        calculus: ito;
        state c = 1;
        dc = -0.3*c*dt + 0.2*c*dW;
        at 2, 4 { c += 1; }
    }

    pub sde Wall {
        calculus: ito;
        state x = 0;
        dx = dW;
        reflect x >= 0;
    }

    pub sde Along {
        calculus: ito;
        state x = 0;
        dx = dW;
        output peak = maximum(x);
        output area = integral(x);
    }

    pub method Taylor for Barrier, Term, TermTable, Merton, Neuron, Doses, Wall, Along { order: strong 1.5; }
    pub method Exact for Births { order: strong 1; }
}
