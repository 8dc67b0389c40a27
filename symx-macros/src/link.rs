//! Joins the items of a block to each other, and to those that it imports.
//!
//! A macro sees nothing but its own input. So each item is also emitted as a `macro_rules!` macro that
//! appends the item's *bundle* to its input and passes that on: the tokens of the item and of all that
//! it uses. A block with imports first expands to a chain of those macros, which ends in `expand!` again.

use crate::cache::digest;
use crate::diagnostic::{At, Error, Spans};
use crate::parse::tree::{Item, ItemKind};
use crate::parse::{self, ImportPath, Names, Parsed, Source};
use proc_macro2::{Delimiter, TokenStream, TokenTree};
use quote::quote;
use std::collections::HashMap;
use std::fmt::Write;
use std::sync::{LazyLock, Mutex, PoisonError};
use syn::parse::{Parse, ParseStream};

/// How deep brackets may nest. syn recurses over them, on the compiler's own stack.
const MAX_BRACKETS: usize = 96;

/// What is known of an item beside its tree.
pub struct Unit {
    pub source: Source,
    /// The `use` items that name parts of the language.
    uses: TokenStream,
    links: Vec<parse::Link>,
    pub methods: Vec<(String, At)>,
    pub externals: Vec<syn::Expr>,
    pub show_source: bool,
    /// Covers its tokens and those of all that it uses. `None` if any of them has an error.
    pub fingerprint: Option<String>,
    broken: bool,
    /// The import whose bundle brought it.
    pub route: Option<ImportPath>,
}

/// The items of a block, then those that it imports.
#[derive(Default)]
pub struct Program {
    pub items: Vec<Item>,
    pub units: Vec<Unit>,
    /// How many are the block's own.
    pub own: usize,
    /// The block's items that are too faulty to have a tree.
    pub unreadable: Vec<Source>,
    pub errors: Vec<Error>,
    pub spans: Spans,
}

/// One item of a bundle: `"fingerprint" (uses) (tokens) ["key" "fingerprint" ..]`.
struct Entry {
    fingerprint: String,
    uses: TokenStream,
    tokens: TokenStream,
    links: HashMap<String, String>,
}

pub fn all<T: Parse>(input: ParseStream) -> syn::Result<Vec<T>> {
    std::iter::from_fn(|| (!input.is_empty()).then(|| input.parse())).collect()
}

impl Parse for Entry {
    fn parse(input: ParseStream) -> syn::Result<Self> {
        let fingerprint = input.parse::<syn::LitStr>()?.value();
        let group = || {
            input
                .parse()
                .map(|group: proc_macro2::Group| group.stream())
        };
        let (uses, tokens, links) = (group()?, group()?, group()?);
        let words = syn::parse::Parser::parse2(all::<syn::LitStr>, links)?;
        let links = words
            .chunks_exact(2)
            .map(|pair| (pair[0].value(), pair[1].value()))
            .collect();
        Ok(Self {
            fingerprint,
            uses,
            tokens,
            links,
        })
    }
}

/// How often this compilation has seen `text` before. It tells apart items whose tokens are equal.
pub fn occurrence(text: &str) -> usize {
    static SEEN: LazyLock<Mutex<HashMap<String, usize>>> = LazyLock::new(Mutex::default);
    let mut seen = SEEN.lock().unwrap_or_else(PoisonError::into_inner);
    *seen
        .entry(text.to_owned())
        .and_modify(|count| *count += 1)
        .or_default()
}

/// The tokens without their layout, and with their invisible groups shown. Fails at one that nests too deeply.
fn canonical(tokens: TokenStream, depth: usize, text: &mut String) -> syn::Result<()> {
    for token in tokens {
        match token {
            TokenTree::Group(group) if depth == MAX_BRACKETS => {
                let message = format!(
                    "brackets nest more than {MAX_BRACKETS} deep: name some parts with `let`"
                );
                return Err(syn::Error::new(group.span_open(), message));
            }
            TokenTree::Group(group) => {
                text.push(match group.delimiter() {
                    Delimiter::Parenthesis => '(',
                    Delimiter::Brace => '{',
                    Delimiter::Bracket => '[',
                    Delimiter::None => '«',
                });
                canonical(group.stream(), depth + 1, text)?;
                text.push(')');
            }
            TokenTree::Punct(mark) => text.push(mark.as_char()),
            word => drop(write!(text, " {word} ")),
        }
    }
    Ok(())
}

