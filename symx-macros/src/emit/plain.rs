//! Emits a block's constants and types as plain Rust, for the code around it.

use crate::evaluate::{Constant, Shape};
use crate::parse::Source;
use proc_macro2::{Literal, TokenStream};
use quote::{format_ident, quote};

/// The Rust type of a shape, if it has one. `symx` is the path of the crate.
pub fn rust_type(shape: &Shape, symx: &TokenStream) -> Option<TokenStream> {
    let length = |length: &Option<usize>| length.map(Literal::usize_unsuffixed);
    Some(match shape {
        Shape::Scalar => quote!(::core::primitive::f64),
        Shape::Bool | Shape::Int(_) => {
            let name = format_ident!("{shape}");
            quote!(::core::primitive::#name)
        }
        Shape::Matrix(rows, Some(1)) => length(rows)
            .map(|rows| quote!(#symx::nalgebra::SVector<::core::primitive::f64, #rows>))?,
        Shape::Matrix(rows, columns) => {
            let (rows, columns) = (length(rows)?, length(columns)?);
            quote!(#symx::nalgebra::SMatrix<::core::primitive::f64, #rows, #columns>)
        }
        Shape::Array(entry, size) => {
            let (entry, size) = (rust_type(entry, symx)?, length(size)?);
            quote!([#entry; #size])
        }
        Shape::Slice(entry) => rust_type(entry, symx).map(|entry| quote!(&'static [#entry]))?,
        Shape::Tuple(parts) => {
            let parts = parts
                .iter()
                .map(|part| rust_type(part, symx))
                .collect::<Option<Vec<_>>>()?;
            quote!((#(#parts,)*))
        }
        _ => return None,
    })
}

fn number(x: f64) -> TokenStream {
    if x.is_finite() {
        let literal = Literal::f64_unsuffixed(x);
        quote!(#literal)
    } else {
        let bits = x.to_bits();
        quote!(::core::primitive::f64::from_bits(#bits))
    }
}

fn literal(value: &Constant, shape: &Shape, symx: &TokenStream) -> TokenStream {
    match value {
        Constant::Int(n) => {
            let literal = Literal::i64_unsuffixed(*n);
            quote!(#literal)
        }
        Constant::Scalar(x) => number(*x),
        Constant::Bool(truth) => quote!(#truth),
        Constant::Matrix(columns) => {
            let columns = columns
                .iter()
                .map(|column| column.iter().copied().map(number).collect::<Vec<_>>());
            quote!(#symx::nalgebra::SMatrix::from_array_storage(#symx::nalgebra::ArrayStorage([#([#(#columns),*]),*])))
        }
        Constant::Array(entries) => {
            let borrow = matches!(shape, Shape::Slice(_)).then(|| quote!(&));
            let entries = entries
                .iter()
                .map(|entry| literal(entry, shape.entry(), symx));
            quote!(#borrow [#(#entries),*])
        }
        Constant::Tuple(parts) => {
            let shapes = if let Shape::Tuple(shapes) = shape {
                &shapes[..]
            } else {
                &[]
            };
            let parts = parts
                .iter()
                .zip(shapes)
                .map(|(part, shape)| literal(part, shape, symx));
            quote!((#(#parts,)*))
        }
    }
}

/// A constant with its value worked out, since its initialiser may call helpers; or a type alias.
pub fn item(
    source: &Source,
    shape: &Shape,
    value: Option<&Constant>,
    symx: &TokenStream,
) -> Option<TokenStream> {
    let Source {
        attributes,
        visibility,
        name,
        keyword,
        ..
    } = source;
    let (keyword, ty) = (format_ident!("{keyword}"), rust_type(shape, symx)?);
    let definition = match value.map(|value| literal(value, shape, symx)) {
        Some(value) => quote!(: #ty = #value),
        None => quote!(= #ty),
    };
    Some(quote! {
        #(#attributes)*
        #[allow(dead_code, missing_docs, clippy::approx_constant, clippy::excessive_precision, clippy::unreadable_literal)]
        #visibility #keyword #name #definition;
    })
}
