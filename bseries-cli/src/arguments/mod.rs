//! The command line, and its help.

mod values;

use std::path::PathBuf;

use bseries_core::{Order, Point, Rational};
use clap::{Args, Parser, Subcommand, ValueEnum};

/// Derives, checks and runs methods for stochastic differential equations, from a text file.
#[derive(Parser)]
#[command(
    name = "bseries",
    version,
    after_help = "\
A file holds `sde` and `method` items, as the macro `taylor_method!` does:

  sde Growth {
      calculus: ito;
      state x = 1;
      param mu = 0.05, sigma = 0.2;
      dx = mu*x*dt + sigma*x*dW;
  }

  method Trapezoid for Growth {
      order: strong 1.5;
      implicit: h/2*g0;
  }

Examples:
  bseries derive growth.bseries
  bseries check growth.bseries
  bseries trees --order 1.5
  bseries generate growth.bseries -o src/growth.rs
  bseries simulate growth.bseries --set sigma=0.4 --plot paths.svg
  bseries converge growth.bseries --steps 16,32,64
  bseries converge growth.bseries --method Trapezoid,milstein,sriw1
  bseries stability growth.bseries --at -3,1
  bseries errors growth.bseries

Exit status: 0, or 1 for rejected input or a failed run, or 2 for a wrong call."
)]
pub struct Arguments {
    #[command(subcommand)]
    pub command: Command,
}

#[derive(Subcommand)]
pub enum Command {
    /// Print each method's complete formula
    #[command(
        after_help = "Example:\n  bseries derive methods.bseries --method Family --format latex > family.tex"
    )]
    Derive(Derive),
    /// Prove each claim, and say what holds
    #[command(after_help = "Example:\n  bseries check models.bseries methods.bseries")]
    Check(Files),
    /// List the trees with their orders, symmetries and weights
    #[command(
        after_help = "Example:\n  bseries trees --order 1.5 --noises 2 --calculus stratonovich"
    )]
    Trees(Trees),
    /// Write the solvers as Rust source
    #[command(
        after_help = "Examples:\n  bseries generate heston.bseries -o src/heston.rs\n  bseries generate heston.bseries -o src/heston.rs --check"
    )]
    Generate(Generate),
    /// Run many paths, and print their statistics
    #[command(
        after_help = "Examples:\n  bseries simulate heston.bseries --until 2 --paths 100000 --set rho=-0.5\n  bseries simulate heston.bseries --format csv --plot paths.svg > spread.csv\n  bseries simulate sheet.bseries --every 16 --save u.npy --plot u.svg"
    )]
    Simulate(Box<Simulate>),
    /// Put together the results that several runs have saved
    #[command(
        after_help = "Example:\n  bseries simulate m.bseries --steps 256 --paths 1e6 --save a.json\n  bseries simulate m.bseries --steps 256 --paths 1e6 --first-path 1e6 --save b.json\n  bseries merge a.json b.json"
    )]
    Merge(Merge),
    /// Measure the error at several step sizes, on the same paths
    #[command(
        after_help = "Examples:\n  bseries converge paper.bseries --sde Sinh --steps 16,32,64,128 --plot errors.svg\n  bseries converge paper.bseries --sde Sinh --method euler,platen,sriw1 --plot work.svg"
    )]
    Converge(Converge),
    /// Give the mean-square stability on dX = λX dt + μX dW
    #[command(
        after_help = "Example:\n  bseries stability paper.bseries --method KloedenPlaten --at -3,1 --plot region.svg"
    )]
    Stability(Stability),
    /// Print the leading terms of each method's error, and their norm
    #[command(
        after_help = "Examples:\n  bseries errors methods.bseries --format latex > errors.tex\n  bseries errors --method sriw1"
    )]
    Errors(Errors),
    /// List the published methods that `scheme:` and --method can name
    #[command(after_help = "Examples:\n  bseries methods\n  bseries derive --method slowrk")]
    Methods(Methods),
}

#[derive(Args)]
pub struct Files {
    /// Files with `sde` and `method` items, read as one; `-` is the standard input
    #[arg(required = true, value_name = "FILE")]
    pub files: Vec<PathBuf>,
}

/// How formulas are written.
#[derive(Clone, Copy, ValueEnum)]
pub enum Notation {
    Text,
    Latex,
    Json,
}

/// How numbers are written.
#[derive(Clone, Copy, PartialEq, ValueEnum)]
pub enum Format {
    Text,
    Csv,
    Json,
}

#[derive(Clone, Copy, ValueEnum)]
pub enum Calculus {
    #[value(alias = "itô", alias = "itō")]
    Ito,
    Stratonovich,
}

