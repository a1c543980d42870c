//! Gives the tests each input in more ways: generated at build time, tree by tree, and inside the macro.
//! It also gives them random models to compile.

mod random;

use std::path::{Path, PathBuf};
use std::{env, error::Error, fs};

use bseries_templates::Generator;

fn main() -> Result<(), Box<dyn Error>> {
    let out = PathBuf::from(env::var("OUT_DIR")?);
    println!("cargo::rerun-if-changed=inputs");
    for entry in fs::read_dir("inputs")? {
        let input = entry?.path();
        bseries_templates::build(&input)?;

        let name = Path::new(input.file_name().ok_or("no name")?);
        write_by_tree(&input, &out.join(name))?;
        let call = format!("bseries::taylor_method! {{\n{}}}\n", fs::read_to_string(&input)?);
        fs::write(out.join(name).with_extension("macro.rs"), call)?;
    }

    bseries_templates::build("contract/contract.bseries")?;

    write_random(&out.join("staged.bseries"), &random::staged_items(), random::STAGED.len() + 1)?;
    let input = out.join("random.bseries");
    write_random(&input, &random::items(), random::COUNT)?;
    Ok(write_by_tree(&input, &input)?)
}

/// Some `items`, both kinds of their source, and a call of a macro for each of so many pairs.
fn write_random(input: &Path, items: &str, count: usize) -> Result<(), Box<dyn Error>> {
    fs::write(input, items)?;
    Generator::new([input]).generate()?.write(input.with_extension("rs"))?;
    Generator::new([input]).standalone(true).generate()?.write(input.with_extension("alone.rs"))?;
    let each =
        String::from_iter((0..count).map(|i| format!("each!({i}, M{i}, E{i}, m{i}_on_e{i});\n")));
    Ok(fs::write(input.with_extension("each.rs"), format!("{{\n{each}}}"))?)
}

/// Both kinds of source, tree by tree, under the name of `output`.
fn write_by_tree(input: &Path, output: &Path) -> Result<(), bseries_templates::Error> {
    let generator = Generator::new([input]).by_tree(true);
    generator.generate()?.write(output.with_extension("trees.rs"))?;
    generator.standalone(true).generate()?.write(output.with_extension("trees.alone.rs"))
}
