//! A bound parameter with its type erased.

use std::borrow::Cow;

use super::stored::{Records, Stored};

/// Which set of DoFs, of which problem.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct SetId {
    pub problem: u64,
    pub index: usize,
}

const INLINE: usize = 4;

/// The numbers of an `all(..)` input. Small ones need no allocation.
#[derive(Clone)]
pub(crate) enum Constant {
    Inline([f64; INLINE], usize),
    Heap(Box<[f64]>),
}

impl Constant {
    pub fn numbers(&self) -> &[f64] {
        match self {
            Self::Inline(numbers, len) => &numbers[..*len],
            Self::Heap(numbers) => numbers,
        }
    }
}

/// How an element finds its entries.
#[derive(Clone)]
pub(crate) enum Access<'a> {
    All(Constant),
    Each,
    At(&'a [u32]),
}

/// Where the members of each element start, and where the last ones end.
#[derive(Clone)]
pub(crate) enum Offsets<'a> {
    Given(&'a [u32]),
    /// One element has all members. The problem fills in their number.
    Together([u32; 2]),
}

impl Offsets<'_> {
    pub fn as_slice(&self) -> &[u32] {
        match self {
            Self::Given(offsets) => offsets,
            Self::Together(ends) => ends,
        }
    }
}

/// Each element reads `arity` entries of `data`, of `run` numbers each.
#[derive(Clone)]
pub(crate) struct Source<'a> {
    /// For DoFs, the problem fills this in.
    pub data: &'a [f64],
    /// The entries, if they are not plain numbers. `data` is then empty.
    pub records: Option<Records<'a>>,
    pub access: Access<'a>,
    pub arity: usize,
    pub run: usize,
    pub set: Option<SetId>,
    /// For a slice parameter, where each element's members start. `access` then counts members.
    pub offsets: Option<Offsets<'a>>,
}

impl<'a> Source<'a> {
    pub fn each(data: &'a [f64], run: usize) -> Self {
        Self {
            data,
            records: None,
            access: Access::Each,
            arity: 1,
            run,
            set: None,
            offsets: None,
        }
    }

    /// The same value for every element.
    pub fn constant<U: Stored>(value: U) -> Self {
        let (mut inline, mut len, mut heap) = ([0.0; INLINE], 0, Vec::new());
        heap.reserve_exact(if U::NUMBERS > INLINE { U::NUMBERS } else { 0 });
        value.write(&mut |number| match U::NUMBERS {
            ..=INLINE => (inline[len], len) = (number, len + 1),
            _ => heap.push(number),
        });
        let constant = match heap.is_empty() {
            true => Constant::Inline(inline, len),
            false => Constant::Heap(heap.into()),
        };
        Self {
            access: Access::All(constant),
            ..Self::of::<U>(&[])
        }
    }

    /// The same `numbers` for every element.
    pub fn all(numbers: Vec<f64>) -> Self {
        let blank = Self::each(&[], numbers.len());
        Self {
            access: Access::All(Constant::Heap(numbers.into())),
            ..blank
        }
    }

    /// One of `items` for each element.
    pub fn of<U: Stored>(items: &'a [U]) -> Self {
        const { assert!(U::NUMBERS > 0, "a bound type must hold a number") };
        let numbers = U::in_place(items);
        Self {
            records: numbers.is_none().then(|| Records::new(items)),
            ..Self::each(numbers.unwrap_or_default(), U::NUMBERS)
        }
    }

    /// The number of entries in the array.
    pub fn entries(&self) -> usize {
        self.records
            .map_or(self.data.len() / self.run, |records| records.len())
    }

    /// The number of elements, or of members, that it serves. `all(..)` serves any number.
    pub fn len(&self) -> Option<usize> {
        match self.access {
            Access::All(_) => None,
            Access::Each => Some(self.entries()),
            Access::At(indices) => Some(indices.len() / self.arity),
        }
    }

    /// The connectivity, which is empty unless there is one.
    pub fn indices(&self) -> &'a [u32] {
        match self.access {
            Access::At(indices) => indices,
            _ => &[],
        }
    }

    /// The `k`th entry that `element` reads.
    #[inline]
    pub fn entry(&self, element: usize, k: usize) -> usize {
        match self.access {
            Access::All(_) => 0,
            Access::Each => element,
            Access::At(indices) => indices[element * self.arity + k] as usize,
        }
    }

    /// The numbers of one entry.
    pub fn numbers(&self, entry: usize) -> Cow<'_, [f64]> {
        match (&self.access, self.records) {
            (Access::All(constant), _) => constant.numbers().into(),
            (_, None) => self.data[entry * self.run..][..self.run].into(),
            (_, Some(records)) => {
                let mut numbers = vec![0.0; self.run];
                records.copy(&[entry], &mut numbers);
                numbers.into()
            }
        }
    }

    /// The numbers of all entries.
    pub fn all_numbers(&self) -> Cow<'_, [f64]> {
        match (&self.access, self.records) {
            (Access::All(constant), _) => constant.numbers().into(),
            (_, None) => self.data.into(),
            (_, Some(records)) => {
                let mut numbers = vec![0.0; records.len() * self.run];
                for (entry, to) in numbers.chunks_mut(self.run).enumerate() {
                    records.copy(&[entry], to);
                }
                numbers.into()
            }
        }
    }

    /// The place of its DoF set in the problem.
    pub fn set_index(&self) -> usize {
        self.set.expect("a DoF parameter is bound to DoFs").index
    }
}
