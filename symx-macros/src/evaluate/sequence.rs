//! The methods of arrays, ranges and iterators. An iterator is the array of all that it yields.

use super::call::Given;
use super::value::{Value, mismatch};
use super::{Flow, MAX_LENGTH, Machine, Shape, fail, not_constant};
use crate::diagnostic::At;
use crate::parse::tree::Operator;
use std::rc::Rc;

impl<'a> Machine<'a> {
    /// All that a value yields as an iterator.
    pub fn entries(&mut self, sequence: &Value<'a>, at: At) -> Flow<'a, Rc<Vec<Value<'a>>>> {
        match sequence {
            Value::Array(entries) => self.charge(entries.len()).map(|()| entries.clone()),
            Value::Reference(place) => {
                let entries = self.references(place, at)?;
                self.charge(entries.len()).map(|()| entries)
            }
            Value::Matrix(matrix) => Ok(Rc::new(
                matrix.entries.iter().copied().map(Value::Scalar).collect(),
            )),
            Value::Range(start, Some(end)) => {
                self.reserve(usize::try_from(end.saturating_sub(*start)).unwrap_or(0), at)?;
                Ok(Rc::new((*start..*end).map(Value::Int).collect()))
            }
            Value::Range(_, None) => fail(at, "this range has no end, and loops are unrolled"),
            _ => mismatch("an array or a range", sequence, at),
        }
    }

    /// Like [`Machine::entries`], but a range without an end stops after `length`.
    fn at_most(
        &mut self,
        sequence: &Value<'a>,
        length: usize,
        at: At,
    ) -> Flow<'a, Rc<Vec<Value<'a>>>> {
        match sequence {
            Value::Range(start, None) => self.entries(
                &Value::Range(*start, Some(start.saturating_add_unsigned(length as u64))),
                at,
            ),
            _ => self.entries(sequence, at),
        }
    }

