//! The distance to ambiguity, against truths that share no code with the solver.

mod bounds;
mod degenerate;
mod exact;
mod invariance;
mod large;
mod optimality;
mod oracle;
mod regularized;
mod search;
mod support;
mod variants;
