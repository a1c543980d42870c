//! `build`, as a build script calls it.

use std::path::Path;
use std::{env, fs};

#[test]
fn two_inputs_never_share_an_output() {
    let folder = Path::new(env!("CARGO_TARGET_TMPDIR")).join("build");
    // SAFETY: this is the only test of its program, so no other thread reads the environment.
    unsafe { env::set_var("OUT_DIR", &folder) };
    let [a, b] = ["a", "b"].map(|name| {
        let input = folder.join(name).join("m.bseries");
        fs::create_dir_all(folder.join(name)).unwrap();
        fs::write(&input, format!("sde From_{name} {{ state x = 1; dx = dt; }}")).unwrap();
        input
    });
    bseries_templates::build(&a).unwrap();
    bseries_templates::build(folder.join("b/../a/m.bseries")).unwrap();
    let message = bseries_templates::build(&b).unwrap_err().to_string();
    assert!(message.contains("would both be written to `m.rs`"), "{message}");
    assert!(fs::read_to_string(folder.join("m.rs")).unwrap().contains("From_a"));
}
