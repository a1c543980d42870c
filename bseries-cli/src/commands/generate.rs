//! `bseries generate`.

use std::io::Write;

use bseries_templates::Generator;

use crate::arguments::Generate;
use crate::stop::Result;

pub fn run(options: &Generate, out: &mut dyn Write) -> Result {
    let generator = Generator::new(&options.input.files).standalone(options.standalone);
    let output = generator.by_tree(options.by_tree).generate()?;
    match &options.output {
        Some(path) if options.check => return Ok(output.check(path)?),
        Some(path) => output.write(path)?,
        None => out.write_all(output.text().as_bytes())?,
    }
    output.notes().iter().for_each(crate::terminal::note);
    Ok(())
}
