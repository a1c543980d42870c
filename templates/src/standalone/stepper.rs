//! All that the template of one standalone step shows.

use std::collections::BTreeSet;

use bseries_codegen::emit::{Dialect, PhaseWriter, TreeWriter, entry, float, statements};
use bseries_codegen::program::{Input, Phase, Program, Routine};
use bseries_codegen::{Heading, Method, Model, Proof, solver};
use bseries_core::{Calculus, Printer, Solver};
use proc_macro2::TokenStream;
use quote::quote;
use serde::Serialize;
use syn::ext::IdentExt;

use super::noise::Integrals;
use super::unique;
use crate::layout;

/// A step that works in more numbers than these takes them from the heap.
const STACK: usize = 4096;

#[derive(Serialize)]
pub struct StepModule {
    module: String,
    method: String,
    model: String,
    /// The doc comments of both.
    docs: Vec<String>,
    orders: String,
    calculus: &'static str,
    class: String,
    /// Each with its name and its terms.
    stages: Vec<(String, Vec<String>)>,
    explicit: Vec<String>,
    implicit: Vec<String>,
    /// Empty for an explicit method.
    solver: &'static str,
    pub iterations: u32,
    renews_matrix: bool,
    equations: Vec<Equation>,
    stiff: bool,
    caveats: Vec<String>,
    operations: usize,
    states: Vec<String>,
    fields: Vec<StructField>,
    /// Each parameter as a place in `p`.
    parameters: Vec<String>,
    start: Vec<String>,
    /// Empty if the correlations are valid at all parameters.
    defect: Vec<String>,
    defect_tolerance: String,
    noise: Integrals,
    constants: usize,
    work: usize,
    on_heap: bool,
    phases: Vec<PhaseFunction>,
    /// The lines of the functions of a step that is written tree by tree.
    terms: Vec<String>,
}

#[derive(Serialize)]
struct StructField {
    name: String,
    owner: String,
    r#type: String,
    default: String,
}

/// U = x + G(U), for an implicit stage or the result.
#[derive(Serialize)]
struct Equation {
    /// Empty for the result.
    stage: String,
    /// What follows the names of its phases.
    tag: String,
    is_implicit: bool,
    /// The slot from which later phases read U − x.
    solution: usize,
}

/// A phase, or a part of a long one.
#[derive(Serialize)]
struct PhaseFunction {
    phase: &'static str,
    /// Its whole name.
    name: String,
    /// The implicit stage that it serves, or nothing.
    stage: String,
    is_implicit: bool,
    is_part: bool,
    body: Vec<String>,
}

fn docs(heading: &Heading) -> Vec<String> {
    let mut lines = crate::comments::lines(heading);
    lines.extend((!lines.is_empty()).then(String::new));
    lines
}

fn number(value: f64) -> String {
    float(value).to_string().replace(' ', "")
}

