//! Text and LaTeX.

use bseries_core::Calculus::{Ito, Stratonovich};
use bseries_core::{Forest, Printer, Series};

use crate::formula::*;

#[test]
fn weights_are_written_in_the_calculus_asked_for() {
    let text = |calculus, formula| Printer::text(calculus).weight(&weight(formula));
    assert_eq!(text(Ito, "J(1,1)"), "1/2*h + I(1,1)");
    assert_eq!(text(Stratonovich, "I(1,1)"), "-1/2*h + J(1,1)");
    assert_eq!(text(Ito, "I(0,1) + I(1,0) + I(0,0)"), "1/2*h^2 + h*I(1)");
    assert_eq!(text(Ito, "I(0,1) - I(1,0)"), "I(0,1) - I(1,0)");
    assert_eq!(Series::default().text(Ito), "0");
}

#[test]
fn series_read_like_formulas() {
    let formula = series("(1 - c1)*I(1)*g1 - (h + I(1,1))*g1[g1] + h^2/4*g0[g1, g1]");
    assert_eq!(formula.text(Ito), "(1 - c1)*I(1)*g1 - (h + I(1,1))*g1[g1] + 1/4*h^2*g0[g1, g1]");
    let latex = r"\bigl(1 - c_{1}\bigr) I_{(1)} g_{1} - \bigl(h + I_{(1,1)}\bigr) g_{1}'g_{1} + \tfrac{1}{4} h^{2} g_{0}''(g_{1}, g_{1})";
    assert_eq!(formula.latex(Ito), latex);
    let family = derived(ito(1), FAMILY, strong(1.5));
    assert_eq!(&series(&family.explicit().text(Ito)), family.explicit());
}

#[test]
fn trees_names_and_letters() {
    let (text, latex) = (Printer::text(Ito), Printer::latex(Ito));
    assert_eq!(
        text.with_letter('j').term(&tree("g1[g0]"), &weight("-I(0,1)")),
        "- I(0,j)*g(j)[g0]"
    );
    assert_eq!(latex.tree(&tree("g0[g1, g1, g1, g2]")), "g_{0}^{(4)}(g_{1}, g_{1}, g_{1}, g_{2})");
    assert_eq!(["θ2", "my_a"].map(|name| latex.name(name)), [r"\theta_{2}", r"\mathit{my\_a}"]);
    assert_eq!(latex.name("x_1"), r"\mathit{x\_1}");
    assert_eq!(Forest::new(vec![tree("g0[g1]"), tree("g1")]).to_string(), "f[g1, g0[g1]]");
}

#[test]
fn corrections_are_written_as_in_table_1() {
    let (text, latex) = (Printer::text(Ito), Printer::latex(Ito));
    assert_eq!(text.correction(&tree("g1")), "0");
    assert_eq!(
        text.correction(&tree("g0[g1, g1]")),
        "Phi_im(g0)*Phi(g1)^2 + 2*Phi_im(g0[g1])*Phi(g1)"
    );
    assert_eq!(latex.correction(&tree("g0[g1]")), r"\Phi_{im}(g_{0}) \Phi(g_{1})");
}
