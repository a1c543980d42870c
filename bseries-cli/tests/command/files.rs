//! What the command writes: files are whole or untouched, and a user's words stay text.

use crate::{Folder, PAPER, model};

#[test]
fn check_fails_for_a_stale_file_and_writes_nothing() {
    let folder = Folder::with(PAPER);
    for option in ["", "--standalone"] {
        let line = format!("generate in.bseries {option} -o out.rs");
        let check = format!("{line} --check");
        folder.refuses(&check, 1, "generate it again");
        assert_eq!(folder.text(&line), "");
        let fresh = folder.read("out.rs");
        assert_eq!(fresh, folder.text(&format!("generate in.bseries {option}")));
        folder.write("out.rs", fresh.replace('\n', "\r\n"));
        folder.run(&check, 0);
        let stale = fresh.replacen("0.5", "0.6", 1);
        folder.write("out.rs", &stale);
        folder.refuses(&check, 1, "`out.rs` is stale from line");
        assert_eq!(folder.read("out.rs"), stale);
    }
}

#[test]
fn a_failed_run_leaves_its_output_file_untouched() {
    let blow_up = model("dx = x^3*dt;");
    let folder = Folder::with(&blow_up);
    folder.write("bad.bseries", model("dx = y*dt;"));
    folder.write("paper.bseries", PAPER);
    folder.write("out", "old");
    for (line, words) in [
        ("generate bad.bseries -o out", "unknown name"),
        ("simulate in.bseries --paths 3 --plot out", "3 of 3 paths failed. First, path 0"),
        ("simulate in.bseries --paths 3 --format csv --each-path --plot out", "`x` is not finite"),
        ("converge in.bseries --paths 3 --plot out", "3 of 3 paths failed"),
        ("stability paper.bseries --method Half --plot out", "no region to plot"),
        ("generate in.bseries -o ./in.bseries", "is an input"),
        ("generate in.bseries -o missing/out", "cannot write `missing/out`"),
    ] {
        folder.refuses(line, 1, words);
    }
    assert_eq!([folder.read("out"), folder.read("in.bseries")], ["old", &blow_up]);
    assert_eq!(std::fs::read_dir(&folder.0).unwrap().count(), 4);
}

/// Runs a line of the shell, in which `bseries` is the command.
#[cfg(unix)]
fn shell(folder: &Folder, line: &str) -> bool {
    let script = format!("bseries() {{ \"$0\" \"$@\"; }}; umask 022; {line}");
    let mut shell = std::process::Command::new("sh");
    shell.args(["-c", &script, env!("CARGO_BIN_EXE_bseries")]).current_dir(&folder.0);
    shell.output().unwrap().status.success()
}

#[test]
#[cfg(unix)]
fn a_stream_keeps_what_it_has() {
    let folder = Folder::with(model("dx = dW;") + "method T for A { order: strong 1; }");
    let source = folder.text("generate in.bseries");
    for tail in [
        "/dev/stdout >> log",
        "/dev/stderr 2>> log",
        "/dev/fd/3 3>> log",
        "link >> log",
        "/dev/stdout | cat >> log",
    ] {
        folder.write("log", "old\n");
        assert!(shell(
            &folder,
            &format!("ln -sf /dev/stdout link; bseries generate in.bseries -o {tail}")
        ));
        assert_eq!(folder.read("log"), format!("old\n{source}"), "{tail}");
    }
    assert!(shell(
        &folder,
        "(echo A >&3; bseries generate in.bseries -o /dev/fd/3; echo Z >&3) 3> log"
    ));
    assert_eq!(folder.read("log"), format!("A\n{source}Z\n"));
    for command in ["simulate --paths 9", "converge --paths 9 --sde A --set x=2", "stability"] {
        folder
            .write("in.bseries", model("dx = sin(x)*dW;") + "method T for A { order: strong 1; }");
        let table = folder.text(&format!("{command} in.bseries --plot plot.svg"));
        for plot in ["/dev/stdout", "out"] {
            assert!(shell(&folder, &format!("bseries {command} in.bseries --plot {plot} > out")));
            assert_eq!(folder.read("out"), folder.read("plot.svg") + &table, "{command} to {plot}");
        }
    }
}

