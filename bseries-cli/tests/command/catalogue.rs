//! Published methods by name, their errors, and their comparison.

use serde_json::json;

use crate::{Folder, PAPER, assert_close, model, numbers};

#[test]
fn each_listed_method_prints_as_text_that_proves_the_same() {
    let folder = Folder::with("");
    let listed = folder.json("methods");
    assert_eq!(listed.as_array().unwrap().len(), 12);
    for entry in listed.as_array().unwrap() {
        let name = entry["name"].as_str().unwrap();
        folder.write("copy.bseries", folder.text(&format!("derive --method {name}")));
        let copy = folder.json("derive copy.bseries");
        assert_eq!(copy, folder.json(&format!("derive --method {name}")), "{name}");
        assert_eq!(
            [&copy[0]["strong_order"], &copy[0]["weak_order"]],
            [&entry["strong_order"], &entry["weak_order"]]
        );
    }
}

#[test]
fn derive_gives_the_stages_with_the_unknowns_solved() {
    let folder = Folder::with(
        "method M { noise: none; order: strong 2; unknown c; stage U = c*h*g0@U; explicit: 2*U; }",
    );
    assert!(
        folder
            .text("derive in.bseries")
            .contains("stage U = 1/2*h*g0@U;\n    explicit: 2*U;\n    solve: newton(1);")
    );
    let stages = json!([
        { "name": "U", "terms": { "g0@U": { "0": "1/2" } }, "increments": {} },
        { "name": "the result", "terms": {}, "increments": { "U": { "": "2" } } },
    ]);
    assert_eq!(folder.json("derive in.bseries")[0]["stages"], stages);
    assert!(
        folder.text("derive in.bseries --format latex").contains(r"\tfrac{1}{2} h g_{0}\big|_{U}")
    );
}

#[test]
fn a_name_of_the_catalogue_runs_on_the_model_unless_the_file_has_its_own() {
    let folder = Folder::with(model("dx = -x*dt + x*dW;"));
    let run =
        |method: &str| folder.json(&format!("simulate in.bseries --steps 8 --method {method}"));
    folder.write(
        "own.bseries",
        "method heun for A { order: strong 0.5; } method Same for A { scheme: platen; }",
    );
    assert_eq!(run("platen")["mean"], run("Same own.bseries")["mean"]);
    assert_eq!(run("heun own.bseries")["mean"], run("euler")["mean"]);
    folder.refuses(
        "simulate in.bseries --method sra1",
        1,
        "`sra1` is used here with `scalar` noise",
    );
    folder.refuses("simulate in.bseries --method Platen", 1, "did you mean `platen`?");
    folder.refuses("simulate in.bseries --method runge", 1, "`bseries methods` lists");
}

/// E I(1,1)² = 1/2. Milstein's method lacks I(1,0), I(0,1), I(1,1,1) and I(1,1,1) + I(0,1)/2.
#[test]
fn errors_are_the_terms_that_the_taylor_series_goes_on_with() {
    let folder = Folder::with(model("dx = -x*dt + x*dW;"));
    let euler = &folder.json("errors in.bseries --method euler")[0];
    let strong = json!({ "order": 1.0, "terms": { "g1[g1]": { "1,1": "-1" } }, "mean_square": "1/2", "norm": 0.5_f64.sqrt() });
    assert_eq!(euler["strong"], strong);
    assert_eq!(euler["weak"]["terms"]["f[g0[g0]]"], json!({ "0,0": "-1" }));
    assert_eq!(
        folder.json("errors in.bseries --method milstein")[0]["strong"]["mean_square"],
        "13/12"
    );
    // With two processes there are four double integrals.
    assert_eq!(folder.json("errors --method euler")[0]["strong"]["mean_square"], "2");
    assert!(
        folder
            .text("errors in.bseries --method euler")
            .contains("has order 1:\n    -I(1,1)*g1[g1]\n")
    );
    assert!(
        folder
            .text("errors in.bseries --method euler --format latex")
            .contains("$-I_{(1,1)} g_{1}'g_{1}$")
    );
}

#[test]
fn a_norm_is_given_at_the_values_of_the_parameters() {
    let folder = Folder::with(
        "method Theta { noise: none; order: strong 1; param a = 1; implicit: a*h*g0; }",
    );
    let norm =
        |set: &str| folder.json(&format!("errors in.bseries {set}"))[0]["strong"]["norm"].clone();
    assert_eq!([norm(""), norm("--set a=1/4")], [0.5, 0.25]);
}

#[test]
fn stability_takes_a_factor_that_holds_a_root() {
    let found = Folder::with("").json("stability --method platen --at -1,2");
    assert_close(&numbers(&found["factor"]), &[2.0 + (2.0 - 2_f64.sqrt()).powi(2) / 2.0]);
    assert_close(
        &numbers(&found["factor_for_negative_mu"]),
        &[2.0 + (2.0 + 2_f64.sqrt()).powi(2) / 2.0],
    );
    assert!(found["exact_factor"].is_null() && found["a_stable"] == false);
}

#[test]
fn a_comparison_has_each_study_with_its_cost() {
    let folder = Folder::with(PAPER);
    let call = |methods: &str| {
        format!("converge in.bseries --sde Sinh --steps 16,64 --paths 200 --method {methods}")
    };
    let all = folder.json(&call("euler,Half,sriw1 --plot work.svg"));
    for (i, name) in ["euler", "Half", "sriw1"].into_iter().enumerate() {
        assert_eq!(all[i], folder.json(&call(name)));
        assert!(folder.read("work.svg").contains(&format!("{name}, strong order")));
    }
    let [euler, sriw1] = [0, 2].map(|i| numbers(&all[i]["costs"]));
    assert!(euler[1] == 4.0 * euler[0] && sriw1[1] > 2.0 * euler[1], "{euler:?} {sriw1:?}");
    let table = folder.text(&call("euler,sriw1 --format csv"));
    assert!(
        table.starts_with("method,steps,h,error,standard_error,cost\neuler,16,")
            && table.lines().count() == 5
    );
}

/// Both are Euler's method, so they agree only if their paths do.
#[test]
fn compared_methods_share_their_paths() {
    let folder = Folder::with(model("dx = -x*dt + dW;"));
    let both = folder.json("converge in.bseries --steps 8,16 --paths 10 --method euler,platen");
    assert_close(&numbers(&both[0]["errors"]), &numbers(&both[1]["errors"]));
}

#[test]
fn a_study_says_that_it_flatters_stand_ins() {
    let folder = Folder::with("sde A { calculus: ito; state x = 0, y = 0; dx = dW1; dy = x*dW2; }");
    let both = folder.json("converge in.bseries --steps 4,8 --paths 10 --method ri6,euler");
    assert!(
        both[0]["warnings"][0].as_str().unwrap().contains("stand-ins")
            && both[1]["warnings"] == json!([])
    );
}
