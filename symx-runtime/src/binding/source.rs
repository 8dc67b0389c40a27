//! A bound parameter with its type erased.

/// Which set of DoFs, of which problem.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct SetId {
    pub problem: u64,
    pub index: usize,
}

/// The numbers of an `all(..)` input. Small ones need no allocation.
#[derive(Clone)]
pub(crate) enum Constant {
    Inline([f64; 4], usize),
    Heap(Box<[f64]>),
}

impl Constant {
    pub fn new(numbers: &[f64]) -> Self {
        let mut inline = [0.0; 4];
        match inline.get_mut(..numbers.len()) {
            Some(start) => {
                start.copy_from_slice(numbers);
                Self::Inline(inline, numbers.len())
            }
            None => Self::Heap(numbers.into()),
        }
    }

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

/// Each element reads `arity` entries of `data`, of `run` numbers each.
#[derive(Clone)]
pub(crate) struct Source<'a> {
    /// For DoFs, the problem fills this in.
    pub data: &'a [f64],
    pub access: Access<'a>,
    pub arity: usize,
    pub run: usize,
    pub set: Option<SetId>,
    /// For a slice parameter, where each element's members start. `access` then counts members.
    pub offsets: Option<&'a [u32]>,
}

impl<'a> Source<'a> {
    pub fn all(numbers: &[f64]) -> Self {
        Self {
            access: Access::All(Constant::new(numbers)),
            ..Self::each(&[], numbers.len())
        }
    }

    pub fn each(data: &'a [f64], run: usize) -> Self {
        Self {
            data,
            access: Access::Each,
            arity: 1,
            run,
            set: None,
            offsets: None,
        }
    }

    /// The number of entries in `data`.
    pub fn entries(&self) -> usize {
        self.data.len() / self.run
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
    pub fn numbers(&self, entry: usize) -> &[f64] {
        match &self.access {
            Access::All(constant) => constant.numbers(),
            _ => &self.data[entry * self.run..][..self.run],
        }
    }

    /// The place of its DoF set in the problem.
    pub fn set_index(&self) -> usize {
        self.set.expect("a DoF parameter is bound to DoFs").index
    }
}
