// The compiler, the command and Python all read this file. `truth` in main.rs has the mean of each `y`.
bseries::taylor_method! {
    pub sde Smooth {
        calculus: ito;
        state x = 1, w = 0;
        param a = 0.5;
        table r: linear = [(0, 1), (0.4, 2), (1, 0)];
        dx = -a*r(t)*x*dt + 0.2*x*dW;
        dw = dW;
        at 0.3 { x *= 2; }
        output y = x + integral(w^2);
    }

    pub sde Threshold {
        calculus: ito;
        state x = 1, w = 0, hit = 0;
        param a = 0.5;
        dx = -a*x*dt + 0.2*x*dW;
        dw = dW;
        when w >= 1 { hit = 1; }
        output y = x + hit;
    }

    pub sde Jumps {
        calculus: ito;
        state x = 1;
        param a = 0.5;
        table r: step = [(0, 1), (0.6, 2)];
        dx = -a*r(t)*x*dt + 0.2*x*dW;
        jump rate 2 { x *= 0.5 + uniform(0)/2; }
        output y = x;
    }

    pub sde Wall {
        calculus: ito;
        state x = 1, w = 0;
        param a = 0.5;
        dx = -a*x*dt + 0.2*x*dW1;
        dw = dW2;
        reflect w >= 0;
        output y = x + w;
    }

    pub sde Peak {
        calculus: ito;
        state x = 1, w = 0;
        param a = 0.5;
        dx = -a*x*dt + 0.2*x*dW;
        dw = dW;
        output y = x + maximum(w);
    }

    pub sde Ring {
        calculus: ito;
        let n = 66;
        state u[i in 0..n] = 1 + cos(2*pi*i/n)/2;
        param a = 0.5;
        table r: linear = [(0, 1), (0.4, 2), (1, 0)];
        for i in 0..n {
            du[i] = ((u[(i - 1) % n] - 2*u[i] + u[(i + 1) % n])/4 - a*r(t)*u[i])*dt + 0.2*u[i]*dW[i + 1];
        }
        output y = sum(i in 0..n, u[i])/n;
    }

    pub sde Twisted {
        calculus: ito;
        state x = 1, w = 0;
        param a = 0.5;
        dx = -a*x*dt + 0.3*w*dW2;
        dw = dW1;
        output y = x;
    }

    pub method Explicit for Smooth, Threshold, Jumps, Wall, Peak, Ring { order: strong 1.5; }
    pub method Implicit for Smooth, Threshold, Jumps, Wall, Peak, Ring { order: strong 1.5; implicit: h/2*g0; }
    pub method Staged for Smooth, Threshold, Jumps, Wall, Peak, Ring { scheme: sriw1; }
    pub method Euler for Twisted { order: strong 0.5; }
    pub method Areas for Twisted { order: strong 1; }
}
