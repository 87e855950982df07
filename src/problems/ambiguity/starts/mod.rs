//! Where further trajectories begin. The kinds of start take turns, since none wins on every graph.

mod alignment;
mod catalogue;
mod maker;
mod screening;
mod sets;

use std::sync::Arc;

pub(super) use catalogue::Catalogue;
use maker::Maker;
use screening::Meeting;

use super::Ambiguity;
use super::model::shared;
use crate::nearness::{Error, Problem, StartRequest, Workspace};

#[derive(Clone, Copy, Debug)]
enum Kind {
    /// The meeting of two or three eigenvalues that screening predicts to be the cheapest.
    Screened,
    /// Bring two other eigenvalues together, one from each side of the gap.
    Pair,
    /// Loosen a set until its eigenvalue comes down to the pair.
    Set,
    /// The same, preferring sets where eigenvector k is small: there the two can cross.
    NodalSet,
    /// Nearly remove a sweep cut.
    Cut,
    /// Loosen several sets at once.
    Sets,
    /// Bring together random combinations of the eigenvectors on each side of the gap.
    Mixture,
    Noise,
    /// Disturb the best witness so far.
    Kick,
}

const ROTATION: [Kind; 8] = [
    Kind::Set,
    Kind::Pair,
    Kind::NodalSet,
    Kind::Cut,
    Kind::Sets,
    Kind::Kick,
    Kind::Mixture,
    Kind::Noise,
];

/// Every other start is a screened one, so each kind has had its turn after this many.
pub(super) const PERIOD: usize = 2 * ROTATION.len();

/// A meeting that is predicted to cost this many times the best witness leaves its turn to a pair.
const HOPELESS: f64 = 2.0;

impl Ambiguity {
    pub(super) fn propose(
        &self,
        request: &StartRequest<'_>,
        workspace: &mut Workspace,
    ) -> Result<Vec<f64>, Error> {
        workspace.count_eigensolves(u64::from(request.index == 0));
        let spectrum = self.wide_spectrum(workspace)?;
        let catalogue = shared(&self.catalogue, || {
            Ok(Arc::new(Catalogue::new(self.model(), spectrum, self.k)))
        })?;
        let mut maker = Maker::new(self.model(), spectrum, catalogue, self.k, request.seed);
        let (kind, turn) = self.choose(request, catalogue);
        workspace.set_start_kind(kind as usize);
        let x = maker.make(kind, turn, request.best).unwrap_or_else(|| maker.noise());
        let meeting = catalogue.screened.get(turn).filter(|_| matches!(kind, Kind::Screened));
        let triple = meeting.and_then(Meeting::triple);
        match triple.filter(|(places, _)| places.end <= self.model().order()) {
            Some(triple) => self.align(x, triple, workspace),
            None => Ok(x),
        }
    }

    /// The kind of a start, and how many of that kind came before. The first two are screened.
    fn choose(&self, request: &StartRequest<'_>, catalogue: &Catalogue) -> (Kind, usize) {
        let index = request.index;
        if index > 0 && index.is_multiple_of(2) {
            let place = index / 2 - 1;
            return (ROTATION[place % ROTATION.len()], place / ROTATION.len());
        }
        let turn = index.div_ceil(2);
        let best = request.best.map(|x| self.measure(x));
        match (catalogue.screened.get(turn), best) {
            (Some(meeting), Some(best)) if meeting.size > HOPELESS * best => {
                (Kind::Pair, turn.saturating_sub(1))
            }
            _ => (Kind::Screened, turn),
        }
    }
}
