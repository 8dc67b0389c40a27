//! Parses the items inside a function, and refuses `cfg` there.

use super::Result;
use super::names::name_of;
use super::scope::Scope;
use super::tree::{Expr, Kind, Pattern, PatternKind, Slot, Statement};
use proc_macro2::{Delimiter, TokenStream, TokenTree};

/// A `const` or a `fn`, as the `let` that defines it.
struct Definition<'s> {
    name: &'s syn::Ident,
    slot: Slot,
    /// The variables that it reads.
    needs: Vec<Slot>,
    statement: Statement,
}

impl Scope<'_> {
    /// A macro cannot evaluate `cfg`, and the tree has no attributes, so it looks among the tokens.
    pub fn refuse_cfg(&mut self, tokens: &TokenStream) -> Result<()> {
        let mut attribute = false;
        for token in tokens.clone() {
            if let TokenTree::Group(group) = &token {
                if attribute
                    && group.delimiter() == Delimiter::Bracket
                    && group.stream().to_string().starts_with("cfg")
                {
                    return self.refuse(
                        group,
                        "`cfg` works on the items of a block, not inside them",
                    );
                }
                self.refuse_cfg(&group.stream())?;
            }
            attribute = matches!(&token, TokenTree::Punct(mark)
                if mark.as_char() == '#' || (attribute && mark.as_char() == '!'));
        }
        Ok(())
    }

    /// Declares the items among the statements, and defines each after those that it uses.
    pub fn inner_items(&mut self, list: &[syn::Stmt]) -> Result<Vec<Statement>> {
        let mut declared: Vec<(&syn::Item, &syn::Ident, Slot)> = Vec::new();
        let mut imports = Vec::new();
        for statement in list {
            let syn::Stmt::Item(item) = statement else {
                continue;
            };
            let name = match item {
                syn::Item::Const(constant) => &constant.ident,
                syn::Item::Fn(function) => &function.sig.ident,
                syn::Item::Use(import) => {
                    imports.push(import);
                    continue;
                }
                _ => {
                    return self.refuse(
                        item,
                        "the items inside a function of an energy are `const`, `fn` and `use`",
                    );
                }
            };
            if name != "_" && declared.iter().any(|(_, other, _)| *other == name) {
                return self.refuse(
                    name,
                    format!("the name `{name}` is defined twice in this block"),
                );
            }
            declared.push((item, name, self.declare(name_of(name), false)));
        }
        imports
            .into_iter()
            .try_for_each(|import| self.inner_use(import))?;

        let mut pending = (declared.into_iter())
            .map(|(item, name, slot)| self.definition(item, name, slot))
            .collect::<Result<Vec<_>>>()?;
        let mut statements = Vec::new();
        while let Some(first) = pending.first() {
            let ready = |item: &Definition| {
                pending
                    .iter()
                    .all(|other| !item.needs.contains(&other.slot))
            };
            let Some(next) = pending.iter().position(ready) else {
                let name = first.name;
                return self.refuse(
                    name,
                    format!("`{name}` leads to recursion, and every call is inlined: write a loop"),
                );
            };
            statements.push(pending.remove(next).statement);
        }
        Ok(statements)
    }

    fn inner_use(&mut self, import: &syn::ItemUse) -> Result<()> {
        let earlier = self.names.clone();
        self.names
            .add_use(import)
            .map_err(|error| self.spans.adopt(&error))?;
        // Variables are looked up first, so an import could not shadow one.
        let is_variable = |name: &&String| {
            let mut visible = self.functions.iter().flat_map(|scope| &scope.visible);
            visible.any(|(other, _)| other == *name)
        };
        let taken = self.names.used_since(&earlier).find(is_variable).cloned();
        taken.map_or(Ok(()), |name| {
            self.refuse(
                import,
                format!("the name `{name}` is taken here: import it with `as`"),
            )
        })
    }

    fn definition<'s>(
        &mut self,
        item: &syn::Item,
        name: &'s syn::Ident,
        slot: Slot,
    ) -> Result<Definition<'s>> {
        let at = self.spans.at(name.span());
        let start = self.innermost().accesses.len();
        let (ty, value) = match item {
            syn::Item::Const(item) => (Some(Box::new(self.ty(&item.ty)?)), self.expr(&item.expr)?),
            syn::Item::Fn(item) => {
                let kind = Kind::Closure(Box::new(self.function(&item.sig, Some(&item.block))?));
                (None, Expr { kind, at })
            }
            _ => unreachable!("only constants and functions are declared"),
        };
        let accesses = &self.innermost().accesses[start..];
        let kind = PatternKind::Bind(slot);
        Ok(Definition {
            name,
            slot,
            needs: accesses.iter().map(|(slot, _)| *slot).collect(),
            statement: Statement::Let(Pattern { kind, at }, ty, Some(value)),
        })
    }
}
