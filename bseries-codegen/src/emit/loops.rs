//! The formula of a generic stepper: one call for each tree, in loops over the Wiener processes.
//!
//! Each differential is added at once to every stage that has it, so only the stages are kept.

use std::collections::BTreeMap;

use bseries_core::{Location, Printer, Symbol, Tree, Weight};
use proc_macro2::{Ident, TokenStream};
use quote::quote;

use super::names::Locals;
use super::{Dialect, comment, ident, integer, weight};
use crate::lower::loops::{Contribution, IntegralIndex, LoopBody, level_of, visits};
use crate::lower::{integral_name, tree_name};
use crate::syntax::text;
use crate::{Method, Proof};

/// The variables of the loops, from the outermost in.
const LETTERS: &str = "jklmnqrsuvxyzabc";

pub struct LoopWriter<'a> {
    dialect: Dialect,
    method: &'a Method,
    proof: &'a Proof,
    integrals: IntegralIndex,
    /// The implicit stages before the result.
    pub solved: Vec<usize>,
    /// Where the motion of each stage is kept. Those of `solved` come first.
    places: BTreeMap<usize, usize>,
    pub kept: usize,
    pub slots: usize,
    /// The most numbers that a jet of any call holds.
    pub widest: usize,
    /// Whether all processes are taken together, in place of the loops.
    is_together: bool,
    /// The most directions of a call that are then split by colours.
    pub coloured: usize,
}

/// The locals of one visit.
pub(super) struct Visit {
    pub locals: Locals,
    trees: BTreeMap<Tree, Ident>,
    symbols: BTreeMap<Symbol, Ident>,
    /// Those of the interchangeable processes, in increasing order.
    letters: String,
}

impl Visit {
    pub fn new() -> Self {
        let letters = (0..LETTERS.len()).map(|i| &LETTERS[i..=i]);
        let locals = Locals::avoiding(["f", "h", "i", "p", "rank", "w"].into_iter().chain(letters));
        Self {
            locals,
            trees: BTreeMap::new(),
            symbols: BTreeMap::new(),
            letters: LETTERS.to_owned(),
        }
    }

    /// The scope of a loop `i` over the processes between those of the other loops, with so many below it.
    fn in_gap(gap: usize) -> Self {
        Self { letters: [&LETTERS[..gap], "i", &LETTERS[gap..]].concat(), ..Self::new() }
    }
}

impl<'a> LoopWriter<'a> {
    pub fn new(dialect: Dialect, method: &'a Method, proof: &'a Proof, is_together: bool) -> Self {
        let (stages, result) = (proof.method.stages(), proof.method.result().stage);
        let solved =
            Vec::from_iter(proof.method.implicit_stages().filter(|&stage| stage != result));
        let (mut places, mut kept) = (BTreeMap::new(), 0);
        let others = (0..stages.len())
            .filter(|stage| !solved.contains(stage) && (*stage != result || !solved.is_empty()));
        for stage in solved.iter().copied().chain(others) {
            places.insert(stage, kept);
            kept += if stages[stage].is_for_each() && !is_together {
                proof.method.equations().noises.into()
            } else {
                1
            };
        }
        Self {
            dialect,
            method,
            proof,
            integrals: IntegralIndex::new(proof),
            solved,
            places,
            kept,
            slots: 0,
            widest: 1,
            is_together,
            coloured: 0,
        }
    }

    pub(super) fn printer(&self, letters: &str) -> Printer {
        let equations = self.proof.method.equations();
        Printer::text(equations.calculus).with_letters(equations.named, letters)
    }

    /// A number, or the variable of the loop that chooses this process.
    fn index(&self, colour: u16, letters: &str) -> TokenStream {
        self.printer(letters).index(colour).parse().expect("it is a number or a name")
    }

    pub(super) fn comment(&self, text: impl FnOnce() -> String) -> TokenStream {
        if self.dialect == Dialect::Macro { quote!() } else { comment(self.dialect, &text()) }
    }

