//! Files as people save them, and files that are refused.

use crate::{Folder, model};

const CLEAN: &str = "// Café.
sde A {
    calculus: ito;
    state x = 0.5;
    param a = 0.001;
    dx = (a - x^2)*dt + 2*x^-1*a*dW;
}
method M for A { order: strong 1; }
";

#[test]
fn a_file_as_people_save_it_gives_the_same_result() {
    let folder = Folder::with(CLEAN);
    let line = "simulate in.bseries --paths 4 --steps 8";
    let right = folder.json(line);
    let edits = [
        ("// Café", "\u{feff}// Café"),
        ("\n", "\r\n"),
        ("\n", "\r"),
        (" ", "\t"),
        (" ", "\u{a0}"),
        ("dW;", "dW"),
        ("0.5", ".5"),
        ("0.001", "1E-3"),
        ("0.001", "1.e-3"),
        ("ito", "Ito"),
        ("ito", "Itô"),
        ("ito", "Ito\u{302}"),
        ("-", "−"),
        (")*", ")·"),
        ("*", "×"),
        ("^2", "²"),
        ("^-1", "⁻¹"),
        ("dt", "d\u{200b}𝑡"),
    ];
    let edited = edits.map(|(old, new)| {
        assert!(CLEAN.contains(old));
        CLEAN.replace(old, new).into_bytes()
    });
    let utf16 = |mark: &str, unit: fn(u16) -> [u8; 2]| -> Vec<u8> {
        format!("{mark}{CLEAN}").encode_utf16().flat_map(unit).collect()
    };
    let encoded = [
        utf16("\u{feff}", u16::to_le_bytes),
        utf16("\u{feff}", u16::to_be_bytes),
        utf16("", u16::to_le_bytes),
        CLEAN.replace("ito", "Itô").chars().map(|c| c as u8).collect(),
    ];
    for bytes in edited.into_iter().chain(encoded) {
        folder.write("in.bseries", &bytes);
        assert_eq!(folder.json(line), right, "{}", String::from_utf8_lossy(&bytes));
    }
}

#[test]
fn a_guessed_encoding_is_named_where_comments_are_copied() {
    let folder = Folder::with([b"/// Caf\xe9\n", model("dx = dW;").as_bytes()].concat());
    let [source, note] = folder.run("generate in.bseries", 0);
    assert!(source.contains("/// Café") && note.contains("Windows-1252"), "{note}");
}

#[test]
fn what_cannot_be_read_is_named_with_what_to_type() {
    for (equation, words) in [
        ("dx = 2x*dt;", "write `2*x`"),
        ("dx = x dt;", "a product needs its `*`"),
        ("dx = 0,5*dt;", "a decimal takes a point"),
        ("param a = 0,5; dx = a*dt;", "a decimal takes a point"),
        ("dx = 2·5*dt;", "`·` between digits is ambiguous"),
        ("dx = x²^3*dt;", "`²` is ambiguous"),
        ("dx = √x*dt;", "`√` (U+221A) has no meaning here; type `sqrt(…)`"),
        ("dx = ½*dt;", "type `1/2`"),
        ("dx = x∘dW;", "stratonovich"),
        ("dx = |x|*dt;", "type `abs(…)`"),
        ("dx = (x*dt;", "this `(` is not closed"),
        ("dx = dW; # noise", "a comment begins with `//`"),
    ] {
        let message = Folder::with(model(equation)).refuses("check in.bseries", 1, words);
        assert!(message.contains("in.bseries:4:") && message.contains(equation), "{message}");
    }
}

#[test]
fn errors_point_into_the_right_file_as_it_was_typed() {
    let folder = Folder::with("method M { noise: none; order: strong 1; }");
    folder.write("second.bseries", model("dx = −x²·sigm·dt; param sigma = 1;"));
    let right = "\
error: unknown name `sigm`; did you mean `sigma`?
 --> second.bseries:4:14
  |
4 |     dx = −x²·sigm·dt; param sigma = 1;
  |              ^^^^
";
    assert_eq!(folder.refuses("check in.bseries second.bseries", 1, ""), right);
}

#[test]
fn a_false_claim_has_the_macros_wording() {
    let text =
        "method M { calculus: ito; noise: scalar; order: strong 1; explicit: h*g0 + I(1)*g1; }";
    let errors = bseries_codegen::Unit::compile(text.parse().unwrap()).err().unwrap();
    for line in errors.to_string().lines() {
        Folder::with(text).refuses("check in.bseries", 1, line);
    }
}

#[test]
fn a_file_without_a_model_in_it_gets_one_line() {
    let too_large = vec![b' '; bseries_codegen::limits::FILE_BYTES + 1];
    for (bytes, words) in [
        (&b""[..], "is empty"),
        (b"\xef\xbb\xbf// Nothing.\n", "is empty"),
        (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR", "not a text file"),
        (b"\xff\xfes\0d", "not a text file"),
        (&too_large, "limit of 4 MiB"),
    ] {
        let folder = Folder::with(bytes);
        for command in ["derive", "check", "generate", "simulate", "converge", "stability"] {
            let message = folder.refuses(&format!("{command} in.bseries"), 1, words);
            assert_eq!(message.lines().count(), 1);
        }
    }
    Folder::with("").refuses("check missing.bseries", 1, "cannot read `missing.bseries`");
    Folder::with("").refuses("check .", 1, "cannot read `.`");
}

#[test]
fn deep_nesting_is_refused_in_a_short_message() {
    for (before, after) in [("(", ")"), ("sin(", ")"), ("-", ""), ("x^", ""), ("", ".sin()")] {
        let nested =
            |depth| model(&format!("dx = {}x{}*dt;", before.repeat(depth), after.repeat(depth)));
        Folder::with(nested(90)).run("check in.bseries", 0);
        let message =
            Folder::with(nested(20_000)).refuses("check in.bseries", 1, "100 levels deep");
        assert!(message.len() < 600, "{message}");
    }
    let attribute = format!("#[doc = {}1]\n{}", "-".repeat(20_000), model("dx = dW;"));
    Folder::with(attribute).refuses("generate in.bseries", 1, "too long");
}
