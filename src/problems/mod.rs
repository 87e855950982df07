//! The built-in nearness problems.