impl Program {
    /// Parses a block's own items.
    pub fn new(block: TokenStream) -> Self {
        let mut program = Self::default();
        let mut sources = Vec::new();
        for tokens in parse::split(block) {
            match Source::new(tokens) {
                Ok(source) => sources.push(source),
                Err(error) => program.adopt(&error),
            }
        }
        let mut names = Names::default();
        sources.retain(|source| {
            let Some(name) = &source.name else {
                return true;
            };
            // Twins under `cfg` would need the block to be compiled twice.
            let fresh = names.declared.insert(parse::name_of(name));
            if !fresh {
                program.adopt(&syn::Error::new(
                    name.span(),
                    format!("the name `{name}` is defined twice in this block"),
                ));
            }
            fresh
        });
        let (imports, sources): (Vec<_>, Vec<_>) = sources
            .into_iter()
            .partition(|source| source.keyword == "use");
        for import in imports {
            let added = match import.visibility {
                syn::Visibility::Inherited => {
                    syn::parse2(import.tokens).and_then(|item| names.add_use(&item))
                }
                shown => Err(syn::Error::new_spanned(
                    shown,
                    "to re-export an item, write `pub use` outside the block",
                )),
            };
            added.unwrap_or_else(|error| program.adopt(&error));
        }
        for source in sources {
            let shallow = canonical(source.tokens.clone(), 0, &mut String::new())
                .map_err(|error| program.spans.adopt(&error));
            match shallow.and_then(|()| parse::parse(&source, &names, &mut program.spans)) {
                Ok(parsed) => program.push(source, parsed, names.builtin_uses(), None),
                Err(error) => {
                    program.errors.push(error);
                    program.unreadable.push(source);
                }
            }
        }
        program.own = program.items.len();
        program
    }

    fn adopt(&mut self, error: &syn::Error) {
        self.errors.push(self.spans.adopt(error));
    }

    fn push(
        &mut self,
        source: Source,
        parsed: Parsed,
        uses: TokenStream,
        route: Option<ImportPath>,
    ) {
        let Parsed {
            item,
            links,
            methods,
            externals,
            show_source,
            error,
        } = parsed;
        self.items.push(Item {
            imported: route.is_some(),
            ..item
        });
        self.units.push(Unit {
            source,
            uses,
            links,
            methods,
            externals,
            show_source,
            fingerprint: None,
            broken: error.is_some(),
            route,
        });
        self.errors.extend(error);
    }

    /// The paths whose bundles the block needs, each once.
    pub fn imports(&self) -> Vec<ImportPath> {
        let mut paths: Vec<ImportPath> = Vec::new();
        for path in self.units[..self.own]
            .iter()
            .flat_map(|unit| &unit.links)
            .filter_map(|link| link.import.as_ref())
        {
            if !paths.iter().any(|other| other.text() == path.text()) {
                paths.push(path.clone());
            }
        }
        paths
    }

    /// Resolves every link, given one bundle for each of [`Program::imports`].
    pub fn link(&mut self, bundles: Vec<TokenStream>) -> syn::Result<()> {
        let mut imported = HashMap::new();
        let mut roots = HashMap::new();
        self.spans.importing = true;
        for (path, bundle) in self.imports().into_iter().zip(bundles) {
            // An item comes after all that it uses. The bundle of a faulty item is empty.
            for entry in syn::parse::Parser::parse2(all::<Entry>, bundle)? {
                let index = match imported.get(&entry.fingerprint) {
                    Some(&index) => index,
                    None => self.import(&entry, &path, &imported)?,
                };
                imported.insert(entry.fingerprint, index);
                roots.insert(path.text(), index);
            }
        }
        self.spans.importing = false;

        for index in 0..self.own {
            let target = |link: &parse::Link| match &link.import {
                Some(path) => roots.get(&path.text()).copied(),
                None => self.items[..self.own]
                    .iter()
                    .position(|item| item.function.name == link.key),
            };
            // The types of the signature come first, so that it can be read whatever the body lacks.
            self.items[index].links = self.units[index].links.iter().map_while(target).collect();
            self.units[index].broken |=
                self.items[index].links.len() < self.units[index].links.len();
        }
        (0..self.own).for_each(|index| self.fingerprint(index, &mut Vec::new()));
        Ok(())
    }

