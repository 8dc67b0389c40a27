//! The macros of symx: parse → link → evaluate into a graph → emit. Use them through the `symx` crate.
#![forbid(unsafe_code)]

mod cache;
mod dependency;
mod diagnostic;
mod emit;
mod evaluate;
mod expand;
mod link;
mod methods;
mod parse;

use proc_macro::TokenStream;
use quote::{format_ident, quote};

/// What `energy!` expands to.
#[doc(hidden)]
#[proc_macro]
pub fn expand(input: TokenStream) -> TokenStream {
    expand::expand(input.into(), &cache::Cache::from_environment())
        .unwrap_or_else(syn::Error::into_compile_error)
        .into()
}

/// On a function, the same as `energy! { }` around it.
#[proc_macro_attribute]
pub fn potential(arguments: TokenStream, function: TokenStream) -> TokenStream {
    let [arguments, function] = [arguments, function].map(proc_macro2::TokenStream::from);
    let refusal = (!arguments.is_empty()).then(|| {
        syn::Error::new_spanned(arguments, "`potential` takes no arguments").into_compile_error()
    });
    let command = std::env::args_os().filter_map(|argument| argument.into_string().ok());
    let symx = format_ident!("{}", dependency::name(command).as_deref().unwrap_or("symx"));
    quote!(#refusal ::#symx::energy! { #function }).into()
}
