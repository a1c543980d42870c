//! A user's names stay text in each format, and stay apart.

use serde_json::{Value, json};

use crate::Folder;
use crate::arrays::npz;

pub const AWKWARD: &str = r#"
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

/// A saved result in which some `names` are replaced, with a checksum that fits again.
fn edited(saved: &str, names: [[&str; 2]; 2]) -> String {
    let words = |text: &str| {
        Vec::from_iter([text.chars().count() as u64].into_iter().chain(text.chars().map(u64::from)))
    };
    let hexadecimal = |text| String::from_iter(words(text).iter().map(|word| format!(" {word:x}")));
    let mut saved: Value = serde_json::from_str(saved).unwrap();
    let mut data = saved["data"].as_str().unwrap().to_owned();
    for [old, new] in names {
        data = data.replace(&hexadecimal(old), &hexadecimal(new));
    }
    let identity: Vec<[String; 2]> = serde_json::from_value(saved["identity"].clone()).unwrap();
    let mut all = vec![identity.len() as u64];
    all.extend(identity.iter().flatten().flat_map(|text| words(text)));
    all.extend(data.split(' ').map(|word| u64::from_str_radix(word, 16).unwrap()));
    let mix = |sum: u64, byte: u8| (sum ^ u64::from(byte)).wrapping_mul(0x100_0000_01B3);
    let checksum = all.into_iter().flat_map(u64::to_le_bytes).fold(0xCBF2_9CE4_8422_2325, mix);
    (saved["data"], saved["checksum"]) = (json!(data), json!(format!("{checksum:016x}")));
    saved.to_string()
}

#[test]
fn any_name_in_a_saved_result_stays_text() {
    let folder = Folder::with(
        "sde A { calculus: ito; state first = 1; dfirst = dW; output second = first; }",
    );
    folder.text("simulate in.bseries --steps 2 --paths 8 --save a.json");
    let names = [["first", "a\"\n=1;@b"], ["second", "/../</text>\u{1}"]];
    folder.write("a.json", edited(&folder.read("a.json"), names));
    let table = folder.text("merge a.json --format csv --histogram a.svg --save a.npz");
    assert!(table.starts_with("t,\"mean_a\"\"\n'=1;'@b\",\"sd_a"), "{table}");
    assert!(folder.read("a.svg").contains("/../&lt;/text&gt;\u{fffd}"));
    assert!(npz(&folder, "a.npz").contains_key("mean__.._<_text>_"));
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
fn an_output_may_be_named_like_a_state() {
    let folder = Folder::with(
        "sde A { state x = 1; dx = 0*dt; output x = 2; output x_output = 3; output t = 4; }",
    );
    let call = "simulate in.bseries --steps 1";
    assert_eq!(
        folder.text(&format!("{call} --paths 1 --times 1 --each-path --format csv")),
        "path,t,x,x_output_,x_output,t_output\n0,1.0,1.0,2.0,3.0,4.0\n"
    );
    for options in ["--paths 2", "--accuracy 1"] {
        let table = folder.text(&format!("{call} {options} --format csv"));
        assert!(
            table.matches("mean_x,").count() == 1 && table.contains("mean_x_output_,"),
            "{table}"
        );
    }
    for (options, prefix) in [("--paths 2", "mean_"), ("--paths 1 --each-path", "")] {
        folder.text(&format!("{call} {options} --save a.npz"));
        let all = npz(&folder, "a.npz");
        let found = ["x", "x_output_", "t_output"].map(|name| all[&format!("{prefix}{name}")].1[0]);
        assert_eq!(found, [1.0, 2.0, 4.0]);
    }
}
