//! Tables in files, as people and spreadsheets save them.

use crate::{Folder, assert_close, numbers};

/// Its end state is the integral of the table over 0..2.
fn folder() -> Folder {
    let folder = Folder::with("sde A { state x = 0; table f: linear = \"f.csv\"; dx = f(t)*dt; }");
    folder.write("f.csv", "0,1\n");
    folder
}

#[test]
fn every_usual_form_gives_the_same_table() {
    let (folder, plain) = (folder(), "0,1.5\n0.5,-2\n2,4\n");
    let wide: Vec<u8> = "\u{feff}t\tvalue\r\n0\t1.5\r\n0.5\t-2\r\n2\t4"
        .encode_utf16()
        .flat_map(u16::to_le_bytes)
        .collect();
    let texts = [
        plain,
        "t,value\n2,4\n0,1.5\n0.5,-2",
        "\u{feff}Rates, by year;;\r\n;;\r\nt;Wert;\r\n0;1,5;\r\n\r\n0,5;−2;\r\n2;4;\r\n;;\r\n",
        "# a comment\n  0   1.5\n 0.5  -2\n  2   4e0\n",
        "\"t\",\"value\"\r\"0\",\"1,5\"\r\"0,5\",\"-2\"\r\"2\",\"4\"\r",
        ",t,value\n0,0,150%\n1,0.5,-200%\n2,2,400%\n",
        "0|1.5\n0.5|-2\n2|4\n",
    ];
    for bytes in texts.map(str::as_bytes).into_iter().chain([&wide[..]]) {
        folder.write("other.csv", bytes);
        let end = folder.json("simulate in.bseries --until 2 --steps 3 --table f=other.csv");
        assert_close(&numbers(&end["mean"]), &[-0.125 + 1.5]);
    }
    assert_close(&numbers(&folder.json("simulate in.bseries --until 2")["mean"]), &[2.0]);
}

#[test]
fn a_flaw_is_named_by_its_row() {
    let folder = folder();
    for (text, words) in [
        ("t,v\n0,1\n\n1,\n", "row 4"),
        ("0,1\n1,2\n0,3\n", "row 3 has the point 0.0 of row 1 again"),
        ("0,1\n1,n/a\n", "row 2 has `n/a`"),
        ("0,1O\n1,2\n", "row 1 has `1O`"),
        ("0,0,1\n0,1,1\n1,0,1\n", "no row has the point (1.0, 1.0)"),
        ("0,1\n1,2,3\n", "row 2 has more cells"),
        ("0\t1,250\n1\t2\n", "decimals or thousands"),
        ("t,v\n0,1\n#N/A,5\n2,3\n", "row 3 has `#N/A`"),
        ("t,v\n0,1\n#DIV/0!,5\n", "row 3 has `#DIV/0!`"),
        ("t,v\nNA,NA\n1,2\n", "row 2 has `NA`"),
        ("t,v\n0h,1mg\n1,2\n", "row 2 has `0h`"),
        ("t,80,100,120\n0,1,2,3\n", "the head of a matrix"),
        ("", "no row"),
    ] {
        folder.write("f.csv", text);
        let message = folder.refuses("simulate in.bseries", 1, words);
        assert!(message.contains("f.csv") && message.contains("in.bseries:1"), "{message}");
    }
    std::fs::remove_file(folder.0.join("f.csv")).unwrap();
    folder.refuses("simulate in.bseries", 1, "cannot read");
}

#[test]
fn a_path_starts_from_the_models_own_file() {
    let folder = folder();
    std::fs::create_dir(folder.0.join("deep")).unwrap();
    folder.write("deep/in.bseries", folder.read("in.bseries"));
    folder.write("deep/f.csv", "0,7\n");
    assert_close(&numbers(&folder.json("simulate deep/in.bseries")["mean"]), &[7.0]);
    folder.refuses("simulate in.bseries --table g=f.csv", 1, "it has `f`");
    folder.refuses("simulate in.bseries --save f.csv", 1, "f.csv");
}

#[test]
fn a_derivative_does_not_drop_the_jumps_of_a_table() {
    let text = |kind: &str, drift: &str| {
        format!(
            "sde A {{ state x = 0; table f: {kind} = [(0, 1), (0.5, 4), (1, 2)]; dx = {drift}*dt; }}"
        )
    };
    for (kind, drift) in [("step", "diff(f(t), t)"), ("linear", "diff(diff(ln(f(t)), t), t)")] {
        Folder::with(text(kind, drift)).refuses("simulate in.bseries", 1, "leave those jumps out");
    }
    // The change of f, and its integral.
    for (kind, drift, right) in [("linear", "diff(f(t), t)", 1.0), ("step", "diff(x*f(t), x)", 2.5)]
    {
        assert_close(
            &numbers(
                &Folder::with(text(kind, drift)).json("simulate in.bseries --steps 3")["mean"],
            ),
            &[right],
        );
    }
}

#[test]
fn a_row_of_too_many_cells_is_refused() {
    let folder = folder();
    folder.write("f.csv", ",".repeat(5_000_000));
    folder.refuses("check in.bseries", 1, "row 1 has more than 4194304 cells");
}

#[test]
fn a_long_table_is_refused_in_the_text_and_taken_by_a_run() {
    let (folder, refusal) = (folder(), "more than 1000000 points");
    let ramp = |points: usize| (0..points).map(|k| format!("{k},{k}\n")).collect::<String>();
    folder.write("long.csv", ramp(1_000_001));
    assert_close(&numbers(&folder.json("simulate in.bseries --table f=long.csv")["mean"]), &[0.5]);
    folder.write("f.csv", ramp(1_000_001));
    folder.refuses("check in.bseries", 1, refusal);
    // The cells of a much longer one are not read, and comments do not count.
    folder.write("f.csv", "0,0\n1,x\n".repeat(600_000));
    folder.refuses("check in.bseries", 1, refusal);
    folder.write("f.csv", "# 0,1\n".repeat(1_200_000) + "0,3\n");
    assert_close(&numbers(&folder.json("simulate in.bseries")["mean"]), &[3.0]);
}
