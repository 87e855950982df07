//! A selection in words: which k wins, and how sure that is.

use super::Selection;
use super::words::{self, digits};
use crate::graph::Graph;
use crate::nearness::Status;

/// A lead below this factor is within what more search often finds.
const NARROW_LEAD: f64 = 1.05;
/// The resolvent bound is seldom this far below a distance unless the clusters turn that early.
/// Its near-linear form alone can be loose by 8.
const WIDE_BRACKET: f64 = 10.0;

impl Selection {
    /// The winner, its lead, and the gap's choice: a sentence on each line.
    pub fn conclusion(&self) -> String {
        let Some(best) = self.best_k else {
            return "No k in the range has a positive distance.\n".into();
        };
        let status = self.solution(best).map(|best| best.status);
        let lead = match self.lead() {
            _ if status == Some(Status::Infeasible) => {
                ": no allowed change makes it ambiguous".into()
            }
            Some((k, lead)) if lead >= 2.0 => {
                format!(", at {} times the distance of k = {k}", digits(lead, 3))
            }
            Some((k, lead)) if lead >= 1.0001 => {
                format!(", {}% ahead of k = {k}", digits(100.0 * (lead - 1.0), 2))
            }
            Some((k, _)) => format!(", level with k = {k}"),
            None => String::new(),
        };
        let proof = match self.proven {
            _ if self.results.len() == 1 => "It is the only k in the range.",
            true => "This is proven: its lower bound exceeds every other distance.",
            false if status == Some(Status::Stopped) => {
                "This is provisional: its search was stopped, so its distance may be far too high."
            }
            false => "This is not proven: the distances are upper bounds.",
        };
        let by_gap = match self.best_k_by_gap {
            Some(k) if k == best => "The spectral gap agrees.\n".into(),
            Some(k) => format!("The spectral gap would choose k = {k}.\n"),
            None => String::new(),
        };
        format!("The most stable is k = {best}{lead}.\n{proof}\n{by_gap}")
    }

    /// Reasons to doubt the winner, each with what to do.
    pub(super) fn doubts(&self, graph: &Graph) -> Vec<String> {
        let mut cautions = Vec::from_iter(words::distances_as_weights(graph));
        let having = |status| {
            let results = self.results.iter().filter(|result| result.solution.status == status);
            let ks: Vec<_> = results.map(|result| result.k.to_string()).collect();
            (!ks.is_empty()).then(|| ks.join(", "))
        };
        if let Some(ks) = having(Status::Stopped) {
            cautions.push(format!("the search was stopped for k = {ks}, so the choice may change"));
        }
        if let Some(ks) = having(Status::NoWitnessFound) {
            cautions
                .push(format!("k = {ks} found no witness and is left out, but may be more stable"));
        }
        if let Some(best) = self
            .best_k
            .filter(|&k| self.solution(k).is_some_and(|found| found.status == Status::Stalled))
        {
            cautions.push(format!(
                "the search stalled for k = {best}, so its distance may be too high"
            ));
        }
        cautions.extend(self.wide_bracket());
        let (Some(best), [first, .., last]) = (self.best_k, &self.results[..]) else {
            return cautions;
        };
        if let Some((k, _)) = self.lead().filter(|lead| lead.1 < NARROW_LEAD && !self.proven) {
            cautions
                .push(format!("k = {best} barely leads k = {k}; more search could reverse them"));
        }
        if (best == last.k && best + 1 < graph.vertex_count()) || (best == first.k && best > 2) {
            cautions.push(words::end_of_range(best));
        }
        cautions
    }

    /// Two eigenvalues can swap their vectors without meeting, and only the bound rules that out.
    fn wide_bracket(&self) -> Option<String> {
        let best = self.best_k?;
        let solution = self.solution(best)?;
        let (bound, distance) = (solution.lower_bound, solution.distance?);
        (distance > WIDE_BRACKET * bound).then(|| {
            format!(
                "for k = {best} the lower bound is only {}, against a distance of {}, so its clusters \
                 may change long before the eigenvalues meet; the thorough preset may narrow this",
                digits(bound, 3),
                digits(distance, 3)
            )
        })
    }

    /// The runner-up, and the winner's distance over its distance.
    fn lead(&self) -> Option<(usize, f64)> {
        let best = self.best_k?;
        let others = self.results.iter().filter(|result| result.k != best);
        let distances = others.filter_map(|result| Some((result.k, result.solution.distance?)));
        let (k, second) = distances.max_by(|one, other| one.1.total_cmp(&other.1))?;
        let first = self.solution(best)?.distance?;
        (second > 0.0).then_some((k, first / second))
    }
}
