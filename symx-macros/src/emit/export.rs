//! Emits what another block needs to import an item: a macro with its bundle, and its Rust functions.

use crate::cache::digest;
use crate::link::{Program, occurrence};
use crate::parse::tree::ItemKind;
use crate::parse::{ImportPath, Source, name_of};
use proc_macro2::{Delimiter, Ident, TokenStream, TokenTree};
use quote::{format_ident, quote};

/// Macros that an item of the same name would hide, or make ambiguous.
const TAKEN: &str = "energy fixed_sum potential matrix vector point stack assert assert_eq assert_ne cfg cfg_attr column \
                     concat dbg env eprint eprintln file format include line matches panic print println stringify todo \
                     unimplemented unreachable vec write writeln";

fn macro_name(name: &Ident) -> Ident {
    let plain = name_of(name);
    let taken = TAKEN.split_ascii_whitespace().any(|other| other == plain);
    if taken {
        format_ident!("__symx_{plain}", span = name.span())
    } else {
        name.clone()
    }
}

/// The path of the macro that holds an imported item's bundle.
pub fn macro_path(import: &ImportPath) -> TokenStream {
    let mut path = import.clone();
    if let Some(last) = path.segments.last_mut() {
        *last = macro_name(last);
    }
    path.tokens()
}

/// The `cfg` attributes, which every part of an item's expansion repeats.
pub fn conditions(source: &Source) -> TokenStream {
    let conditions = source
        .attributes
        .iter()
        .filter(|attribute| attribute.path().is_ident("cfg"));
    quote!(#(#conditions)*)
}

fn definition(source: &Source, name: &Ident, bundle: &TokenStream, shown: bool) -> TokenStream {
    // Exported macros share the crate's root, so equal items in two modules need two names.
    let text = format!("macro {name}");
    let unique = format_ident!(
        "__symx_{}",
        digest(&format!("{text} {}", occurrence(&text)))[..16]
    );
    let (conditions, visibility, alias) =
        (conditions(source), &source.visibility, macro_name(name));
    let export = matches!(visibility, syn::Visibility::Public(_)).then(|| quote!(#[macro_export]));
    let docs = if shown && alias == *name {
        documentation(source)
    } else {
        quote!(#[doc(hidden)])
    };
    quote! {
        #conditions #export
        #[doc(hidden)]
        #[allow(unused_macros, non_local_definitions, clippy::crate_in_macro_def)]
        macro_rules! #unique {
            ({$($next:tt)*} $($input:tt)*) => { $($next)*! { $($input)* {#bundle} } };
        }
        #conditions #docs
        #[allow(unused_imports)]
        #visibility use #unique as #alias;
    }
}

/// A helper's page in rustdoc: its doc comments, then its signature.
fn documentation(source: &Source) -> TokenStream {
    let docs = source
        .attributes
        .iter()
        .filter(|attribute| attribute.path().is_ident("doc"));
    let mut head: Vec<TokenTree> = source.tokens.clone().into_iter().collect();
    head.pop_if(
        |last| !matches!(last, TokenTree::Group(group) if group.delimiter() != Delimiter::Brace),
    );
    let formatted = syn::parse2(quote!(#(#head)* {}))
        .map(|file| prettyplease::unparse(&file))
        .unwrap_or_default();
    let signature = formatted.trim_end().trim_end_matches("{}").trim_end();
    let note = format!(
        "\n\nA function for `energy!` blocks, which import it with `use`:\n\n```text\n{signature}\n```\n"
    );
    let lines = note.lines().map(|line| format!(" {line}"));
    quote!(#(#docs)* #(#[doc = #lines])* #[doc(inline)])
}

/// The bundle of an item that could not be parsed is empty, so that its importers add no errors.
pub fn unreadable(source: &Source) -> Option<TokenStream> {
    source
        .name
        .as_ref()
        .map(|name| definition(source, name, &TokenStream::new(), false))
}

fn externals(program: &Program, index: usize) -> impl Iterator<Item = usize> {
    program
        .closure(index)
        .into_iter()
        .filter(|&other| matches!(program.items[other].kind, ItemKind::External))
}

pub fn has_externals(program: &Program, index: usize) -> bool {
    externals(program, index).next().is_some()
}

fn external_names(program: &Program, external: usize) -> [Ident; 3] {
    let fingerprint = program.units[external]
        .fingerprint
        .as_deref()
        .unwrap_or_default();
    [0_usize, 1, 2].map(|order| format_ident!("f{}_{order}", fingerprint[..16]))
}

/// An external function and its two derivatives, from inside an energy's module.
pub fn external_paths(program: &Program, external: usize) -> [TokenStream; 3] {
    external_names(program, external).map(|name| quote!(Externals::#name))
}

/// A user's Rust functions resolve only where they were named. So each item that needs one forwards it as a
/// function of `name::Externals`, which an importer reaches by the path of its import.
fn forwarding(program: &Program, index: usize, name: &Ident) -> TokenStream {
    let forward = |external: usize| {
        let unit = &program.units[external];
        external_names(program, external).into_iter().zip(&unit.externals).map(|(name, own)| {
            let target = unit.route.as_ref().map_or(quote!(#own), |route| {
                let route = route.tokens();
                quote!(#route::Externals::#name)
            });
            quote! {
                #[inline]
                pub fn #name(x_: ::core::primitive::f64) -> ::core::primitive::f64 {
                    let function_: fn(::core::primitive::f64) -> ::core::primitive::f64 = #target;
                    function_(x_)
                }
            }
        })
    };
    let functions = externals(program, index).flat_map(forward);
    let source = &program.units[index].source;
    let (conditions, visibility) = (conditions(source), &source.visibility);
    let module = (!matches!(program.items[index].kind, ItemKind::Energy(..))).then(|| {
        quote! {
            #conditions #[doc(hidden)] #[allow(dead_code, non_snake_case, unreachable_pub)]
            #visibility mod #name { #[derive(Clone, Copy, Debug)] pub struct Externals; }
        }
    });
    quote! {
        #module
        #conditions #[doc(hidden)] #[allow(dead_code, unreachable_pub)]
        impl #name::Externals { #(#functions)* }
    }
}

pub fn item(program: &Program, index: usize, sound: bool) -> Option<TokenStream> {
    let source = &program.units[index].source;
    let name = source.name.as_ref()?;
    let bundle = if sound {
        program.bundle(index)
    } else {
        TokenStream::new()
    };
    let public = matches!(source.visibility, syn::Visibility::Public(_));
    let shown = public
        && matches!(
            program.items[index].kind,
            ItemKind::Helper | ItemKind::External
        );
    let definition = definition(source, name, &bundle, shown);
    let is_energy = matches!(program.items[index].kind, ItemKind::Energy(..));
    let forwarding = (has_externals(program, index) && (sound || !is_energy))
        .then(|| forwarding(program, index, name));
    Some(quote!(#definition #forwarding))
}