/// Methods to look at, from some files or from the catalogue.
#[derive(Args)]
pub struct MethodInput {
    /// Files with `sde` and `method` items, read as one; `-` is the standard input
    #[arg(required_unless_present = "method", value_name = "FILE")]
    pub files: Vec<PathBuf>,
    /// Only this method, of the files or of `bseries methods`
    #[arg(long, value_name = "M")]
    pub method: Option<String>,
    /// Only as it applies to this model
    #[arg(long, value_name = "S")]
    pub sde: Option<String>,
}

#[derive(Args)]
pub struct Errors {
    #[command(flatten)]
    pub input: MethodInput,
    /// Give the norms at another value of a method's `param`; may be repeated
    #[arg(long, value_name = "NAME=VALUE", value_parser = values::assignment)]
    pub set: Vec<(String, Rational)>,
    /// LaTeX is a whole document
    #[arg(long, default_value = "text")]
    pub format: Notation,
}

#[derive(Args)]
pub struct Methods {
    /// How the list is written
    #[arg(long, default_value = "text")]
    pub format: Format,
}

#[derive(Args)]
pub struct Derive {
    #[command(flatten)]
    pub input: MethodInput,
    /// Text is valid input, and LaTeX a whole document
    #[arg(long, default_value = "text")]
    pub format: Notation,
}

#[derive(Args)]
pub struct Trees {
    /// The highest order: a multiple of 1/2
    #[arg(long, value_name = "P", value_parser = values::order, allow_hyphen_values = true)]
    pub order: Order,
    /// The number of Wiener processes
    #[arg(long, value_name = "M", default_value_t = 1)]
    pub noises: u16,
    /// The integrals of the exact weights
    #[arg(long, value_name = "C", default_value = "ito", ignore_case = true)]
    pub calculus: Calculus,
    /// LaTeX is a whole document
    #[arg(long, default_value = "text")]
    pub format: Notation,
}

#[derive(Args)]
pub struct Generate {
    #[command(flatten)]
    pub input: Files,
    /// The file to write, in place of the standard output
    #[arg(short, long, value_name = "OUT")]
    pub output: Option<PathBuf>,
    /// Write step functions that need no crate
    #[arg(long)]
    pub standalone: bool,
    /// Write each step as its formula reads, with a function for each elementary differential
    #[arg(long)]
    pub by_tree: bool,
    /// Write nothing, and fail if OUT is stale
    #[arg(long, requires = "output")]
    pub check: bool,
}

/// A method and a model from some files.
#[derive(Args)]
pub struct Selection {
    #[command(flatten)]
    pub input: Files,
    /// The method, of the files or of `bseries methods`; `converge` compares several, as A,B,…
    #[arg(long, value_name = "M")]
    pub method: Option<String>,
    /// The model, if there is a choice
    #[arg(long, value_name = "S")]
    pub sde: Option<String>,
    /// Change a `param` or a start value; may be repeated
    #[arg(long, value_name = "NAME=VALUE", value_parser = values::assignment)]
    pub set: Vec<(String, Rational)>,
}

/// What `simulate` and `converge` share.
#[derive(Args)]
pub struct RunOptions {
    #[command(flatten)]
    pub selection: Selection,
    /// Take a `table` from this CSV file; may be repeated
    #[arg(long, value_name = "NAME=FILE", value_parser = values::named_file)]
    pub table: Vec<(String, PathBuf)>,
    /// The start time
    #[arg(long, value_name = "T0", default_value = "0", value_parser = values::real, allow_hyphen_values = true)]
    pub from: f64,
    /// The end time
    #[arg(long, value_name = "T", default_value = "1", value_parser = values::real, allow_hyphen_values = true)]
    pub until: f64,
    /// The number of paths [default: 1000, but 1 for a model of more than 2000 states]
    #[arg(long, value_name = "N", value_parser = values::count)]
    pub paths: Option<u64>,
    /// The seed of the noise
    #[arg(long, value_name = "S", default_value_t = 0)]
    pub seed: u64,
    /// The most threads; the result is the same for any number [default: all]
    #[arg(long, value_name = "N")]
    pub threads: Option<usize>,
    /// Keep steps that their series does not describe, to study the method as it is written
    #[arg(long)]
    pub no_guard: bool,
    /// How the result is written
    #[arg(long, default_value = "text")]
    pub format: Format,
    /// Also draw the result, as SVG
    #[arg(long, value_name = "OUT", value_parser = values::plot_path)]
    pub plot: Option<PathBuf>,
}

