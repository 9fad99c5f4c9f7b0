//! Valence, the book's lemmas, Common2, consensus numbers and the page.

#[cfg(feature = "cli")]
mod browser;
mod certificates;
#[cfg(feature = "cli")]
mod commands;
mod common2;
mod confusion;
mod exercises;
mod figures;
mod impossibility;
mod lemmas;
mod numbers;
mod support;
mod valence;
