//! Which entries the eigenvalues can depend on.

/// Labels each index with its diagonal block in the finest block triangular form: the strongly
/// connected components, by Kosaraju's two searches. Entries between blocks affect no eigenvalue,
/// and lie above the diagonal once the labels ascend.
pub(crate) fn diagonal_blocks(
    order: usize,
    cells: impl Iterator<Item = (usize, usize)>,
) -> Vec<usize> {
    let (mut forward, mut backward) = (vec![Vec::new(); order], vec![Vec::new(); order]);
    for (i, j) in cells {
        forward[i].push(j as u32);
        backward[j].push(i as u32);
    }
    let (mut seen, mut finished) = (vec![false; order], Vec::new());
    for root in 0..order {
        explore(root, &forward, &mut seen, |index| finished.push(index));
    }
    let (mut seen, mut blocks) = (vec![false; order], vec![0; order]);
    for (rank, &root) in finished.iter().rev().enumerate() {
        explore(root, &backward, &mut seen, |index| blocks[index] = rank);
    }
    blocks
}

/// Searches depth first, and calls `finish` on each new index after all that it leads to.
fn explore(root: usize, links: &[Vec<u32>], seen: &mut [bool], mut finish: impl FnMut(usize)) {
    if std::mem::replace(&mut seen[root], true) {
        return;
    }
    let mut path = vec![(root, links[root].iter())];
    while let Some((from, candidates)) = path.last_mut() {
        match candidates.map(|&to| to as usize).find(|&to| !seen[to]) {
            Some(to) => {
                seen[to] = true;
                path.push((to, links[to].iter()));
            }
            None => {
                finish(*from);
                path.pop();
            }
        }
    }
}
