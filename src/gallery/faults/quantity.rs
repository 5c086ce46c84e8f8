//! A value with its derivatives by the unknowns of a system. An equation is one, and so is each of its terms.

use std::array::from_fn;

use crate::gallery::newton::Dual;
use crate::gallery::rows::{Row, add};

/// Derivatives that happen to be zero are kept, so that patterns do not depend on values.
#[derive(Clone, Default)]
pub(super) struct Quantity {
    pub value: f64,
    pub slopes: Row,
}

impl Quantity {
    pub fn constant(value: f64) -> Self {
        Self { value, slopes: Row::new() }
    }

    pub fn unknown(state: &[f64], index: usize) -> Self {
        Self { value: state[index], slopes: vec![(index, 1.0)] }
    }

    /// Functions of other quantities, by the chain rule.
    pub fn of<const N: usize, const M: usize>(
        inputs: [&Self; N],
        function: impl FnOnce([Dual<N>; N]) -> [Dual<N>; M],
    ) -> [Self; M] {
        function(from_fn(|slot| Dual::variable(inputs[slot].value, slot))).map(|output| {
            let mut sum = Self::default();
            inputs.iter().zip(output.slopes).for_each(|(input, slope)| sum.add(slope, input));
            Self { value: output.value, ..sum }
        })
    }

    pub fn add(&mut self, factor: f64, term: &Self) {
        self.value += factor * term.value;
        term.slopes.iter().for_each(|&(unknown, slope)| add(&mut self.slopes, unknown, factor * slope));
    }

    pub fn times(&self, factor: f64) -> Self {
        let mut product = Self::default();
        product.add(factor, self);
        product
    }
}

/// For a positive base.
pub(super) fn power<const N: usize>(base: Dual<N>, exponent: f64) -> Dual<N> {
    let value = base.value.powf(exponent);
    base.chain(base, value, exponent * value / base.value, 0.0)
}

pub(super) fn logarithm<const N: usize>(of: Dual<N>) -> Dual<N> {
    of.chain(of, of.value.ln(), 1.0 / of.value, 0.0)
}
