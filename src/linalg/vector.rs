//! Vector kernels. They never fuse a multiplication with an addition, and they sum in a fixed
//! order, so neither the instruction set nor the number of threads changes a bit.

use rayon::prelude::*;

/// Rows per task in threaded kernels. Anything shorter runs on the calling thread.
pub(crate) const CHUNK: usize = 8192;

/// Runs `kernel` compiled for the widest vector instructions that this processor has.
/// Only inlined code gains, so mark the closure and its callees `#[inline(always)]`.
#[inline(always)]
pub(crate) fn vectorized<R>(kernel: impl FnOnce() -> R) -> R {
    pulp::Arch::new().dispatch(kernel)
}

/// `sum += factor * lanes`
#[inline(always)]
pub(crate) fn add_scaled<const N: usize>(sum: &mut [f64; N], factor: f64, lanes: &[f64; N]) {
    for lane in 0..N {
        sum[lane] += factor * lanes[lane];
    }
}

/// `sum += a * b`, lane by lane.
#[inline(always)]
pub(crate) fn add_product<const N: usize>(sum: &mut [f64; N], a: &[f64; N], b: &[f64; N]) {
    for lane in 0..N {
        sum[lane] += a[lane] * b[lane];
    }
}

/// `factor * lanes`. Unlike `array::map`, this is always inlined.
#[inline(always)]
pub(crate) fn times<const N: usize>(factor: f64, lanes: &[f64; N]) -> [f64; N] {
    let mut product = *lanes;
    for entry in &mut product {
        *entry *= factor;
    }
    product
}

pub(crate) fn dot(a: &[f64], b: &[f64]) -> f64 {
    vectorized(
        #[inline(always)]
        || {
            let ((a_body, a_tail), (b_body, b_tail)) = (a.as_chunks::<16>(), b.as_chunks::<16>());
            let mut sums = [0.0; 16];
            for (a, b) in a_body.iter().zip(b_body) {
                add_product(&mut sums, a, b);
            }
            sums.iter().sum::<f64>() + a_tail.iter().zip(b_tail).map(|(a, b)| a * b).sum::<f64>()
        },
    )
}

pub(crate) fn norm(a: &[f64]) -> f64 {
    dot(a, a).sqrt()
}

/// `y += factor * x`
pub(crate) fn axpy(y: &mut [f64], factor: f64, x: &[f64]) {
    vectorized(
        #[inline(always)]
        || y.iter_mut().zip(x).for_each(|(y, x)| *y += factor * x),
    );
}

pub(crate) fn scale(x: &mut [f64], factor: f64) {
    x.iter_mut().for_each(|x| *x *= factor);
}

/// `x + factor * direction`
pub(crate) fn moved(x: &[f64], factor: f64, direction: &[f64]) -> Vec<f64> {
    x.iter().zip(direction).map(|(x, d)| x + factor * d).collect()
}

/// Calls `kernel(first_row, rows)` on fixed chunks, on all threads, and sums its results in order.
pub(crate) fn sum_over_chunks<T: Send, const N: usize>(
    rows: &mut [T],
    kernel: impl Fn(usize, &mut [T]) -> [f64; N] + Sync,
) -> [f64; N] {
    if rows.len() <= CHUNK {
        return kernel(0, rows);
    }
    let chunks = rows.par_chunks_mut(CHUNK).enumerate();
    let parts: Vec<_> = chunks.map(|(index, chunk)| kernel(index * CHUNK, chunk)).collect();
    parts.iter().fold([0.0; N], |mut sum, part| {
        add_scaled(&mut sum, 1.0, part);
        sum
    })
}

/// Calls `kernel(first_row, rows)` on fixed chunks, on all threads.
pub(crate) fn for_chunks<T: Send>(rows: &mut [T], kernel: impl Fn(usize, &mut [T]) + Sync) {
    sum_over_chunks(rows, |first, chunk| {
        kernel(first, chunk);
        []
    });
}

/// The indices of `keys` from the least key up. Equal keys keep their order.
pub(crate) fn ascending(keys: impl Iterator<Item = f64>) -> Vec<usize> {
    fn sorted(mut keyed: Vec<(f64, usize)>) -> Vec<usize> {
        keyed.sort_unstable_by(|a, b| a.0.total_cmp(&b.0).then(a.1.cmp(&b.1)));
        keyed.into_iter().map(|(_, index)| index).collect()
    }
    sorted(keys.zip(0..).collect())
}

/// A number in (-1, 1) that looks random and depends on `key` alone (the SplitMix64 finalizer).
pub(crate) fn scrambled(key: u64) -> f64 {
    let mut bits = key.wrapping_add(1).wrapping_mul(0x9E37_79B9_7F4A_7C15);
    bits = (bits ^ (bits >> 30)).wrapping_mul(0xBF58_476D_1CE4_E5B9);
    bits = (bits ^ (bits >> 27)).wrapping_mul(0x94D0_49BB_1331_11EB);
    (((bits ^ (bits >> 31)) >> 12) as f64 + 0.5) / (1u64 << 51) as f64 - 1.0
}

/// A power of two within a factor of two of `magnitude`, or 1 for 0. Dividing by it is exact.
pub(crate) fn power_of_two_near(magnitude: f64) -> f64 {
    const EXPONENT: u64 = 0x7FF << 52;
    if magnitude == 0.0 {
        return 1.0;
    }
    f64::from_bits(magnitude.to_bits() & EXPONENT).max(f64::MIN_POSITIVE)
}