    pub fn sequence_method(
        &mut self,
        sequence: &Value<'a>,
        name: &'a str,
        given: &[Given<'a>],
        hint: &Shape,
        at: At,
    ) -> Flow<'a> {
        let length = || given[0].0.as_length(given[0].1);
        let positive = || {
            length().and_then(|n| {
                if n == 0 {
                    fail(given[0].1, "this must be at least 1")
                } else {
                    Ok(n)
                }
            })
        };
        let entries = match name {
            "take" => self.at_most(sequence, length()?, at)?,
            "zip" if matches!(sequence, Value::Range(_, None)) => {
                let length = self.entries(&given[0].0, given[0].1)?.len();
                self.at_most(sequence, length, at)?
            }
            _ => self.entries(sequence, at)?,
        };
        let all = entries.iter().cloned();
        let result: Vec<Value<'a>> = match name {
            "iter" | "into_iter" | "copied" | "cloned" | "collect" | "to_vec" | "as_slice"
            | "each_ref" | "try_into" => {
                return Ok(Value::Array(entries));
            }
            "enumerate" => all
                .enumerate()
                .map(|(i, entry)| Value::tuple(vec![Value::index(i), entry]))
                .collect(),
            "rev" | "reverse" => all.rev().collect(),
            "skip" => all.skip(length()?).collect(),
            "take" => all.take(length()?).collect(),
            "step_by" => all.step_by(positive()?).collect(),
            "chunks" => entries
                .chunks(positive()?)
                .map(|part| Value::array(part.to_vec()))
                .collect(),
            "chunks_exact" => entries
                .chunks_exact(positive()?)
                .map(|part| Value::array(part.to_vec()))
                .collect(),
            "windows" => {
                self.reserve(
                    entries
                        .len()
                        .saturating_sub(positive()? - 1)
                        .saturating_mul(positive()?),
                    at,
                )?;
                entries
                    .windows(positive()?)
                    .map(|part| Value::array(part.to_vec()))
                    .collect()
            }
            "chain" => all
                .chain(self.entries(&given[0].0, given[0].1)?.iter().cloned())
                .collect(),
            "zip" => {
                let others = self.at_most(&given[0].0, entries.len(), given[0].1)?;
                all.zip(others.iter().cloned())
                    .map(|(a, b)| Value::tuple(vec![a, b]))
                    .collect()
            }
            "map" | "for_each" => {
                let (function, at) = &given[0];
                let mapped = all
                    .map(|entry| self.call(function, vec![(entry, *at)], hint.entry(), *at))
                    .collect::<Flow<_>>()?;
                if name == "for_each" {
                    return Ok(Value::unit());
                }
                mapped
            }
            "flatten" | "concat" | "flat_map" => {
                let mut flat = Vec::new();
                for entry in all {
                    let inner = given.first().map_or(Ok(entry.clone()), |function| {
                        self.apply_raw(function, [entry])
                    })?;
                    flat.extend(self.entries(&inner, at)?.iter().cloned());
                }
                flat
            }
            "filter" => {
                let mut kept = Vec::new();
                for entry in all {
                    let keep = self
                        .apply(&given[0], [entry.clone()])?
                        .as_bool(given[0].1)?;
                    match self.graph.as_truth(keep) {
                        Some(keep) => kept.extend(keep.then_some(entry)),
                        None => {
                            return not_constant(
                                given[0].1,
                                "a filter must be known during the build: `map` to `if .. { term } else { 0.0 }`",
                            );
                        }
                    }
                }
                kept
            }
            "push" | "fill" => {
                let new = self.conform(given[0].0.clone(), sequence.shape().entry(), given[0].1)?;
                if name == "push" {
                    all.chain([new]).collect()
                } else {
                    vec![new; entries.len()]
                }
            }
            "swap" => {
                let index = |(value, at): &Given<'a>| value.as_index(entries.len(), sequence, *at);
                let mut swapped = entries.to_vec();
                swapped.swap(index(&given[0])?, index(&given[1])?);
                swapped
            }
            _ => return self.reduction(&entries, name, given, hint, at),
        };
        let result = Value::array(result);
        self.reserve(result.size(MAX_LENGTH), at).map(|()| result)
    }

    fn reduction(
        &mut self,
        entries: &[Value<'a>],
        name: &'a str,
        given: &[Given<'a>],
        hint: &Shape,
        at: At,
    ) -> Flow<'a> {
        let reads = matches!(name, "sum" | "product" | "min" | "max" | "contains");
        let entries = entries
            .iter()
            .cloned()
            .map(|entry| {
                if reads {
                    self.deref(entry, at)
                } else {
                    Ok(entry)
                }
            })
            .collect::<Flow<Vec<_>>>()?;
        let mut rest = entries.iter().cloned();
        match name {
            "len" | "count" => return Ok(Value::index(entries.len())),
            "is_empty" => return Ok(self.truth(entries.is_empty())),
            "fold" => {
                return rest.try_fold(given[0].0.clone(), |state, entry| {
                    self.apply_raw(&given[1], [state, entry])
                });
            }
            "any" | "all" | "contains" => {
                let start = self.graph.truth(name == "all");
                let result = rest.try_fold(start, |so_far, entry| -> Flow<'a, _> {
                    let (argument, at) = &given[0];
                    let mut this = start;
                    if name == "contains" {
                        this = self
                            .operate(Operator::Eq, &entry, argument, [None, None], *at)?
                            .as_bool(*at)?;
                    } else {
                        // The closure may change variables, so it runs only while the answer is open.
                        let open = if name == "all" {
                            so_far
                        } else {
                            self.graph.not(so_far)
                        };
                        let mut test = |machine: &mut Self| {
                            this = machine.apply(&given[0], [entry.clone()])?.as_bool(*at)?;
                            Ok(Value::unit())
                        };
                        self.branch(open, *at, &mut test, &mut |_| Ok(Value::unit()))?;
                    }
                    Ok(if name == "all" {
                        self.graph.and(so_far, this)
                    } else {
                        self.graph.or(so_far, this)
                    })
                });
                return result.map(Value::Bool);
            }
            _ => {}
        }
        let Some(first) = rest.next() else {
            return match (name, hint) {
                ("sum", Shape::Matrix(..)) => self.associated(hint, "zeros", Vec::new(), hint, at),
                ("sum" | "product", Shape::Int(_)) => Ok(Value::Int((name == "product").into())),
                ("sum" | "product", _) => Ok(self.number((name == "product").into())),
                _ => fail(at, format!("`{name}` needs at least one entry")),
            };
        };
        rest.try_fold(first, |state, entry| match name {
            "first" => Ok(state),
            "last" => Ok(entry),
            "sum" => self.add(&state, &entry, at),
            "product" => self.operate(Operator::Mul, &state, &entry, [None, None], at),
            "reduce" => self.apply_raw(&given[0], [state, entry]),
            _ => self.method(state, name, &[], vec![(entry, at)], &Shape::Any, at),
        })
    }
}
