//! The nearest passive model. It uses the public API alone, and a test compiles it outside the crate.

mod condition;
mod model;
mod peaks;
mod problem;
mod reciprocity;

use nalgebra::{Complex, DMatrix};
use serde::{Deserialize, Serialize};

use crate::nearness::{Error, Solution, Workspace};
use crate::spectral::Matrix;
use crate::systems::{FrequencyResponse, System, Time};
use condition::Condition;
use peaks::Sweep;

/// The Hamiltonian matrix has twice this order, and is decomposed several times.
const MAX_ORDER: usize = 2000;
const MAX_PORTS: usize = 200;
const MAX_FREQUENCIES: usize = 1_000_000;
/// A change of C that moves G by less than this share of what others do is left out.
const LEAST_EFFECT: f64 = 1e-13;
/// A witness aims this share of the response inside, so that it is passive whatever the rounding. An
/// input counts as passive up to the second share outside.
const INSIDE: f64 = 2e-10;
const ROUNDING: f64 = 1e-13;

/// What a model's ports stand for, and so what makes it passive.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Ports {
    /// Waves: ‖G(iω)‖₂ ≤ 1 − margin.
    #[default]
    Scattering,
    /// Voltages and currents, as in an admittance or an impedance: G + Gᴴ ⪰ margin.
    Immittance,
}

/// Which passive model is wanted.
#[derive(Debug, Clone, Default)]
pub struct Passive {
    ports: Ports,
    margin: f64,
    frequencies: Option<Vec<f64>>,
}

impl Passive {
    /// D stays, and the size is the H₂ norm of the change in G.
    pub fn new(ports: Ports) -> Self {
        Self { ports, ..Self::default() }
    }

    /// Keeps this far inside at every frequency.
    pub fn margin(self, margin: f64) -> Self {
        Self { margin, ..self }
    }

    /// D is free too, and the size is the root mean square of ‖ΔG(iω)‖_F over these angular frequencies.
    pub fn frequencies(self, frequencies: impl Into<Vec<f64>>) -> Self {
        Self { frequencies: Some(frequencies.into()), ..self }
    }
}

/// Where a model is least passive.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct Peak {
    /// The largest ‖G(iω)‖₂. For an immittance it is the largest eigenvalue of −(G + Gᴴ).
    pub gain: f64,
    /// Its angular frequency, which may be ∞.
    pub frequency: f64,
}

/// The least change of C, and perhaps of D, that makes a stable real system passive. A and B stay.
///
/// The problem is convex, so its lower bound is proved. [`Solution::witness`] is [C D] by columns.
///
/// ```
/// use nearflow::nalgebra::{self, dmatrix};
/// use nearflow::problems::{Passive, Passivity, Ports};
/// use nearflow::systems::System;
///
/// // G(s) = 3/(s + 2) must fall to 2/(s + 2).
/// let system = System::new(&dmatrix![-2.0], &dmatrix![1.0], &dmatrix![3.0], &dmatrix![0.0])?;
/// let problem = Passivity::new(&system, Passive::new(Ports::Scattering))?;
/// let found = nearflow::Solver::default().solve(&problem)?;
/// let passive = problem.changed(&found).expect("a witness");
/// assert!((passive.c().get(0, 0).re - 2.0).abs() < 1e-8);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Debug, Clone)]
pub struct Passivity {
    system: System,
    /// The input's [C D].
    model: DMatrix<f64>,
    sweep: Sweep,
    peak: Peak,
    /// The gain that is allowed, and the largest entry of the response.
    level: f64,
    scale: f64,
    is_feedthrough_free: bool,
    basis: Basis,
    /// At each angle of the grid, how far a change of size 1 can move G.
    leverages: Vec<f64>,
    /// Orthonormal rows that vanish on the changes which keep G symmetric, where that takes any.
    symmetries: DMatrix<f64>,
}

/// The variables are the rows of X, and have the Euclidean size. They change [C D] by X `to_model`, and G by Xφ.
#[derive(Debug, Clone)]
struct Basis {
    to_model: DMatrix<f64>,
    from_model: DMatrix<f64>,
    /// φ.
    response: FrequencyResponse,
    /// Whether no change that matters was left out.
    is_complete: bool,
}

