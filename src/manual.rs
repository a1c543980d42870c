//! Makes the samples of the README and of `docs/` into tests. Those of `docs/command.md` need
//! generated source, so `generated-examples` has them, and `bseries-interpreter` has its own page.

macro_rules! pages {
    ($($Page:ident $file:literal,)*) => {$(
        #[doc = include_str!(concat!("../", $file))]
        struct $Page;
    )*};
}

pages! {
    Readme "README.md",
    Accuracy "docs/accuracy.md",
    Designing "docs/designing.md",
    Events "docs/events.md",
    Gradients "docs/gradients.md",
    Language "docs/language.md",
    Large "docs/large.md",
    Mathematics "docs/mathematics.md",
    Modelling "docs/modelling.md",
    Outputs "docs/outputs.md",
    Runs "docs/runs.md",
    Stages "docs/stages.md",
    Tables "docs/tables.md",
    Trust "docs/trust.md",
}

#[cfg(all(feature = "serde", feature = "mpi"))]
pages! { MonteCarlo "docs/monte-carlo.md", }
