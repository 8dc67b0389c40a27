//! Groups of bodies that act on each other.

/// A partition of the bodies, by union-find.
#[derive(Clone)]
pub(super) struct Islands {
    parents: Vec<usize>,
}

impl Islands {
    /// Each body alone.
    pub fn new(bodies: usize) -> Self {
        Self {
            parents: (0..bodies).collect(),
        }
    }

    /// Puts two bodies on one island. What is fixed, and so `None`, joins nothing.
    pub fn join(&mut self, bodies: [Option<usize>; 2]) {
        if let [Some(a), Some(b)] = bodies {
            let (a, b) = (self.root(a), self.root(b));
            self.parents[a.max(b)] = a.min(b);
        }
    }

    fn root(&mut self, mut body: usize) -> usize {
        while self.parents[body] != body {
            self.parents[body] = self.parents[self.parents[body]];
            body = self.parents[body];
        }
        body
    }

    /// For each body, the `values` of all on its island, combined.
    pub fn gather<T: Copy + Default>(
        &mut self,
        values: impl Iterator<Item = T>,
        combine: impl Fn(T, T) -> T,
    ) -> Vec<T> {
        let mut totals = vec![T::default(); self.parents.len()];
        for (body, value) in values.enumerate() {
            let root = self.root(body);
            totals[root] = combine(totals[root], value);
        }
        (0..totals.len())
            .map(|body| totals[self.root(body)])
            .collect()
    }
}