impl Passivity {
    /// Refuses a system that is not stable, and one whose D would have to change but may not.
    pub fn new(system: &System, wanted: Passive) -> Result<Self, Error> {
        admit(system, &wanted)?;
        let response = FrequencyResponse::new(system)?;
        if let Some(pole) = response.poles().iter().find(|pole| pole.re >= 0.0) {
            return Err(Error::problem(format!(
                "the model has the unstable pole {:e}{:+e}i, which no change of C or D moves: stabilize its A first, with a margin",
                pole.re as f32, pole.im as f32
            )));
        }
        let (c, d) = (real(system.c())?, real(system.d())?);
        let mut model = c.resize_horizontally(system.a().shape().0 + d.ncols(), 0.0);
        model.columns_mut(system.a().shape().0, d.ncols()).copy_from(&d);
        let level =
            if wanted.ports == Ports::Scattering { 1.0 - wanted.margin } else { -wanted.margin };
        let mut sweep = Sweep::new(system, &response, Condition(wanted.ports))?;
        let (peak, found) = sweep.highest(&model, &mut Workspace::new())?;
        sweep.include(found);
        let scale =
            if wanted.ports == Ports::Scattering { 1.0 } else { sweep.largest_entry(&model)? };
        let basis = Basis::new(&response, wanted.frequencies.as_deref(), model.ncols())?;
        let leverage =
            |&angle: &f64| Ok(sweep.at(&basis.response, angle)?.norm().max(f64::MIN_POSITIVE));
        let problem = Self {
            leverages: sweep.angles.iter().map(leverage).collect::<Result<_, Error>>()?,
            system: system.clone(),
            symmetries: reciprocity::symmetries(&sweep, &model, &basis)?,
            is_feedthrough_free: wanted.frequencies.is_some(),
            model,
            sweep,
            peak,
            level,
            scale,
            basis,
        };
        let fixed = problem.feedthrough_gain(&problem.model)?;
        if !problem.is_passive() && !problem.is_feedthrough_free && fixed >= problem.aim() {
            let cause = match wanted.ports {
                Ports::Scattering => {
                    format!("D has the gain {}, and needs less than {}", fixed as f32, level as f32)
                }
                Ports::Immittance => format!(
                    "D + Dᵀ has the eigenvalue {}, and needs more than {}",
                    0.0 - fixed as f32,
                    wanted.margin
                ),
            };
            return Err(Error::problem(format!(
                "{cause} to stay fixed: set the frequencies, which lets it change"
            )));
        }
        Ok(problem)
    }

    /// The input's worst peak.
    pub fn peak(&self) -> Peak {
        self.peak
    }

    /// The passive system of a solution of this problem, if it has a witness.
    pub fn changed(&self, solution: &Solution) -> Option<System> {
        let [c, d] = self.sweep.outputs(&self.model_of(solution)?);
        System::new(self.system.a(), self.system.b(), &c, &d).ok()
    }

    /// That system's worst peak.
    pub fn residual_peak(&self, solution: &Solution) -> Option<Peak> {
        let [gain, frequency, ..] = solution.certificate.as_deref()? else { return None };
        Some(Peak { gain: *gain, frequency: self.sweep.frequency(*frequency) })
    }

    /// At frequencies that resolve every pole: the frequency, and the gains from the largest down. They
    /// are those of a solution's witness, or else of the input.
    pub fn gains(&self, solution: Option<&Solution>) -> Result<Vec<(f64, Vec<f64>)>, Error> {
        let changed = solution.and_then(|solution| self.model_of(solution));
        self.sweep.gains(changed.as_ref().unwrap_or(&self.model))
    }

    fn model_of(&self, solution: &Solution) -> Option<DMatrix<f64>> {
        let witness =
            solution.witness.as_ref().filter(|witness| witness.len() == self.model.len())?;
        Some(DMatrix::from_column_slice(self.model.nrows(), self.model.ncols(), witness))
    }

    fn model_at(&self, x: &[f64]) -> DMatrix<f64> {
        let ports = self.model.nrows();
        &self.model + DMatrix::from_row_slice(ports, x.len() / ports, x) * &self.basis.to_model
    }