    fn import(
        &mut self,
        entry: &Entry,
        path: &ImportPath,
        imported: &HashMap<String, usize>,
    ) -> syn::Result<usize> {
        let foreign = || {
            syn::Error::new_spanned(
                path.tokens(),
                "this item comes from another version of symx",
            )
        };
        let mut names = Names::linked(entry.links.keys().cloned().collect());
        for item in syn::parse::Parser::parse2(all, entry.uses.clone())? {
            names.add_use(&item)?;
        }
        let source = Source::new(entry.tokens.clone())?;
        let mut parsed = parse::parse(&source, &names, &mut self.spans)
            .ok()
            .filter(|p| p.error.is_none())
            .ok_or_else(foreign)?;
        let target = |link: &parse::Link| imported.get(entry.links.get(&link.key)?).copied();
        parsed.item.links = parsed
            .links
            .iter()
            .map(target)
            .collect::<Option<_>>()
            .ok_or_else(foreign)?;
        self.push(source, parsed, entry.uses.clone(), Some(path.clone()));
        let index = self.units.len() - 1;
        self.units[index].fingerprint = Some(entry.fingerprint.clone());
        Ok(index)
    }

    /// Fingerprints an item after all that it uses. `callers` are the items on the way here.
    fn fingerprint(&mut self, index: usize, callers: &mut Vec<usize>) {
        if self.units[index].broken || self.units[index].fingerprint.is_some() {
            return;
        }
        let mut text = String::new();
        callers.push(index);
        for (position, target) in self.items[index].links.clone().into_iter().enumerate() {
            if let Some(start) = callers.iter().position(|&caller| caller == target) {
                let cycle: Vec<_> = callers[start..]
                    .iter()
                    .chain([&target])
                    .map(|&i| self.items[i].function.name.as_str())
                    .collect();
                let message = format!(
                    "`{}` is recursive, and every call is inlined: write a loop",
                    cycle.join("` → `")
                );
                self.errors
                    .push(self.units[index].links[position].at.error(message));
            } else {
                self.fingerprint(target, callers);
            }
            let Some(fingerprint) = &self.units[target].fingerprint else {
                self.units[index].broken = true;
                break;
            };
            text += fingerprint;
        }
        callers.pop();
        let unit = &mut self.units[index];
        let tokens = [unit.uses.clone(), unit.source.tokens.clone()]
            .into_iter()
            .collect();
        if !unit.broken && canonical(tokens, 0, &mut text).is_ok() {
            if let ItemKind::External = self.items[index].kind {
                // The same paths name other functions in another module or crate.
                let package = ["CARGO_CRATE_NAME", "CARGO_PKG_VERSION"]
                    .map(|name| std::env::var(name).unwrap_or_default());
                text = format!("{text} {package:?} {}", occurrence(&text));
            }
            unit.fingerprint = Some(digest(&text));
        }
    }

    /// An item and all that it uses, each after what it uses itself.
    pub fn closure(&self, index: usize) -> Vec<usize> {
        fn visit(items: &[Item], index: usize, order: &mut Vec<usize>) {
            if !order.contains(&index) {
                items[index]
                    .links
                    .iter()
                    .for_each(|&target| visit(items, target, order));
                order.push(index);
            }
        }
        let mut order = Vec::new();
        if self.units[index].fingerprint.is_some() {
            visit(&self.items, index, &mut order);
        }
        order
    }

    pub fn bundle(&self, index: usize) -> TokenStream {
        let entry = |index: usize| {
            let Unit {
                fingerprint,
                uses,
                source: Source { tokens, .. },
                links,
                ..
            } = &self.units[index];
            let keys = links.iter().map(|link| &link.key);
            let targets = self.items[index]
                .links
                .iter()
                .map(|&target| &self.units[target].fingerprint);
            quote!(#fingerprint (#uses) (#tokens) [#(#keys #targets)*])
        };
        self.closure(index).into_iter().map(entry).collect()
    }
}
