//! The manual's models give right numbers where they are strained.

use crate::Folder;

/// With ξ² far above 2κθ the variance is often at zero, where the treatment of v < 0 decides.
#[test]
fn hestons_model_prices_a_long_call() {
    let manual = include_str!("../../../docs/language.md");
    let item = &manual[manual.find("pub sde Heston").unwrap()..];
    let folder = Folder::with(&item[..=item.find('}').unwrap()]);
    let table = folder.text(
        "simulate in.bseries --until 10 --steps 256 --paths 80000 --seed 1 --format csv \
         --each-path --every 256 --set r=0 --set theta=0.16 --set kappa=1 --set xi=2 --set rho=-0.8",
    );
    let mut rows = table.lines().map(|row| row.split(',').collect::<Vec<_>>());
    let header = rows.next().unwrap();
    let [time, price] = ["t", "S"].map(|name| header.iter().position(|n| *n == name).unwrap());
    let calls: Vec<f64> = rows
        .filter(|row| row[time].parse() == Ok(10.0))
        .map(|row| (row[price].parse::<f64>().unwrap() - 200.0).max(0.0))
        .collect();
    let mean = |power| calls.iter().map(|call| call.powi(power)).sum::<f64>() / calls.len() as f64;
    let error = ((mean(2) - mean(1).powi(2)) / calls.len() as f64).sqrt();
    // The semi-closed price, and 5% for the steps. With v itself in the drift, the result is about 7.
    let (found, right) = (mean(1), 4.952);
    assert!(error < 0.1 && (found - right).abs() < 0.05 * right + 3.0 * error, "{found} ± {error}");
}

#[test]
fn the_sample_of_a_field_shows_what_the_command_gives() {
    let manual = include_str!("../../../docs/command.md");
    let block = |start: &str| manual[manual.find(start).unwrap()..].split_once("```").unwrap().0;
    let (call, shown) = block("simulate ring.bseries").split_once('\n').unwrap();
    let folder = Folder::with("");
    folder.write("ring.bseries", block("sde Ring"));
    assert_eq!(folder.text(call), shown);
    let (shape, _) = crate::arrays::npy(&std::fs::read(folder.0.join("u.npy")).unwrap());
    assert_eq!(shape, [17, 1000]);
}

/// Each line under a call in the tutorial is one that the call prints, and the plot is the one that it draws.
#[test]
fn the_designers_tutorial_shows_what_the_command_gives() {
    let manual = include_str!("../../../docs/designing.md");
    let blocks = Vec::from_iter(
        manual.split("```text\n").skip(1).map(|rest| rest.split_once("```").unwrap().0),
    );
    let (folder, text) =
        (Folder::with(""), blocks.iter().find(|block| block.starts_with("method Sra")).unwrap());
    folder.write("sra.bseries", text);
    let calls = Vec::from_iter(
        blocks.iter().filter_map(|block| block.strip_prefix("$ bseries ")?.split_once('\n')),
    );
    assert_eq!(calls.len(), 3);
    for (call, shown) in calls {
        let out = folder.text(call);
        assert!(shown.lines().all(|line| out.lines().any(|own| own == line)), "{out}");
    }
    assert!(folder.read("stages.svg") == include_str!("../../../docs/stages.svg"), "draw it again");
    folder.write("sra.bseries", text.replace("3/2*", "1*"));
    let shown = blocks.iter().find(|block| block.starts_with("error: no values")).unwrap();
    folder.refuses("check sra.bseries", 1, &shown.split_whitespace().collect::<Vec<_>>().join(" "));
}

/// Each call of the command in a shell sample succeeds, on the model of its page or an example's.
#[test]
fn the_shell_samples_run() {
    let root = std::path::Path::new(env!("CARGO_MANIFEST_DIR")).join("..");
    let read = |path: String| std::fs::read_to_string(root.join(path)).unwrap();
    let (folder, mut calls) = (Folder::with(""), 0);
    for name in ["heston.bseries", "paper.bseries"] {
        folder.write(name, read(format!("generated-examples/inputs/{name}")));
    }
    for (page, file) in
        [("accuracy", "asian"), ("gradients", "stock"), ("outputs", "well"), ("command", "")]
    {
        let text = read(format!("docs/{page}.md"));
        let between = |start, end| Some(text.split_once(start)?.1.split_once(end)?.0);
        let model = between("echo '", "' |").or(between("taylor_method! {", "\n}\n"));
        folder.write(&format!("{file}.bseries"), model.unwrap_or_default());
        let blocks = text.split("```sh\n").skip(1).map(|rest| rest.split_once("```").unwrap().0);
        for call in
            blocks.flat_map(str::lines).filter_map(|line| line.trim().strip_prefix("bseries "))
        {
            assert!(!folder.text(&call.replace(" - ", " well.bseries ")).is_empty(), "{call}");
            calls += 1;
        }
    }
    assert_eq!(calls, 8);
}