    fn name(&self, at: Location, letters: &str) -> String {
        let name = self.proof.method.stages()[at.stage].name();
        if at.process == 0 {
            name.to_owned()
        } else {
            format!("{name}({})", self.index(at.process, letters))
        }
    }

    /// Where the motion of a stage is kept. The result's may go straight to G.
    pub(super) fn kept(&self, at: Location, letters: &str) -> Option<TokenStream> {
        let (first, named) = (*self.places.get(&at.stage)?, self.proof.method.equations().named);
        let at = if self.is_together { Location::shared(at.stage) } else { at };
        let (fixed, index) = (
            integer(first + usize::from(at.process.saturating_sub(1))),
            self.index(at.process, letters),
        );
        Some(match first.checked_sub(1).map(integer) {
            _ if at.process <= named => quote!(#fixed),
            None => quote!(#index - 1),
            Some(_) if first == 1 => index,
            Some(before) => quote!(#before + #index),
        })
    }

    /// The place of a parameter or an integral.
    fn place(&self, symbol: &Symbol, letters: &str) -> TokenStream {
        let parameter = |index: usize| super::entry(quote!(p), index);
        let word = match symbol {
            Symbol::Integral(word) if word.is_empty() => {
                return parameter(self.method.parameters.len());
            }
            Symbol::Integral(word) => word,
            Symbol::Parameter(name) => {
                let index =
                    self.method.parameters.iter().position(|(field, _)| text(field) == **name);
                return parameter(index.expect("unknowns have been solved for"));
            }
        };
        if self.is_together {
            let first = self.integrals.number(word) * self.proof.processes;
            let first = (first > 0).then(|| integer(first)).into_iter();
            return quote!(w[#(#first +)* j]);
        }
        let first = integer(self.proof.method.equations().named + 1);
        let free: Vec<_> = self
            .integrals
            .free(word)
            .into_iter()
            .map(|colour| self.index(colour, letters))
            .collect();
        match (self.integrals.offset(word), integer(self.integrals.offset(word))) {
            (_, offset) if free.is_empty() => quote!(w[#offset]),
            (0, _) => quote!(w[rank([#(#free - #first),*])]),
            (_, offset) => quote!(w[#offset + rank([#(#free - #first),*])]),
        }
    }

    /// A weight. The locals that it is the first to use are added to `body`.
    pub(super) fn weight(
        &self,
        weight: &Weight,
        scope: &mut Visit,
        body: &mut TokenStream,
    ) -> TokenStream {
        let Visit { locals, symbols, letters, .. } = scope;
        weight::expression(weight, |symbol| {
            let name = match symbol {
                Symbol::Integral(word) if word.is_empty() => "inverse_sqrt_h".to_owned(),
                Symbol::Integral(word) if word.noise_count() == 0 => return ident("h"),
                Symbol::Integral(word) => integral_name(word, &|j| self.printer(letters).index(j)),
                Symbol::Parameter(name) => name.to_string(),
            };
            let bind = || {
                let (name, place) = (locals.take(&name), self.place(symbol, letters));
                body.extend(quote!(let #name = #place;));
                name
            };
            symbols.entry(symbol.clone()).or_insert_with(bind).clone()
        })
    }

    /// A new slot, where a visit has `taken` so many. With stages each visit has its own, so that their count tells the size of the code.
    pub(super) fn slot(&mut self, taken: usize) -> proc_macro2::Literal {
        let slot = if self.proof.is_staged() && !self.is_together { self.slots } else { taken };
        self.slots = self.slots.max(slot + 1);
        integer(slot)
    }

    /// The type for a derivative with these multiplicities.
    pub(super) fn orders(&mut self, counts: Vec<usize>) -> TokenStream {
        self.widest = self.widest.max(counts.iter().map(|count| count + 1).product());
        let orders = counts.into_iter().map(integer).rfold(None, |rest, count| {
            Some(rest.map_or(quote!(D<#count>), |rest: TokenStream| quote!(D<#count, #rest>)))
        });
        orders.unwrap_or(quote!(()))
    }

    fn differential(&mut self, tree: Tree, scope: &mut Visit) -> TokenStream {
        let name =
            scope.locals.take(&tree_name(&tree, &|colour| self.printer(LETTERS).index(colour)));
        let (slot, root) = (self.slot(scope.trees.len()), self.index(tree.colour(), LETTERS));
        let (children, counts): (Vec<_>, Vec<_>) =
            tree.distinct_children().map(|(c, n)| (&scope.trees[c], n)).unzip();
        let orders = self.orders(counts);
        let code = quote!(let #name = f.differential::<#orders>(#slot, #root, &[#(#children),*]););
        scope.trees.insert(tree, name);
        code
    }

    /// Adds `weight` times the local `vector` to a stage, or with `None` to G.
    pub(super) fn add(
        &self,
        stage: Option<Location>,
        (weight, vector): (&Weight, &Ident),
        text: impl FnOnce() -> String,
        scope: &mut Visit,
    ) -> TokenStream {
        let mut body = TokenStream::new();
        let weight = self.weight(weight, scope, &mut body);
        let kept = stage.and_then(|stage| self.kept(stage, &scope.letters));
        body.extend(self.comment(|| match stage.filter(|_| kept.is_some()) {
            Some(stage) => format!("{}: {}", self.name(stage, &scope.letters), text()),
            None => text(),
        }));
        body.extend(kept.map_or(
            quote!(f.add(#weight, #vector);),
            |kept| quote!(f.add_to(#kept, #weight, #vector);),
        ));
        body
    }

    /// The loop over the processes that lie in a gap between those of so many loops.
    fn over_gap(&self, gap: usize, loops: usize, body: TokenStream) -> TokenStream {
        if self.is_together {
            return body;
        }
        let equations = self.proof.method.equations();
        let [below, above] =
            [gap, gap + 1].map(|level| self.index(equations.named + level as u16, LETTERS));
        let (first, end) = (integer(equations.named + 1), integer(equations.noises + 1));
        let start = if gap == 0 { quote!(#first) } else { quote!(#below + 1) };
        let end = if gap == loops { quote!(#end) } else { above };
        quote!(for i in #start..#end { #body })
    }

    /// Moves to a stage, unless that is the result.
    pub(super) fn enter(&self, at: Location, implicit: bool, scope: &mut Visit) -> TokenStream {
        let mut body = TokenStream::new();
        if at != self.proof.method.result() {
            let ahead = self.weight(&self.proof.method.time(at), scope, &mut body);
            let kept = self.kept(at, LETTERS).filter(|_| !implicit);
            body.extend(self.comment(|| format!("At {}.", self.name(at, LETTERS))));
            body.extend(kept.map_or(
                quote!(f.move_to(None, #ahead);),
                |kept| quote!(f.move_to(Some(#kept), #ahead);),
            ));
        }
        body
    }

    /// Evaluates and adds all the terms at one point. `implicit` ones go to G.
    fn visit(
        &mut self,
        at: Option<Location>,
        levels: Vec<LoopBody>,
        implicit: bool,
    ) -> TokenStream {
        if self.is_together {
            return self.visit_together(at, levels, implicit);
        }
        let (equations, mut scope, mut bodies) =
            (self.proof.method.equations(), Visit::new(), Vec::new());
        for (depth, level) in levels.into_iter().enumerate() {
            let mut body = TokenStream::new();
            if let Some(at) = at.filter(|_| depth == level_of(equations, at)) {
                body.extend(self.enter(at, implicit, &mut scope));
            }
            body.extend(
                level.trees.into_iter().flat_map(|tree| self.differential(tree, &mut scope)),
            );
            for Contribution { stage, tree, written, gap } in level.terms {
                let (name, mut inner) = (scope.trees[&tree].clone(), gap.map(Visit::in_gap));
                if let Some(inner) = &mut inner {
                    inner.locals.take(&name.to_string());
                }
                let scope = inner.as_mut().unwrap_or(&mut scope);
                let printer = self.printer(&scope.letters);
                let text = || printer.term(&written.0, &written.1);
                let code = self.add((!implicit).then_some(stage), (&written.1, &name), text, scope);
                body.extend(gap.map_or(code.clone(), |gap| self.over_gap(gap, depth, code)));
            }
            bodies.push(body);
        }
        let end = integer(equations.noises + 1);
        bodies.into_iter().enumerate().rfold(quote!(), |inner, (depth, body)| {
            let colour = equations.named + depth as u16;
            let [index, outer] =
                [colour, colour.saturating_sub(1)].map(|own| self.index(own, LETTERS));
            match depth {
                0 => quote!(#body #inner),
                1 => {
                    let first = integer(colour);
                    quote!(for #index in #first..#end { #body #inner })
                }
                _ => quote!(for #index in #outer + 1..#end { #body #inner }),
            }
        })
    }

    /// Adds U − x of a shared stage to the stages that have it as a term, or with `to_g` to G.
    fn increments(&mut self, stage: usize, to_g: bool) -> TokenStream {
        let (mut scope, at, named) =
            (Visit::new(), Location::shared(stage), self.proof.method.equations().named);
        let name = scope.locals.take(&self.name(at, LETTERS));
        let mut code = TokenStream::new();
        if to_g {
            code = self.add(
                None,
                (&Weight::one(), &name),
                || "The explicit part.".to_owned(),
                &mut scope,
            );
        }
        for (other, own) in self.proof.method.stages().iter().enumerate().filter(|_| !to_g) {
            for (process, _, weight) in own.increments().filter(|own| own.1 == stage) {
                let mut inner = (process > named).then(|| Visit::in_gap(0));
                if let Some(inner) = &mut inner {
                    inner.locals.take(&name.to_string());
                }
                let scope = inner.as_mut().unwrap_or(&mut scope);
                let printer = self.printer(&scope.letters);
                let text = || format!("+ ({})*{}", printer.weight(weight), self.name(at, LETTERS));
                let term = self.add(
                    Some(Location { stage: other, process }),
                    (weight, &name),
                    text,
                    scope,
                );
                code.extend(if process > named { self.over_gap(0, 0, term) } else { term });
            }
        }
        let Some(kept) = self.kept(at, LETTERS).filter(|_| !code.is_empty()) else {
            return quote!();
        };
        let slot = self.slot(0);
        quote!(let #name = f.motion(#slot, #kept); #code)
    }

    /// The bodies of the formula's two functions.
    pub fn parts(&mut self) -> [TokenStream; 2] {
        let [mut explicit, mut implicit] =
            [false, true].map(|implicit| visits(self.proof, implicit));
        let (mut solves, result) = (Vec::new(), self.proof.method.result().stage);
        let mut code = self.visit(None, explicit.remove(&None).unwrap_or_default(), false);
        for stage in 0..=result {
            if stage == result || self.solved.contains(&stage) {
                let at = Some(Location::shared(stage));
                code.extend(self.increments(stage, true));
                solves.push([
                    std::mem::take(&mut code),
                    self.visit(at, implicit.remove(&at).unwrap_or_default(), true),
                ]);
            }
            code.extend(self.increments(stage, false));
            let later = explicit.split_off(&Some(Location::shared(stage + 1)));
            for (at, levels) in std::mem::replace(&mut explicit, later) {
                code.extend(self.visit(at, levels, false));
            }
        }
        let last = solves.pop().expect("it is the result");
        [0, 1].map(|k| {
            let (arms, numbers, last) =
                (solves.iter().map(|solve| &solve[k]), (0..solves.len()).map(integer), &last[k]);
            quote!(#(if f.solve() == #numbers { #arms return; })* #last)
        })
    }
}
