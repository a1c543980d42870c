//! Random models: chains and sheets with two fields and a scalar, any neighbours, sums and noise.

use super::*;

/// These stay in loops with any noise.
const FOR_ANY: [&str; 6] = [
    EULER,
    BACKWARD,
    "order: strong 0.5; param theta = 0.7; implicit: theta*h*g0; solve: modified_newton(3);",
    "order: strong 0.5; implicit: h*g0; solve: fixed_point(3);",
    "calculus: stratonovich; order: strong 0.5;",
    "scheme: split_step;",
];

/// These do if the noise is diagonal.
const FOR_DIAGONAL: [&str; 10] = [
    "order: strong 1;",
    TAYLOR,
    "order: weak 2;",
    "order: strong 1; implicit: stiff;",
    "order: strong 1; implicit: h*g0 - h^2/2*g0[g0]; solve: newton(2);",
    "scheme: kloeden_platen;",
    "scheme: platen;",
    "scheme: sriw1;",
    "scheme: heun;",
    "scheme: midpoint;",
];

struct Writer {
    seed: u64,
    /// The first value of the first index, and how many it has.
    first: i64,
    len: i64,
    /// Whether there is a second index `j`, in `0..3`.
    is_sheet: bool,
}

impl Writer {
    fn below(&mut self, end: usize) -> usize {
        self.seed = self.seed.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1);
        (self.seed >> 33) as usize % end
    }

    fn pick<T: Clone>(&mut self, among: &[T]) -> T {
        among[self.below(among.len())].clone()
    }

    /// An index that depends on `i`, and has the same range.
    fn neighbour(&mut self, i: &str, first: i64, len: i64) -> String {
        let list = Vec::from_iter((0..len).map(|_| self.below(len as usize)));
        let form = self
            .pick(&[
                "Z",
                "(Z + 1) % N",
                "(Z - 1) % N",
                "min(Z + 1, N - 1)",
                "clamp(Z - 1, 0, N - 2)",
                "N - 1 - Z",
                "(2*Z) % N",
                "floor(Z/2)",
                "abs(Z - 1)",
                "(if Z % 2 == 0 { 1 } else { Z })",
                &format!("{list:?}[Z]"),
            ])
            .replace('N', &len.to_string());
        format!("{} + ({first})", form.replace('Z', &format!("({i} - ({first}))")))
    }

    fn site(&self, i: &str) -> String {
        if self.is_sheet { format!("{i}, j") } else { i.to_owned() }
    }

    fn other_site(&mut self, i: &str) -> String {
        let row = self.neighbour(i, self.first, self.len);
        if self.is_sheet { format!("{row}, {}", self.neighbour("j", 0, 3)) } else { row }
    }

    fn sum(&mut self, depth: u32, i: &str) -> String {
        let (k, first, end) = (format!("{i}k"), self.first, self.first + self.len);
        let range = self.pick(&[
            format!("{first}..{end}"),
            format!("{first}..{i}"),
            format!("max({i} - 1, {first})..min({i} + 2, {end})"),
        ]);
        let (inner, outer) = (self.expression(depth, &k), self.expression(0, i));
        let term = match self.below(4) {
            0 => inner,
            1 => format!("{inner}*{outer}"),
            2 => format!("sin(u[{}] - u[{}])", self.site(&k), self.site(i)),
            _ => format!("if {k} != {i} {{ {inner}/({k} - {i}) }} else {{ 0 }}"),
        };
        format!("sum({k} in {range}, {term})/9")
    }

    /// One that depends on the index `i`.
    fn expression(&mut self, depth: u32, i: &str) -> String {
        let (first, site, other) = (self.first, self.site(i), self.other_site(i));
        let inner = |own: &mut Self| own.expression(depth - 1, i);
        match self.below(if depth == 0 { 9 } else { 24 }) {
            0 | 1 => format!("u[{site}]"),
            2..=4 => format!("{}[{other}]", self.pick(&["u", "v", "w"])),
            5 => format!("p[{}]", self.neighbour(i, first, self.len)),
            6 => self.pick(&["s", "t", "mean", &format!("{i}/7")]).to_owned(),
            7 => format!(
                "(if {i} == {first} || t < 0.03 {{ s }} else {{ v[{}] }})",
                self.site(&format!("{i} - 1"))
            ),
            8 => format!("diff(energy, u[{site}])/5"),
            9..=12 => format!("({} - {})", inner(self), inner(self)),
            13..=16 => format!("{}*{}", inner(self), inner(self)),
            17 | 18 => format!("{}({})", self.pick(&["sin", "tanh", "f"]), inner(self)),
            19 => format!("1/(3 + {})", inner(self)),
            _ => self.sum(depth - 1, i),
        }
    }

    /// Its clauses, with noise that is diagonal or else may be of any class.
    fn model(&mut self, is_diagonal: bool) -> String {
        let (first, end, site) = (self.first, self.first + self.len, self.site("i"));
        let (columns, number, count) = match self.is_sheet {
            true => (", j in 0..3", format!("3*(i - ({first})) + j"), 3 * self.len),
            false => ("", format!("i - ({first})"), self.len),
        };
        let all = format!("i in {first}..{end}{columns}");
        let calculus = self.pick(&["ito", "stratonovich"]);
        let start = self.pick(&["sin(i + 1)/2".to_owned(), format!("normal({number})/3")]);
        let [a, b, c] = [(); 3].map(|()| self.other_site("i"));
        let mut text = format!(
            "calculus: {calculus};
            state u[{all}] = {start}, s = 0.3, v[{all}] = cos({number})/2;
            param p[i in {first}..{end}] = 1/(4 + i);
            table f: cubic = [(-9, 0), (-1, 1), (0.5, 0.3), (2, 1), (9, 0)];
            let mean = sum({all}, u[{site}])/{count};
            let w[{all}] = u[{a}]*v[{b}];
            let energy = sum({all}, cos(u[{c}] - u[{site}]));
            output total = sum({all}, w[{site}]);
            ds = (mean - s)*dt;"
        );
        let factor = self.expression(0, "i");
        let noises = [
            format!("dW[{number} + 1]"),
            format!("sin(u[{site}] + t)*dW[{number} + 1]"),
            format!("(if i % 2 == 0 {{ u[{site}]*dW[{number} + 1] }} else {{ 0*dt }})"),
            format!("(dW[({number} + 1) % {count} + 1] - dW[{number} + 1])"),
            format!("v[{a}]*dW1"),
            "sum(q in 1..=9, cos(q*i + s)/9*dW[q])".to_owned(),
            format!(
                "sin({})*dW[{number} + 1]",
                if factor.contains("if") { "mean" } else { &factor }
            ),
        ];
        let noise = self.pick(&noises[..if is_diagonal { 3 } else { 7 }]);
        let cut = first + self.below(3) as i64;
        for range in [format!("{cut}..{end}"), format!("{first}..{cut}")] {
            let drift = self.expression(2, "i");
            text += &format!(
                "\nfor i in {range}{columns} {{ du[{site}] = {drift}*dt + 0.3*{noise}; }}"
            );
        }
        format!("{text}\nfor {all} {{ dv[{site}] = {}*dt; }}", self.expression(1, "i"))
    }
}

fn assert_all_agree(methods: &[&str], is_diagonal: bool) {
    for seed in 0..12 * methods.len() {
        let mut writer = Writer {
            seed: 2 * seed as u64 + u64::from(is_diagonal),
            first: 0,
            len: 9,
            is_sheet: false,
        };
        writer.below(1);
        (writer.first, writer.is_sheet) = (writer.pick(&[0, 1, -2]), writer.below(3) == 0);
        writer.len = if writer.is_sheet { 4 } else { 9 };
        let request = request().guard((seed / methods.len()).is_multiple_of(2));
        assert_agree(&writer.model(is_diagonal), methods[seed % methods.len()], &request);
    }
}

#[test]
fn paths_agree_with_any_noise() {
    assert_all_agree(&FOR_ANY, false);
}

#[test]
fn paths_of_higher_order_agree_with_diagonal_noise() {
    assert_all_agree(&FOR_DIAGONAL, true);
}
