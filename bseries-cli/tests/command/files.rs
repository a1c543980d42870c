//! The files that the command writes are whole or untouched.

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
