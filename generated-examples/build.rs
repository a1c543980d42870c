//! Gives the tests each input in two more ways: generated at build time, and inside the macro.

use std::{env, error::Error, fs, path::Path};

fn main() -> Result<(), Box<dyn Error>> {
    println!("cargo::rerun-if-changed=inputs");
    for entry in fs::read_dir("inputs")? {
        let input = entry?.path();
        bseries_templates::build(&input)?;

        let name = Path::new(input.file_name().ok_or("no name")?).with_extension("macro.rs");
        let call = format!("bseries::taylor_method! {{\n{}}}\n", fs::read_to_string(&input)?);
        fs::write(Path::new(&env::var("OUT_DIR")?).join(name), call)?;
    }
    Ok(())
}