#[test]
#[cfg(unix)]
fn links_are_followed_and_permissions_kept() {
    use std::os::unix::fs::PermissionsExt;
    let folder = Folder::with(PAPER);
    let mode = |name| std::fs::metadata(folder.0.join(name)).unwrap().permissions().mode() & 0o777;
    let dangling =
        "mkdir far; ln -s new.rs far/link; ln -s far/link out; bseries generate in.bseries -o out";
    assert!(shell(&folder, dangling));
    assert!(folder.0.join("out").is_symlink() && folder.0.join("far/link").is_symlink());
    assert_eq!(
        (folder.read("far/new.rs"), mode("far/new.rs")),
        (folder.text("generate in.bseries"), 0o644)
    );
    assert!(shell(&folder, "chmod 640 out; bseries generate in.bseries --standalone -o out"));
    assert!(folder.read("far/new.rs").contains("--standalone") && mode("out") == 0o640);

    assert!(shell(&folder, "ln -s loop loop; ln -s in.bseries alias"));
    folder.refuses("generate in.bseries -o loop", 1, "in a circle");
    folder.refuses("generate in.bseries -o alias", 1, "is an input");
    assert!(!shell(&folder, "bseries generate - -o in.bseries < in.bseries"));
    assert_eq!(folder.read("in.bseries"), PAPER);
}

#[test]
fn no_two_columns_have_one_name() {
    let text = "sde A { state path = 1, path_index = 2, mean_path = 3; dpath = dt; dpath_index = dt; dmean_path = dt; }";
    let folder = Folder::with(text);
    let head =
        |option| folder.text(&format!("simulate in.bseries --paths 1 --format csv {option}"));
    assert!(
        head("--each-path").starts_with("path_index_index,t,path,path_index,mean_path\n0,0.0,1.0,")
    );
    assert!(
        head("").starts_with("t,mean_path,sd_path,mean_path_index,sd_path_index,mean_mean_path,")
    );
}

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

const AWKWARD: &str = r#"
/// Ends */ a comment, <b>&amp;</b> \end{document} {{ 1 + 1 }} {% if %}
#[doc = "two\nfn injected() {}"]
/** three
fn injected() {} */
pub sde My_Model {
    calculus: ito;
    state σ_1 = 1, y[i in 0..1, j in 0..2] = j;
    param r#type = 1;
    dσ_1 = -r#type*σ_1*dt + σ_1*dW;
    for j in 0..2 { dy[0, j] = σ_1*dt; }
}
pub method Θ_step for My_Model { order: strong 1; param a_b = 1; implicit: a_b*h*g0; }
"#;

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

#[test]
fn names_stay_text_in_latex() {
    let folder = Folder::with(AWKWARD);
    for command in ["derive", "stability"] {
        let latex = folder.text(&format!("{command} in.bseries --format latex"));
        assert!(latex.is_ascii() && latex.contains(r"\section*{$\Theta$\_step"), "{latex}");
        assert!(latex.contains(r"a\_b") && !latex.contains("a_b"), "{latex}");
        assert_eq!(latex.matches(r"\end{document}").count(), 1);
    }
}

#[test]
fn names_stay_text_in_csv_and_svg() {
    let folder = Folder::with(AWKWARD);
    let line = "simulate in.bseries --paths 3 --set type=2 --format csv --each-path --plot out.svg";
    assert_eq!(folder.text(line).lines().next(), Some(r#"path,t,σ_1,"y[0, 0]","y[0, 1]""#));
    let svg = folder.read("out.svg");
    assert!(svg.contains("My_Model by Θ_step: 3 paths") && svg.contains("y[0, 1]"));
    assert!(svg.starts_with("<svg") && !svg.contains("<b>"));
    assert_eq!(svg.matches("<polygon").count(), 3, "a band for each state");
}

#[test]
fn an_adaptive_run_has_a_smooth_band() {
    let folder = Folder::with(model("dx = -x*dt + dW;"));
    let line = "simulate in.bseries --paths 9 --tolerance 0.01";
    assert_eq!(folder.text(line), folder.text(&format!("{line} --plot out.svg")));
    let svg = folder.read("out.svg");
    let band = svg.lines().find(|line| line.contains("<polygon")).unwrap();
    assert_eq!(band.matches(',').count(), 2 * 129);
}

#[test]
fn a_short_study_has_few_labels() {
    let folder = Folder::with(model("dx = x*dW;"));
    folder.text("converge in.bseries --paths 9 --steps 16,32,64 --plot out.svg");
    let svg = folder.read("out.svg");
    let has = |label| svg.lines().any(|line| line == label);
    assert!(["0.01", "0.02", "0.05", "0.1"].into_iter().all(has) && !has("0.09"), "{svg}");
}

#[test]
fn extreme_values_can_be_plotted() {
    for equation in ["dx = 0*dt;", "dx = 1e200*dW;", "dx = -700*x*dt;"] {
        let folder = Folder::with(model(equation));
        let [_, notes] = folder.run("simulate in.bseries --paths 9 --steps 512 --plot out.svg", 0);
        assert_eq!(notes.contains("is too large for a float"), equation.contains("dW"));
        let svg = folder.read("out.svg");
        assert!(svg.contains("<polygon") && !svg.contains("NaN"));
    }
    let line = "simulate in.bseries --paths 9 --until 1e308 --plot out.svg";
    Folder::with(model("dx = dW;")).refuses(line, 1, "too large to plot");
}
