//! Which entries the eigenvalues can depend on.

/// Labels each index with its diagonal block in the finest block triangular form: the strongly
/// connected components, by Kosaraju's two searches. Entries between blocks affect no eigenvalue.
pub(super) fn diagonal_blocks(order: usize, linked: impl Fn(usize, usize) -> bool) -> Vec<usize> {
    let (mut seen, mut finished) = (vec![false; order], Vec::new());
    for root in 0..order {
        explore(root, &linked, &mut seen, |index| finished.push(index));
    }
    let (mut seen, mut blocks) = (vec![false; order], vec![0; order]);
    for &root in finished.iter().rev() {
        explore(root, |i, j| linked(j, i), &mut seen, |index| blocks[index] = root);
    }
    blocks
}

/// Searches depth first, and calls `finish` on each new index after all that it leads to.
fn explore(
    root: usize,
    linked: impl Fn(usize, usize) -> bool,
    seen: &mut [bool],
    mut finish: impl FnMut(usize),
) {
    if std::mem::replace(&mut seen[root], true) {
        return;
    }
    let mut path = vec![(root, 0..seen.len())];
    while let Some((from, candidates)) = path.last_mut() {
        match candidates.find(|&to| !seen[to] && linked(*from, to)) {
            Some(to) => {
                seen[to] = true;
                path.push((to, 0..seen.len()));
            }
            None => {
                finish(*from);
                path.pop();
            }
        }
    }
}
