//! A new integrator, written against the public trait alone: Heun's method, with its step
//! controlled by how much the velocity changes.
//!
//! `cargo run --release --example custom_integrator`

use nearflow::constraints::Penalty;
use nearflow::flows::{Flow, Point};
use nearflow::graph::generators::reduced_chain;
use nearflow::integrators::{Integrator, Step, StepState};
use nearflow::nalgebra::DVector;
use nearflow::{Ambiguity, Error, Solver};

#[derive(Debug)]
struct Heun;

impl Integrator for Heun {
    fn step(&self, flow: &mut Flow, from: &Point, state: &mut StepState) -> Result<Step, Error> {
        const MAX_REJECTIONS: u64 = 30;
        let mut h = state.step_size_or_stable(flow, from)?;
        let x = DVector::from_column_slice(from.perturbation());
        let first = DVector::from_column_slice(flow.velocity(from).direction());
        for rejected in 0..MAX_REJECTIONS {
            // Each stage costs an eigensolve. So does landing, which also renormalizes.
            let stage = flow.stage_velocity(from, (&x + h * &first).data.into())?;
            let second = DVector::from_column_slice(stage.direction());
            if (&second - &first).norm() <= 1.5 * first.norm() {
                let end = flow.land(from, (&x + 0.5 * h * (&first + second)).data.into())?;
                if end.value() < from.value() {
                    state.set_step_size(1.2 * h);
                    return Ok(Step::to(end, h).after_rejecting(rejected));
                }
            }
            h /= 2.0;
        }
        Ok(Step::stalled().after_rejecting(MAX_REJECTIONS))
    }
}

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let problem = Ambiguity::new(&reduced_chain(3, 20.0)?, 3)?;
    let solver = Solver::default().starts(1);
    let reference = solver.solve(&problem)?.distance.ok_or("no witness was found")?;
    println!("{:18} {reference:.5}", "the default");

    // The constraint and the metric live in the flow, so the new method works with all of them.
    let heun = solver.integrator(Heun);
    for (name, solver) in
        [("Heun, active set", heun.clone()), ("Heun, penalty", heun.constraint(Penalty::default()))]
    {
        let found = solver.solve(&problem)?;
        let distance = found.distance.ok_or("no witness was found")?;
        println!("{name:18} {distance:.5} in {} eigensolves", found.work.eigensolves);
        assert!((distance / reference - 1.0).abs() < 5e-3);
    }
    Ok(())
}
