//! The weight of a term as an expression.

use bseries_core::{Monomial, Rational, Symbol, Weight};
use proc_macro2::{Ident, TokenStream};
use quote::quote;

use super::float;

/// The weight as a sum of products of locals. A product that holds a local has the number type,
/// even though its coefficient is a bare literal.
pub fn expression(weight: &Weight, mut local: impl FnMut(&Symbol) -> Ident) -> TokenStream {
    let term = |(i, (monomial, value)): (usize, (&Monomial<Symbol>, &Rational))| {
        let factors =
            monomial.iter().flat_map(|(symbol, power)| vec![local(symbol); *power as usize]);
        let number = float(value.abs().to_f64());
        let number = match monomial.is_empty() {
            true => Some(quote!(S::constant(#number))),
            false => (!value.abs().is_one()).then_some(number),
        };
        let factors = factors.map(|name| quote!(#name)).chain(number);
        let product = factors.reduce(|product, factor| quote!(#product * #factor));
        match (value.is_negative(), i) {
            (true, _) => quote!(- #product),
            (false, 0) => quote!(#product),
            (false, _) => quote!(+ #product),
        }
    };
    if weight.is_zero() {
        return quote!(S::constant(0.0));
    }
    weight.terms().enumerate().map(term).collect()
}