    fn feedthrough_gain(&self, model: &DMatrix<f64>) -> Result<f64, Error> {
        self.sweep.condition.gain(&self.sweep.outputs(model)[1].map(Complex::from))
    }

    fn aim(&self) -> f64 {
        self.level - INSIDE * self.scale
    }

    fn is_passive(&self) -> bool {
        self.peak.gain <= self.level + ROUNDING * self.scale
    }
}

impl Basis {
    /// `width` is that of [C D].
    fn new(
        response: &FrequencyResponse,
        frequencies: Option<&[f64]>,
        width: usize,
    ) -> Result<Self, Error> {
        let points =
            frequencies.map(|all| all.iter().map(|&w| Complex::new(0.0, w)).collect::<Vec<_>>());
        let mut factor = points
            .as_ref()
            .map_or_else(|| response.gramian_factor(), |at| response.sampled_factor(at))?;
        // States in any units must count alike in the decomposition.
        let lengths: Vec<f64> = factor
            .column_iter()
            .map(|column| Some(column.norm()).filter(|l| l.is_normal()).unwrap_or(1.0))
            .collect();
        factor.column_iter_mut().zip(&lengths).for_each(|(mut column, length)| column /= *length);
        let svd = Matrix::from(&factor).svd()?;
        let values = svd.values();
        let rank = values.iter().filter(|&&value| value > LEAST_EFFECT * values[0]).count();
        let (mut to_model, mut from_model) =
            (DMatrix::zeros(rank, width), DMatrix::zeros(width, rank));
        for (row, value) in values.iter().enumerate().take(rank) {
            for (column, (entry, length)) in svd.right(row).iter().zip(&lengths).enumerate() {
                to_model[(row, column)] = entry.re / (value * length);
                from_model[(column, row)] = entry.re * value * length;
            }
        }
        let inputs = response.at(Complex::ZERO)?.ncols();
        let [c, d] = [(0, width - inputs), (width - inputs, inputs)]
            .map(|(at, count)| to_model.columns(at, count).into_owned());
        // What the H₂ norm does not see is 0 at every frequency. What the samples do not see need not be.
        let is_complete = points.is_none() || rank == width;
        Ok(Self { response: response.with_outputs(&c, &d)?, to_model, from_model, is_complete })
    }
}

fn real(matrix: &Matrix) -> Result<DMatrix<f64>, Error> {
    Ok(matrix.to_dense()?.map(|entry| entry.re))
}

fn admit(system: &System, Passive { ports, margin, frequencies }: &Passive) -> Result<(), Error> {
    let (order, (outputs, inputs)) = (system.a().shape().0, system.d().shape());
    let is_real =
        [system.a(), system.b(), system.c(), system.d()].iter().all(|matrix| matrix.is_real());
    let frequencies = frequencies.as_deref().unwrap_or(&[0.0]);
    let rules = [
        (
            system.time() == Time::Continuous,
            "a passive model is in continuous time, but this one has a sample time".into(),
        ),
        (is_real, "A, B, C and D must be real".into()),
        (
            order.min(inputs).min(outputs) > 0,
            "the model needs a state, an input and an output".into(),
        ),
        (order <= MAX_ORDER, format!("the model has {order} states, and the limit is {MAX_ORDER}")),
        (inputs.max(outputs) <= MAX_PORTS, format!("the model may have {MAX_PORTS} ports at most")),
        (
            *ports == Ports::Scattering || inputs == outputs,
            "an immittance needs as many outputs as inputs".into(),
        ),
        (
            *margin >= 0.0 && *margin < if *ports == Ports::Scattering { 1.0 } else { 1e100 },
            "the margin must be at least 0, and for a scattering model below 1".into(),
        ),
        (
            (1..=MAX_FREQUENCIES).contains(&frequencies.len())
                && frequencies.iter().all(|w| w.abs() <= 1e100),
            format!("the frequencies must be finite, and from 1 to {MAX_FREQUENCIES} in number"),
        ),
    ];
    let broken: Option<(bool, String)> = rules.into_iter().find(|(holds, _)| !holds);
    broken.map_or(Ok(()), |(_, fault)| Err(Error::problem(fault)))
}
