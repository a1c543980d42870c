//! The `bseries` command.

fn main() -> std::process::ExitCode {
    bseries_cli::main()
}
