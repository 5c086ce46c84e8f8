//! Looking at a few rows to learn what is usual.

/// `about` so many evenly spaced indices below `count`. The odd stride keeps them from all falling in one column of a grid.
pub fn spaced(count: usize, about: usize) -> impl Iterator<Item = usize> + Clone {
    (0..count).step_by((count / about) | 1)
}

pub fn median(mut values: Vec<f64>) -> Option<f64> {
    values.sort_unstable_by(f64::total_cmp);
    values.get(values.len() / 2).copied()
}
