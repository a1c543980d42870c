//! Seeded random models `E0`, `E1`, …, each with a method `M0`, `M1`, ….

pub const COUNT: usize = 25;

/// The Wiener processes, and the clauses: between them, each solver and each kind of integral.
const METHODS: [(usize, &str); 8] = [
    (1, "order: strong 1.5;"),
    (2, "order: strong 1; param c = 0.6; implicit: c*h*g0;"),
    (1, "order: strong 1; implicit: h/2*g0 + I(1)/2*g1; solve: newton(3);"),
    (2, "order: weak 2;"),
    (1, "order: strong 1.5; implicit: h/2*g0; solve: modified_newton(2);"),
    (2, "order: strong 1; implicit: h*g0; solve: fixed_point(4);"),
    (1, "calculus: stratonovich; order: strong 1; implicit: stiff;"),
    (0, "order: strong 3; implicit: h/2*g0;"),
];

/// Each `#` is a subexpression. All are defined everywhere, so that no draw has to be left out.
const FORMS: [&str; 25] = [
    "sqrt(1 + #^2)",
    "cbrt(2 + sin(#))",
    "exp(-#^2)",
    "ln(1 + #^2)",
    "(1 + #^2)^(-1.25)",
    "pow(2 + cos(#), y)",
    "sin(#)*cos(x)",
    "(sin(x*t) - cos(x*t)*#)",
    "tan(sin(#))",
    "sinh(cos(#))",
    "cosh(sin(#))",
    "tanh(#)",
    "asin(sin(#)/2)",
    "acos(cos(#)/2)",
    "atan(#)",
    "asinh(#)",
    "acosh(2 + #^2)",
    "atanh(sin(#)/2)",
    "abs(#)",
    "min(#, -#)",
    "max(#, #)",
    "sqrt(max(#, 0))",
    "(a*x/(1 - exp(-x/a))*#)",
    "(1/(a + exp(#)))",
    "ln(1 + exp(#))",
];
const ARITHMETIC: [&str; 5] = ["(# + #)", "(# - #)", "(-#*#)", "(#*# - #)", "(#/(1 + #^2))"];
const LEAVES: [&str; 9] = ["x", "y", "x", "y", "t", "a", "b", "0.75", "(-1.25)"];

/// So large that its stages are written in several parts.
const LARGE: &str = "calculus: ito; let n = 12; state u[i in 0..n] = i/n; param a = 0.8;
    for i in 0..n { du[i] = a*sin(u[(i + 1) % n]*u[i] - u[(i - 1) % n])*dt + cos(u[i]*t)*dW; }";

struct Random {
    state: u64,
    /// How many of the `FORMS` have been used. They come in turn, so that each is met.
    forms: usize,
}

impl Random {
    fn pick<'a>(&mut self, choices: &[&'a str]) -> &'a str {
        // Knuth's linear congruential generator, of which the high bits are good.
        self.state = self.state.wrapping_mul(6364136223846793005).wrapping_add(1442695040888963407);
        choices[(self.state >> 33) as usize % choices.len()]
    }

    fn fill(&mut self, form: &str, mut part: impl FnMut(&mut Self) -> String) -> String {
        form.chars().map(|c| if c == '#' { part(self) } else { c.into() }).collect()
    }

    fn arithmetic(&mut self) -> String {
        let form = self.pick(&ARITHMETIC);
        self.fill(form, |this| this.pick(&LEAVES).into())
    }

    fn coefficient(&mut self) -> String {
        self.forms += 1;
        let function = self.fill(FORMS[self.forms % FORMS.len()], Self::arithmetic);
        format!("({function} {} {})", self.pick(&["+", "-", "*"]), self.arithmetic())
    }

    fn model(&mut self, noises: usize) -> String {
        let [dx, dy] = [(); 2].map(|()| {
            let form = ["#*dt", "#/4*dW1", "#/4*dW2"][..=noises].join(" + ");
            self.fill(&form, Self::coefficient)
        });
        let calculus = self.pick(&["ito", "stratonovich"]);
        format!(
            "calculus: {calculus}; param a = 0.8, b = -0.3; state x = a/2, y = 0.61;
             dx = {dx}; dy = {dy};"
        )
    }
}

pub fn items() -> String {
    let mut random = Random { state: 1, forms: 0 };
    let each = |i: usize| {
        let (noises, method) = METHODS[i % METHODS.len()];
        let (model, method) = match i + 1 {
            COUNT => (LARGE.to_owned(), "order: strong 1.5; implicit: stiff; solve: newton(2);"),
            _ => (random.model(noises), method),
        };
        item(i, &model, method)
    };
    (0..COUNT).map(each).collect()
}

/// Methods with stages, which cannot be written tree by tree, after their Wiener processes.
pub const STAGED: [(usize, &str); 6] = [
    (1, "scheme: sriw1;"),
    (2, "scheme: ri6;"),
    (1, "scheme: strang;"),
    (1, "scheme: midpoint; solve: newton(2);"),
    (2, "scheme: split_step; solve: fixed_point(4);"),
    (1, "calculus: ito; order: strong 0.5; param c = 1/4; solve: modified_newton(2);
         stage A = c*h*g0@A + I(1)*g1; stage B = A + c*h*g0@B; explicit: h/2*g0@B + I(1)*g1; implicit: h/2*g0;"),
];

/// Those as `M0`, `M1`, …, and last one whose phases are written in several parts.
pub fn staged_items() -> String {
    let mut random = Random { state: 2, forms: 0 };
    let small = STAGED.map(|(noises, method)| (random.model(noises), method));
    let large = (LARGE.replace("n = 12", "n = 40"), "scheme: midpoint; solve: newton(2);");
    small
        .into_iter()
        .chain([large])
        .enumerate()
        .map(|(i, (model, method))| item(i, &model, method))
        .collect()
}

fn item(i: usize, model: &str, method: &str) -> String {
    format!("pub sde E{i} {{ {model} }}\npub method M{i} for E{i} {{ {method} }}\n")
}
