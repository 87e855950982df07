//! Sorting listed pairs in linear time.

/// The key of a pair, whose lowest bit says that its larger end came first, and its weight.
pub(crate) type Keyed = (u64, f64);

/// A pair as one even number, with its smaller end in the high half.
pub(crate) fn key([from, to]: [u32; 2]) -> u64 {
    u64::from(from.min(to)) << 32 | u64::from(from.max(to)) << 1
}

pub(crate) fn pair_of(key: u64) -> [u32; 2] {
    [(key >> 32) as u32, key as u32 >> 1]
}

/// The key of an edge, whichever end came first.
pub(crate) fn undirected(edge: &Keyed) -> u64 {
    edge.0 & !1
}

/// A stable sort: into buckets that fit the cache, then by the smaller end, then by the larger.
pub(crate) fn sorted(vertices: usize, ends: &[[u32; 2]], weights: &[f64]) -> Vec<Keyed> {
    let bits = |number: usize| usize::BITS - number.leading_zeros();
    let shift = bits(vertices).saturating_sub(bits(ends.len() / 256).min(10));
    let low = |edge: &Keyed| (edge.0 >> 32) as usize;
    let keyed =
        |(&ends, &weight): (&[u32; 2], &f64)| (key(ends) | u64::from(ends[0] > ends[1]), weight);
    let listed = ends.iter().zip(weights).map(keyed);
    let (mut sorted, mut scratch, mut start) = (vec![(0, 0.0); ends.len()], Vec::new(), 0);
    for end in deal(listed, (vertices >> shift) + 1, |edge| low(edge) >> shift, &mut sorted) {
        let bucket = &mut sorted[std::mem::replace(&mut start, end)..end];
        if bucket.len() < 1 << shift {
            bucket.sort_by_key(undirected);
            continue;
        }
        scratch.clear();
        scratch.extend_from_slice(bucket);
        deal(scratch.iter().copied(), 1 << shift, |edge| low(edge) & ((1 << shift) - 1), bucket);
        for row in bucket.chunk_by_mut(|a, b| low(a) == low(b)) {
            row.sort_by_key(undirected);
        }
    }
    sorted
}

/// A counting sort into `out`. Gives the end of each pile.
fn deal(
    edges: impl Iterator<Item = Keyed> + Clone,
    piles: usize,
    pile: impl Fn(&Keyed) -> usize,
    out: &mut [Keyed],
) -> Vec<usize> {
    let mut next = vec![0; piles + 1];
    edges.clone().for_each(|edge| next[pile(&edge) + 1] += 1);
    (1..=piles).for_each(|place| next[place] += next[place - 1]);
    for edge in edges {
        let place = &mut next[pile(&edge)];
        out[*place] = edge;
        *place += 1;
    }
    next
}
