use std::sync::Arc;

/// Limits on each variable of a perturbation. They must admit 0, the input itself.
///
/// Cloning is cheap.
///
/// ```
/// // Two weights, 3 and 5, that may fall to 0 but not rise.
/// let bounds = nearflow::Bounds::none().at_least([-3.0, -5.0]).at_most([0.0, 0.0]);
/// let mut change = [-4.0, 1.0];
/// bounds.clip(&mut change);
/// assert_eq!(change, [-3.0, 0.0]);
/// ```
#[derive(Debug, Clone, Default, PartialEq)]
pub struct Bounds {
    lower: Arc<[f64]>,
    upper: Arc<[f64]>,
}

impl Bounds {
    /// No limits.
    pub fn none() -> Self {
        Self::default()
    }

    /// A lower limit for each variable, which may be −∞.
    pub fn at_least(self, lower: impl Into<Arc<[f64]>>) -> Self {
        Self { lower: lower.into(), ..self }
    }

    /// An upper limit for each variable, which may be ∞.
    pub fn at_most(self, upper: impl Into<Arc<[f64]>>) -> Self {
        Self { upper: upper.into(), ..self }
    }

    /// The lower limits, or an empty slice where there are none.
    pub fn lower(&self) -> &[f64] {
        &self.lower
    }

    /// The upper limits, or an empty slice where there are none.
    pub fn upper(&self) -> &[f64] {
        &self.upper
    }

    /// Moves each variable to the nearest value within its limits.
    pub fn clip(&self, x: &mut [f64]) {
        x.iter_mut().zip(self.lower()).for_each(|(x, &lower)| *x = x.max(lower));
        x.iter_mut().zip(self.upper()).for_each(|(x, &upper)| *x = x.min(upper));
    }

    /// How far each variable is past its limits: negative below, positive above, else 0.
    pub fn excess(&self, x: &[f64]) -> Vec<f64> {
        let mut excess = x.to_vec();
        self.clip(&mut excess);
        excess.iter_mut().zip(x).for_each(|(clipped, x)| *clipped = x - *clipped);
        excess
    }

    /// The lower and the upper limit of one variable.
    pub(crate) fn of(&self, index: usize) -> [f64; 2] {
        [
            *self.lower.get(index).unwrap_or(&f64::NEG_INFINITY),
            *self.upper.get(index).unwrap_or(&f64::INFINITY),
        ]
    }

    pub(crate) fn touches(&self, index: usize, value: f64) -> bool {
        self.lower.get(index) == Some(&value) || self.upper.get(index) == Some(&value)
    }

    pub(crate) fn fits(&self, dimension: usize) -> bool {
        [self.lower(), self.upper()].iter().all(|side| side.is_empty() || side.len() == dimension)
            && self.lower.iter().all(|&lower| lower <= 0.0)
            && self.upper.iter().all(|&upper| upper >= 0.0)
    }
}
