//! Errors at the user's tokens. A place is an index, so that it can leave the compiler's thread.

use proc_macro2::{Ident, Span, TokenStream};
use quote::quote;

/// A run of the user's tokens, as two indices into [`Spans`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct At {
    first: u32,
    last: u32,
    imported: bool,
}

impl At {
    /// From the start of `self` to the end of `last`.
    pub fn to(self, last: At) -> At {
        At {
            last: last.last,
            ..self
        }
    }

    /// Whether the tokens belong to another block.
    pub fn is_imported(self) -> bool {
        self.imported
    }

    /// An error here.
    pub fn error(self, message: impl Into<String>) -> Error {
        Error {
            at: self,
            message: message.into(),
            needs_constant: false,
        }
    }
}

/// One mistake in the user's code.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Error {
    pub at: At,
    pub message: String,
    /// Whether the same code is valid when its arguments are constants.
    pub needs_constant: bool,
}

/// The spans that every [`At`] of one expansion refers to.
#[derive(Default)]
pub struct Spans {
    all: Vec<Span>,
    /// Whether the tokens that come next belong to another block.
    pub importing: bool,
}

impl Spans {
    pub fn at(&mut self, span: Span) -> At {
        let index = self.all.len() as u32;
        self.all.push(span);
        At {
            first: index,
            last: index,
            imported: self.importing,
        }
    }

    /// All the tokens of a piece of syntax.
    pub fn of(&mut self, syntax: &dyn quote::ToTokens) -> At {
        let mut spans = syntax
            .to_token_stream()
            .into_iter()
            .map(|token| token.span());
        let first = spans.next().unwrap_or_else(Span::call_site);
        let last = spans.last().unwrap_or(first);
        self.at(first).to(self.at(last))
    }

    pub fn adopt(&mut self, error: &syn::Error) -> Error {
        self.at(error.span()).error(error.to_string())
    }

    /// A `compile_error!` that underlines the error's tokens.
    pub fn report(&self, error: &Error) -> TokenStream {
        let [first, last] =
            [error.at.first, error.at.last].map(|i| Ident::new("_", self.all[i as usize]));
        syn::Error::new_spanned(quote!(#first #last), &error.message).into_compile_error()
    }
}

/// "; did you mean `x`?" for the nearest candidate, if any is near.
pub fn suggestion<'a>(name: &str, candidates: impl IntoIterator<Item = &'a str>) -> Option<String> {
    let lower = name.to_lowercase();
    let distance = |other: &str| strsim::damerau_levenshtein(&lower, &other.to_lowercase());
    let (distance, nearest) = candidates
        .into_iter()
        .map(|other| (distance(other), other))
        .min()?;
    (distance <= name.len().div_ceil(3) && distance < name.len())
        .then(|| format!("; did you mean `{nearest}`?"))
}

/// "1 argument" or "2 arguments".
pub fn count(number: usize, noun: &str) -> String {
    format!("{number} {noun}{}", if number == 1 { "" } else { "s" })
}
