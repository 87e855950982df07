//! Connected components by union-find.

/// Disjoint sets of vertices. Each set is known by its lowest member.
pub(crate) struct DisjointSets(Vec<u32>);

impl DisjointSets {
    pub fn new(vertices: usize) -> Self {
        Self((0..vertices as u32).collect())
    }

    pub fn find(&mut self, mut vertex: u32) -> u32 {
        while self.0[vertex as usize] != vertex {
            let grandparent = self.0[self.0[vertex as usize] as usize];
            self.0[vertex as usize] = grandparent;
            vertex = grandparent;
        }
        vertex
    }

    pub fn join(&mut self, a: u32, b: u32) {
        let (a, b) = (self.find(a), self.find(b));
        self.0[a.max(b) as usize] = a.min(b);
    }

    /// The set of each vertex, numbered from 0 in order of first appearance.
    pub fn labels(mut self) -> Vec<usize> {
        let (mut labels, mut count) = (vec![0; self.0.len()], 0);
        for vertex in 0..labels.len() {
            let root = self.find(vertex as u32) as usize;
            labels[vertex] = if root == vertex { count } else { labels[root] };
            count += usize::from(root == vertex);
        }
        labels
    }
}

pub(crate) fn label(vertices: usize, ends: impl Iterator<Item = [u32; 2]>) -> Vec<usize> {
    let mut sets = DisjointSets::new(vertices);
    ends.for_each(|[i, j]| sets.join(i, j));
    sets.labels()
}

pub(crate) fn count(labels: &[usize]) -> usize {
    labels.iter().max().map_or(0, |last| last + 1)
}
