//! The solver through its safe API, against known solutions and dense direct solves.
#![cfg(feature = "gallery")]

mod accelerator;
mod allocation;
mod bad_input;
mod complaints;
mod contact;
mod draws;
mod elimination;
mod flow;
mod fsai;
mod hot_spots;
mod input;
mod invariance;
mod methods;
mod options;
mod recipes;
mod reuse;
mod sequential;
mod spectrum;
mod stopping;
mod support;
mod trust;
