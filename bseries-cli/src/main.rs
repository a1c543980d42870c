//! The `bseries` command. It parses arguments and prints results; the other crates do the work.

mod accuracy;
mod arguments;
mod columns;
mod commands;
mod gradient;
mod numbers;
mod numpy;
mod plot;
mod report;
mod stop;
mod summary;
mod table;
mod terminal;

use std::io::{self, IsTerminal, Write};
use std::process::ExitCode;

use bseries_interpreter::__private::on_own_thread;
use clap::Parser;

use arguments::{Arguments, Command};
use stop::Stop;

fn main() -> ExitCode {
    let Arguments { command } = Arguments::parse();
    let result = on_own_thread(|| run(&command));
    terminal::clear_progress();
    let Err(Stop::Error(error)) = result else { return ExitCode::SUCCESS };
    let in_colour =
        io::stderr().is_terminal() && std::env::var_os("NO_COLOR").is_none_or(|v| v.is_empty());
    // If even this cannot be written, the status still tells.
    let _ = if in_colour {
        writeln!(io::stderr(), "{error:#}")
    } else {
        writeln!(io::stderr(), "{error}")
    };
    ExitCode::FAILURE
}

fn run(command: &Command) -> Result<(), Stop> {
    let out = &mut io::BufWriter::new(io::stdout().lock());
    match command {
        Command::Derive(options) => commands::analyse::derive(options, out),
        Command::Check(input) => commands::analyse::check(input, out),
        Command::Trees(options) => commands::trees::run(options, out),
        Command::Generate(options) => commands::generate::run(options, out),
        Command::Simulate(options) => commands::simulate::run(options, out),
        Command::Merge(options) => commands::merge::run(options, out),
        Command::Converge(options) => commands::converge::run(options, out),
        Command::Stability(options) => commands::analyse::stability(options, out),
        Command::Errors(options) => commands::analyse::errors(options, out),
        Command::Methods(options) => commands::methods::run(options, out),
    }?;
    Ok(out.flush()?)
}