#[derive(Args)]
pub struct Simulate {
    #[command(flatten)]
    pub run: RunOptions,
    /// The number of equal steps [default: 256, or 16 with --tolerance, doubled until the result is trusted]
    #[arg(long, value_name = "N", value_parser = values::count)]
    pub steps: Option<u64>,
    /// The step size; the last step may be shorter
    #[arg(long, value_name = "H", conflicts_with = "steps", value_parser = values::real, allow_hyphen_values = true)]
    pub dt: Option<f64>,
    /// Halve the steps where needed, for an error of about this times the size of each state
    #[arg(long, value_name = "TOL", value_parser = values::real, allow_hyphen_values = true)]
    pub tolerance: Option<f64>,
    /// Choose steps, levels and paths for this root-mean-square error in each output, or else in each mean
    #[arg(long, value_name = "E", value_parser = values::real, allow_hyphen_values = true)]
    pub accuracy: Option<f64>,
    /// The most steps, over all paths, that --accuracy may take [default: 2^35 over the number of states]
    #[arg(long, value_name = "STEPS", requires = "accuracy", value_parser = values::count)]
    pub budget: Option<u64>,
    /// Also give the derivatives of each output by all parameters and start values
    #[arg(long, conflicts_with_all = ["tolerance", "each_path"])]
    pub gradient: bool,
    /// Do not estimate the error of the steps, nor search for shorter ones
    #[arg(long)]
    pub no_check: bool,
    /// With --format csv or a NumPy file: the paths themselves, in place of their mean and spread
    #[arg(long)]
    pub each_path: bool,
    /// With --format csv or a NumPy file: the state at every K-th step only, and at the last
    #[arg(long, value_name = "K")]
    pub every: Option<std::num::NonZeroU64>,
    /// Also give the state at these times; with --format csv, at these alone
    #[arg(long, value_name = "T1,T2,…", value_delimiter = ',', conflicts_with = "every", value_parser = values::real, allow_hyphen_values = true)]
    pub times: Vec<f64>,
    /// Drive every second path by the mirror image of the noise of the one before
    #[arg(long)]
    pub antithetic: bool,
    /// Take the Wiener increments from scrambled Sobol points; best with a power of two of --paths
    #[arg(long, conflicts_with_all = ["antithetic", "noise"])]
    pub sobol: bool,
    /// Take the Wiener increments from this CSV file: a row for each step, and a column for each process
    #[arg(long, value_name = "FILE", conflicts_with = "antithetic")]
    pub noise: Option<PathBuf>,
    /// Give each path its own `param` or start value, from a CSV file of one column; may be repeated
    #[arg(long, value_name = "NAME=FILE", value_parser = values::named_file)]
    pub vary: Vec<(String, PathBuf)>,
    /// The index of the first path, for one job of many [default: 0]
    #[arg(long, value_name = "I", value_parser = values::count)]
    pub first_path: Option<u64>,
    #[command(flatten)]
    pub results: Results,
}

/// What `simulate` and `merge` can give beside the moments.
#[derive(Args)]
pub struct Results {
    /// Also give these quantiles of each state and output
    #[arg(long, value_name = "P1,P2,…", value_delimiter = ',', value_parser = values::share, allow_hyphen_values = true)]
    pub quantiles: Vec<f64>,
    /// Also draw the distribution of each output, or else of each state, as SVG
    #[arg(long, value_name = "OUT", value_parser = values::plot_path)]
    pub histogram: Option<PathBuf>,
    /// Also write the result to a file: its arrays if the name ends in .npy or .npz, and else all of it, for `merge`
    #[arg(long, value_name = "OUT")]
    pub save: Option<PathBuf>,
}

#[derive(Args)]
pub struct Merge {
    /// Files from `--save`, in any order
    #[arg(required = true, value_name = "FILE")]
    pub files: Vec<PathBuf>,
    /// How the result is written
    #[arg(long, default_value = "text")]
    pub format: Format,
    #[command(flatten)]
    pub results: Results,
}

#[derive(Args)]
pub struct Converge {
    #[command(flatten)]
    pub run: RunOptions,
    /// The numbers of steps
    #[arg(long, value_name = "N,N,…", value_delimiter = ',', default_value = "16,32,64,128,256", value_parser = values::count)]
    pub steps: Vec<u64>,
    /// The step sizes, each of which divides the span
    #[arg(long, value_name = "H,H,…", value_delimiter = ',', conflicts_with = "steps", value_parser = values::real)]
    pub dt: Vec<f64>,
}

#[derive(Args)]
pub struct Stability {
    #[command(flatten)]
    pub input: MethodInput,
    /// Change a method's `param`; may be repeated
    #[arg(long, value_name = "NAME=VALUE", value_parser = values::assignment)]
    pub set: Vec<(String, Rational)>,
    /// Also give E|Y₁/Y₀|² at Z = λh, which may be complex as in -1+2i, and S = μ²h
    #[arg(long, value_name = "Z,S", value_parser = values::point, allow_hyphen_values = true)]
    pub at: Option<Point>,
    /// LaTeX is a whole document
    #[arg(long, default_value = "text")]
    pub format: Notation,
    /// Also draw the method's region against the equation's own, as SVG
    #[arg(long, value_name = "OUT", value_parser = values::plot_path)]
    pub plot: Option<PathBuf>,
}
