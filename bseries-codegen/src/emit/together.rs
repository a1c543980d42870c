//! The terms of a generic stepper that takes all Wiener processes together: see `lower/together.rs`.

use bseries_core::{Location, Tree, Weight};
use proc_macro2::{Ident, TokenStream};
use quote::quote;

use super::loops::{LoopWriter, Visit};
use super::{inline, integer};
use crate::lower::loops::{Contribution, LoopBody};
use crate::lower::together::{children, is_lettered};
use crate::lower::tree_name;

/// The code for the terms at one point.
struct Sums<'w, 'a> {
    writer: &'w mut LoopWriter<'a>,
    scope: Visit,
    code: TokenStream,
    /// The local of each tree, summed over the processes with a weight for each if it has one.
    known: Vec<((Tree, Option<Weight>), Ident)>,
}

impl Sums<'_, '_> {
    /// A weight as a function of the process, counted from 0.
    fn by_process(&self, weight: &Weight) -> TokenStream {
        let (mut body, inline) = (TokenStream::new(), inline());
        let weight = self.writer.weight(weight, &mut Visit::new(), &mut body);
        quote!(#inline |j| { #body #weight })
    }

    fn sum(&mut self, tree: &Tree, weight: Option<&Weight>) -> Ident {
        let key = (tree.clone(), weight.cloned());
        if let Some((_, name)) = self.known.iter().find(|known| known.0 == key) {
            return name.clone();
        }
        let (call, arguments) = match weight.filter(|_| tree.colour() > 0) {
            Some(weight) => {
                let (plain, weight) = (self.sum(tree, None), self.by_process(weight));
                (quote!(weigh), quote!(#plain, #weight))
            }
            None => self.differential(tree, weight),
        };
        let name = tree_name(tree, &|colour| self.writer.printer("j").index(colour));
        let name = self.scope.locals.take(&if weight.is_some() { name + "_weighed" } else { name });
        let slot = self.writer.slot(self.known.len());
        self.code.extend(quote!(let #name = f.#call(#slot, #arguments);));
        self.known.push((key, name.clone()));
        name
    }

    /// The call for a tree, and its arguments after the slot. One child takes the weight.
    fn differential(&mut self, tree: &Tree, weight: Option<&Weight>) -> (TokenStream, TokenStream) {
        let [mut lettered, common] = children(tree);
        let is_repeated = lettered.iter().map(|child| child.1).sum::<usize>() > 1;
        let mut directions = Vec::new();
        if weight.is_some() {
            directions.push((self.sum(lettered[0].0, weight), 1));
            lettered[0].1 -= 1;
            lettered.retain(|child| child.1 > 0);
        }
        let own = directions.len() + lettered.len();
        for (child, count) in lettered.into_iter().chain(common) {
            directions.push((self.sum(child, None), count));
        }
        let (names, counts): (Vec<_>, Vec<_>) = directions.into_iter().unzip();
        let (orders, root) = (self.writer.orders(counts), integer(tree.colour()));
        if tree.colour() == 0 && is_repeated {
            self.writer.coloured = self.writer.coloured.max(own);
            let (own, count) = (integer(own), integer(names.len()));
            (quote!(by_colours::<#orders, #count>), quote!(#own, [#(#names),*]))
        } else {
            (quote!(differential::<#orders>), quote!(#root, &[#(#names),*]))
        }
    }

    fn add(&mut self, Contribution { stage, tree, written, .. }: Contribution, implicit: bool) {
        let (stage, weight) = ((!implicit).then_some(stage), &written.1);
        let printer = self.writer.printer("j");
        let text = || printer.term(&written.0, weight);
        let code = if !is_lettered(weight) {
            let vector = self.sum(&tree, None);
            self.writer.add(stage, (weight, &vector), text, &mut self.scope)
        } else if tree.colour() == 0 {
            let vector = self.sum(&tree, Some(weight));
            self.writer.add(stage, (&Weight::one(), &vector), text, &mut self.scope)
        } else {
            let (vector, weight) = (self.sum(&tree, None), self.by_process(weight));
            let kept = stage.and_then(|stage| self.writer.kept(stage, "j"));
            let (kept, comment) =
                (kept.map_or(quote!(None), |kept| quote!(Some(#kept))), self.writer.comment(text));
            quote!(#comment f.add_each(#kept, #vector, #weight);)
        };
        self.code.extend(code);
    }
}

impl LoopWriter<'_> {
    /// Evaluates and adds all the terms at one point. `implicit` ones go to G.
    pub(super) fn visit_together(
        &mut self,
        at: Option<Location>,
        levels: Vec<LoopBody>,
        implicit: bool,
    ) -> TokenStream {
        let mut scope = Visit::new();
        let code = at.filter(|_| !levels.is_empty()).map(|at| self.enter(at, implicit, &mut scope));
        let mut sums =
            Sums { writer: self, scope, code: code.unwrap_or_default(), known: Vec::new() };
        levels.into_iter().flat_map(|level| level.terms).for_each(|term| sums.add(term, implicit));
        sums.code
    }
}