/// The fields of `Parameters`, and the place of each of the program's parameters.
fn fields(method: &Method, model: &Model) -> (Vec<StructField>, Vec<String>) {
    let (mut fields, mut places, mut taken) = (Vec::new(), Vec::new(), BTreeSet::new());
    let mut defaults = model.parameters.iter().map(|&(_, default)| number(default));
    for field in &model.fields {
        taken.insert(field.name.unraw().to_string());
        let (name, owner) = (field.name.to_string(), model.heading.name());
        let values =
            defaults.by_ref().take(field.length.unwrap_or(1)).collect::<Vec<_>>().join(", ");
        let (r#type, default) = match field.length {
            None => {
                places.push(format!("p.{name}"));
                ("f64".to_owned(), values)
            }
            Some(length) => {
                places.extend((0..length).map(|i| format!("p.{name}[{i}]")));
                (format!("[f64; {length}]"), format!("[{values}]"))
            }
        };
        fields.push(StructField { name, owner, r#type, default });
    }
    for (ident, default) in &method.parameters {
        let name = unique(ident.unraw().to_string(), &mut taken);
        let name = if ident.unraw() == name { ident.to_string() } else { name };
        places.push(format!("p.{name}"));
        let (owner, default) = (method.heading.name(), number(*default));
        fields.push(StructField { name, owner, r#type: "f64".to_owned(), default });
    }
    (fields, places)
}

fn load(input: Input, parameters: &[String]) -> TokenStream {
    match input {
        Input::Time => quote!(at.t),
        Input::NextTime => quote!(at.t_next),
        Input::Step => quote!(h),
        Input::State(i) => entry(quote!(state), i),
        Input::Parameter(i) => parameters[i].parse().expect("it is a place"),
        Input::Constant(i) => entry(quote!(at.constants), i),
        Input::Integral(i) => entry(quote!(at.integrals), i),
        Input::Output(i) => entry(quote!(out), i),
        _ => unreachable!("a phase has no such input"),
    }
}

fn code(routine: &Routine, parameters: &[String]) -> Vec<String> {
    layout::statements(statements(routine, Dialect::Standalone, |input| load(input, parameters)))
}

/// `code` has the statements of each part of the phase, and `opening` those before them.
fn functions(
    (kind, equation): (&'static str, &Equation),
    phase: &Phase,
    opening: Option<TokenStream>,
    code: &[TokenStream],
) -> Vec<PhaseFunction> {
    let (name, Equation { stage, is_implicit, .. }) = (format!("{kind}{}", equation.tag), equation);
    let function = |name, is_part, body| PhaseFunction {
        phase: kind,
        name,
        stage: stage.clone(),
        is_implicit: *is_implicit,
        is_part,
        body,
    };
    let clear = (!phase.cleared.is_empty()).then(|| format!("out[{:?}].fill(0.0);", phase.cleared));
    let mut body = Vec::from_iter(clear);
    body.extend(opening.into_iter().flat_map(layout::statements));
    let mut parts = Vec::new();
    let arguments = if kind == "prepare" { "p, h" } else { "at, state" };
    match code {
        [] => return parts,
        [whole] => body.extend(layout::statements(whole.clone())),
        several => {
            for (i, part) in several.iter().enumerate() {
                body.push(format!("{name}_{i}({arguments}, out);"));
                parts.push(function(format!("{name}_{i}"), true, layout::statements(part.clone())));
            }
        }
    }
    parts.insert(0, function(name, false, body));
    parts
}

impl StepModule {
    pub fn new(
        module: String,
        method: &Method,
        model: &Model,
        proof: &Proof,
        program: &Program,
    ) -> Self {
        let equations = proof.method.equations();
        let (fields, parameters) = fields(method, model);
        let printer = Printer::text(equations.calculus);
        let [explicit, implicit] = proof.result(printer);
        let renews_matrix =
            program.iteration.is_some_and(|it| it.solver == Solver::Newton && it.count > 1);
        let solves = program.solves.iter().enumerate().map(|(i, solve)| {
            let is_inner = i + 1 < program.solves.len();
            let [stage, tag] = [solve.stage.clone(), format!("_stage{i}")]
                .map(|text| if is_inner { text } else { String::new() });
            Equation {
                stage,
                tag,
                is_implicit: solve.is_implicit(),
                solution: program.first_solution + i * model.states.len(),
            }
        });
        let solves = Vec::from_iter(solves);
        let phases = program.solves.iter().zip(&solves).flat_map(|(solve, equation)| {
            let [begin, evaluate, linearise] = solve.phases();
            [begin, if renews_matrix { linearise } else { evaluate }]
                .map(|(kind, phase)| (kind, equation, phase))
        });
        let phases =
            [("prepare", &solves[solves.len() - 1], &program.prepare)].into_iter().chain(phases);
        let by_tree = TreeWriter::new(program, method, model, Dialect::Standalone);
        let mut writer = PhaseWriter::new(Dialect::Standalone, program);
        let phases = phases.flat_map(|(kind, equation, phase)| {
            let code = writer.parts(kind, &phase.bare(), |input| load(input, &parameters));
            functions(
                (kind, equation),
                phase,
                by_tree.as_ref().map(|terms| terms.opening(kind)),
                &code,
            )
        });
        let phases = phases.collect();
        let caveats = proof.caveats(Some(model)).join(" ");
        Self {
            module,
            method: method.heading.name(),
            model: model.heading.name(),
            docs: [docs(&model.heading), docs(&method.heading)].concat(),
            orders: proof.orders(),
            calculus: if equations.calculus == Calculus::Ito { "Itô" } else { "Stratonovich" },
            class: proof.noise(),
            stages: proof.stages(printer),
            explicit,
            implicit,
            equations: solves,
            solver: program.iteration.map_or("", |iteration| solver(iteration.solver)),
            iterations: program.iteration.map_or(0, |iteration| iteration.count),
            renews_matrix,
            stiff: proof.stiff,
            caveats: caveats.split_inclusive(". ").map(String::from).collect(),
            operations: program.operations(),
            states: model.states.iter().map(|name| format!("{name:?}")).collect(),
            start: code(&model.start(), &parameters),
            defect: model
                .correlation_defect()
                .map_or_else(Vec::new, |defect| code(&defect, &parameters)),
            defect_tolerance: number(Model::CORRELATION_TOLERANCE),
            noise: Integrals::new(&program.noise, proof),
            constants: program.constants,
            work: program.work,
            on_heap: program.work > STACK,
            phases,
            terms: by_tree.map_or_else(Vec::new, |terms| layout::functions(terms.functions())),
            fields,
            parameters,
        }
    }
}
