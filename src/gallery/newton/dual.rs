//! Forward differentiation, so that an equation is written once for its residual and its Jacobian.

use std::array::from_fn;
use std::ops::{Add, Div, Mul, Sub};

/// A value with its derivatives by `N` variables.
#[derive(Clone, Copy)]
pub(in crate::gallery) struct Dual<const N: usize> {
    pub value: f64,
    pub slopes: [f64; N],
}

impl<const N: usize> Dual<N> {
    pub fn variable(value: f64, slot: usize) -> Self {
        Self { value, slopes: from_fn(|k| f64::from(k == slot)) }
    }

    /// max(self, 0)².
    pub fn positive_square(self) -> Self {
        if self.value > 0.0 { self * self } else { Self::from(0.0) }
    }

    /// The chain rule, for a function of `self` and `other` with the given value and partial derivatives.
    pub fn chain(self, other: Self, value: f64, by_self: f64, by_other: f64) -> Self {
        Self { value, slopes: from_fn(|k| by_self * self.slopes[k] + by_other * other.slopes[k]) }
    }
}

impl<const N: usize> From<f64> for Dual<N> {
    fn from(value: f64) -> Self {
        Self { value, slopes: [0.0; N] }
    }
}

macro_rules! operator {
    ($name:ident, $method:ident, |$a:ident, $b:ident| $value:expr, $by_a:expr, $by_b:expr) => {
        impl<const N: usize, Other: Into<Dual<N>>> $name<Other> for Dual<N> {
            type Output = Self;

            fn $method(self, other: Other) -> Self {
                let other = other.into();
                let ($a, $b) = (self.value, other.value);
                self.chain(other, $value, $by_a, $by_b)
            }
        }
    };
}

operator!(Add, add, |a, b| a + b, 1.0, 1.0);
operator!(Sub, sub, |a, b| a - b, 1.0, -1.0);
operator!(Mul, mul, |a, b| a * b, b, a);
operator!(Div, div, |a, b| a / b, 1.0 / b, -a / (b * b));
