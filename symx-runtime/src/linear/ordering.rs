//! Orders the nodes of a graph so that each chunk of the order is a compact region.

/// Lists of items, one for each key, in one array.
#[derive(Default)]
pub struct Lists<T> {
    starts: Vec<usize>,
    items: Vec<T>,
}

impl<T: Copy + Default> Lists<T> {
    /// Groups the (key, item) pairs that `visit` yields, and keeps their order. It is called twice.
    pub fn group(keys: usize, visit: impl Fn(&mut Grouping<T>)) -> Self {
        let mut grouping = Grouping {
            next: vec![0; keys + 1],
            items: None,
        };
        visit(&mut grouping);
        let mut total = 0;
        for count in &mut grouping.next {
            total += std::mem::replace(count, total);
        }
        let starts = grouping.next.clone();
        grouping.items = Some(vec![T::default(); total]);
        visit(&mut grouping);
        let items = grouping.items.unwrap_or_default();
        Self { starts, items }
    }

    /// The lists of a range of keys, numbered from 0.
    pub fn slice(&self, keys: std::ops::Range<usize>) -> Self {
        let (first, last) = (self.starts[keys.start], self.starts[keys.end]);
        let starts = &self.starts[keys.start..=keys.end];
        Self {
            starts: starts.iter().map(|start| start - first).collect(),
            items: self.items[first..last].to_vec(),
        }
    }
}

impl<T> Lists<T> {
    #[inline(always)]
    pub fn of(&self, key: usize) -> &[T] {
        &self.items[self.starts[key]..self.starts[key + 1]]
    }

    /// The items of a range of keys.
    pub fn count(&self, keys: &std::ops::Range<usize>) -> usize {
        self.starts[keys.end] - self.starts[keys.start]
    }

    pub fn total(&self) -> usize {
        self.items.len()
    }
}

/// Counts the pairs of [`Lists::group`] in its first pass, and places them in its second.
pub struct Grouping<T> {
    next: Vec<usize>,
    items: Option<Vec<T>>,
}

impl<T> Grouping<T> {
    #[inline(always)]
    pub fn push(&mut self, key: usize, item: T) {
        if let Some(items) = &mut self.items {
            items[self.next[key]] = item;
        }
        self.next[key] += 1;
    }
}

/// Reorders `nodes` by recursive bisection across breadth-first levels, until each part is one
/// chunk of `chunk` nodes. Within a chunk they ascend, which keeps a regular mesh's rows regular.
pub fn bisect(graph: &Lists<u32>, nodes: &mut [u32], chunk: usize) {
    if nodes.len() <= chunk {
        nodes.sort_unstable();
        return;
    }
    let mut pending = vec![false; graph.starts.len() - 1];
    // The second search starts where the first ended, at one end of the region.
    for _ in 0..2 {
        let order = breadth_first(graph, nodes, &mut pending);
        nodes.copy_from_slice(&order);
    }
    let (first, second) = nodes.split_at_mut(nodes.len().div_ceil(chunk) / 2 * chunk);
    rayon::join(
        || bisect(graph, first, chunk),
        || bisect(graph, second, chunk),
    );
}

/// `nodes` in breadth-first order from the last, one connected part after the other.
fn breadth_first(graph: &Lists<u32>, nodes: &[u32], pending: &mut [bool]) -> Vec<u32> {
    for &node in nodes {
        pending[node as usize] = true;
    }
    let mut order = Vec::with_capacity(nodes.len());
    let mut visited = 0;
    for &seed in nodes.iter().rev() {
        if std::mem::take(&mut pending[seed as usize]) {
            order.push(seed);
        }
        while let Some(&node) = order.get(visited) {
            visited += 1;
            for &next in graph.of(node as usize) {
                if pending[next as usize] {
                    pending[next as usize] = false;
                    order.push(next);
                }
            }
        }
    }
    order
}
