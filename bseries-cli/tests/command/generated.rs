//! Generated source, as its reader sees it.

use crate::names::AWKWARD;
use crate::{Folder, model};

#[test]
fn a_name_in_generated_source_means_one_thing() {
    let folder = Folder::with(
        "sde A { calculus: ito; state S = 1, s = 2, x[i in -1..=1] = 1; param h = 3, T = 2, б = 2, k = 1;
            let vol = sqrt(max(s, 0)), gain = T*k;
            dS = (sin((k - T)*S) + h*б + sin(gain*s))*dt; ds = vol*S*dW; for i in -1..=1 { dx[i] = sin(x[i])*dt; } }
         method M for A { order: strong 0.5; }",
    );
    let source = folder.text("generate in.bseries --standalone");
    for line in [
        "S = state[0]",
        "s = state[1]",
        "x_m1 = state[2]",
        "own_h = p.h",
        "T = p.T",
        "u0431 = p.б",
        "vol = f64::sqrt(",
        "gain = at.constants",
    ] {
        assert!(source.contains(&format!("let {line}")), "{line}: {source}");
    }
    assert!(!source.contains("S_times_k_minus_T") && !source.contains("let h = p."), "{source}");
}

#[test]
fn a_step_by_tree_has_a_limit() {
    let text = "sde A { state x[i in 0..33] = 1; for i in 0..33 { dx[i] = -x[i]*dt; } }";
    let folder = Folder::with(format!("{text} method T for A {{ order: strong 1; }}"));
    folder.refuses("generate in.bseries --by-tree", 1, "has 33 states");
}

#[test]
fn a_generic_step_has_each_formula_beside_its_weight() {
    let folder = Folder::with("method M { calculus: ito; noise: general(3); order: strong 1; }");
    let source: Vec<String> =
        folder.text("generate in.bseries").lines().map(|line| line.trim().into()).collect();
    assert!(
        source.join("\n").contains("// + I(j,k)*g(k)[g(j)]\nf.add(j_jk, gkgj);"),
        "{source:#?}"
    );
}

#[test]
fn comments_stay_comments_in_rust() {
    let folder = Folder::with(AWKWARD);
    for option in ["", "--standalone"] {
        let source = folder.text(&format!("generate in.bseries {option}"));
        assert!(source.contains(r"<b>&amp;</b> \end{document} {{ 1 + 1 }} {% if %}"));
        assert_eq!(source.matches("fn injected").count(), 2);
        let items = syn::parse_file(&source).unwrap().items;
        assert!(!items.iter().any(|item| matches!(item, syn::Item::Fn(_))));
    }
}

#[test]
fn comments_become_neither_doctests_nor_links() {
    for (rest, fence) in [
        ("/// ```\n/// panic!()\n/// ```", "````"),
        ("/// > ~~~\n/// > panic!()", "```"),
        ("///     panic!()", "```"),
        ("/// See\n/// [link].", "```"),
    ] {
        let first = "/// Of `x[0]`.\n///";
        let items = model("dx = dW;") + "method T for A { order: strong 1; }";
        let folder = Folder::with(format!("{first}\n{rest}\n{items}"));
        for option in ["", "--standalone"] {
            let source = folder.text(&format!("generate in.bseries {option}"));
            let right = format!("{first}\n/// {fence}text\n{rest}\n/// {fence}\n");
            assert!(source.contains(&right), "{source}");
        }
    }
}
