//! SIMD registers of `f64`, and the choice among instruction sets at run time.
//!
//! A column of a block occupies one register: 1, 4 or 8 lanes by the block's height. Values may be stored as
//! `f32`, but all arithmetic is in `f64`, so that a preconditioner is linear to double precision.

/// A type in which matrix values are stored.
pub trait Real: bytemuck::Pod + Send + Sync + Into<f64> {
    const SINGLE: bool;
    fn from_f64(value: f64) -> Self;
}

impl Real for f32 {
    const SINGLE: bool = true;
    #[inline(always)]
    fn from_f64(value: f64) -> Self {
        value as f32
    }
}

impl Real for f64 {
    const SINGLE: bool = false;
    #[inline(always)]
    fn from_f64(value: f64) -> Self {
        value
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
enum Level {
    Portable,
    #[cfg(target_arch = "x86_64")]
    Avx2,
    #[cfg(target_arch = "x86_64")]
    Avx512,
}

/// An instruction set that this processor is known to have.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Isa(Level);

impl Isa {
    /// What the processor offers, from the narrowest to the widest.
    pub fn available() -> Vec<Isa> {
        #[allow(unused_mut)]
        let mut levels = vec![Isa(Level::Portable)];
        #[cfg(target_arch = "x86_64")]
        if is_x86_feature_detected!("avx2") && is_x86_feature_detected!("fma") {
            levels.push(Isa(Level::Avx2));
            if is_x86_feature_detected!("avx512f") && is_x86_feature_detected!("avx512vl") {
                levels.push(Isa(Level::Avx512));
            }
        }
        levels
    }

    pub fn name(self) -> &'static str {
        match self.0 {
            Level::Portable => "portable",
            #[cfg(target_arch = "x86_64")]
            Level::Avx2 => "avx2",
            #[cfg(target_arch = "x86_64")]
            Level::Avx512 => "avx512",
        }
    }

    /// Runs `kernel` on registers that hold `H` lanes.
    ///
    /// # Safety
    /// That of [`Kernel::run`].
    #[inline]
    pub(super) unsafe fn run<const H: usize, K: Kernel>(self, kernel: K) -> K::Output {
        // SAFETY: an `Isa` is only made after its features were detected.
        unsafe {
            match self.0 {
                #[cfg(target_arch = "x86_64")]
                Level::Avx512 if H > 4 => x86::run_avx512(kernel),
                #[cfg(target_arch = "x86_64")]
                Level::Avx2 | Level::Avx512 => x86::run_avx2::<H, K>(kernel),
                Level::Portable if H == 1 => kernel.run::<Portable<1>>(),
                Level::Portable if H <= 4 => kernel.run::<Portable<4>>(),
                Level::Portable => kernel.run::<Portable<8>>(),
            }
        }
    }
}

/// A loop written once for every kind of register. Implementations are `#[inline(always)]`, so that they are
/// compiled with the features of their caller.
pub(super) trait Kernel {
    type Output;

    /// # Safety
    /// The processor has `V`, and the pointers in `self` are valid as its type describes.
    unsafe fn run<V: Lanes>(self) -> Self::Output;
}

/// # Safety
/// Every method needs the processor to have the register; loads and stores need `COUNT` valid elements.
#[allow(clippy::missing_safety_doc)]
pub(super) trait Lanes: Copy {
    const COUNT: usize;
    unsafe fn splat(value: f64) -> Self;
    unsafe fn load<T: Real>(from: *const T) -> Self;
    unsafe fn store(self, to: *mut f64);
    unsafe fn add(self, other: Self) -> Self;
    unsafe fn multiply(self, other: Self) -> Self;
    /// `self + a b`
    unsafe fn add_product(self, a: Self, b: Self) -> Self;

    #[inline(always)]
    unsafe fn to_array(self) -> [f64; 8] {
        let mut lanes = [0.0; 8];
        // SAFETY: no register has more than 8 lanes.
        unsafe { self.store(lanes.as_mut_ptr()) };
        lanes
    }
}

/// Plain arrays, which the compiler maps to whatever the target has.
#[derive(Clone, Copy)]
struct Portable<const N: usize>([f64; N]);

impl<const N: usize> Lanes for Portable<N> {
    const COUNT: usize = N;

    #[inline(always)]
    unsafe fn splat(value: f64) -> Self {
        Self([value; N])
    }

    #[inline(always)]
    unsafe fn load<T: Real>(from: *const T) -> Self {
        // SAFETY: the trait's contract.
        Self(std::array::from_fn(|lane| unsafe { *from.add(lane) }.into()))
    }

    #[inline(always)]
    unsafe fn store(self, to: *mut f64) {
        // SAFETY: the trait's contract.
        unsafe { to.cast::<[f64; N]>().write(self.0) }
    }

    #[inline(always)]
    unsafe fn add(self, other: Self) -> Self {
        Self(std::array::from_fn(|lane| self.0[lane] + other.0[lane]))
    }

    #[inline(always)]
    unsafe fn multiply(self, other: Self) -> Self {
        Self(std::array::from_fn(|lane| self.0[lane] * other.0[lane]))
    }

    #[inline(always)]
    unsafe fn add_product(self, a: Self, b: Self) -> Self {
        Self(std::array::from_fn(|lane| self.0[lane] + a.0[lane] * b.0[lane]))
    }
}

/// Each method is one intrinsic, whose conditions are the trait's contract.
#[cfg(target_arch = "x86_64")]
#[allow(unsafe_op_in_unsafe_fn)]
mod x86 {
    use std::arch::x86_64::*;

    use super::{Kernel, Lanes, Real};

    #[target_feature(enable = "avx2,fma")]
    pub unsafe fn run_avx2<const H: usize, K: Kernel>(kernel: K) -> K::Output {
        if H == 1 {
            kernel.run::<Fused>()
        } else if H <= 4 {
            kernel.run::<__m256d>()
        } else {
            kernel.run::<[__m256d; 2]>()
        }
    }

    #[target_feature(enable = "avx2,fma,avx512f,avx512vl")]
    pub unsafe fn run_avx512<K: Kernel>(kernel: K) -> K::Output {
        kernel.run::<__m512d>()
    }

    /// One lane, on a processor that multiplies and adds in one instruction.
    #[derive(Clone, Copy)]
    struct Fused(f64);

    impl Lanes for Fused {
        const COUNT: usize = 1;

        #[inline(always)]
        unsafe fn splat(value: f64) -> Self {
            Self(value)
        }

        #[inline(always)]
        unsafe fn load<T: Real>(from: *const T) -> Self {
            Self((*from).into())
        }

        #[inline(always)]
        unsafe fn store(self, to: *mut f64) {
            *to = self.0;
        }

        #[inline(always)]
        unsafe fn add(self, other: Self) -> Self {
            Self(self.0 + other.0)
        }

        #[inline(always)]
        unsafe fn multiply(self, other: Self) -> Self {
            Self(self.0 * other.0)
        }

        #[inline(always)]
        unsafe fn add_product(self, a: Self, b: Self) -> Self {
            Self(a.0.mul_add(b.0, self.0))
        }
    }

    macro_rules! register {
        ($type:ty, $count:literal, $splat:ident, $load:ident, $load_single:ident, $widen:ident, $store:ident,
         $add:ident, $multiply:ident, $fma:ident) => {
            impl Lanes for $type {
                const COUNT: usize = $count;

                #[inline(always)]
                unsafe fn splat(value: f64) -> Self {
                    $splat(value)
                }

                #[inline(always)]
                unsafe fn load<T: Real>(from: *const T) -> Self {
                    if T::SINGLE { $widen($load_single(from.cast())) } else { $load(from.cast()) }
                }

                #[inline(always)]
                unsafe fn store(self, to: *mut f64) {
                    $store(to, self)
                }

                #[inline(always)]
                unsafe fn add(self, other: Self) -> Self {
                    $add(self, other)
                }

                #[inline(always)]
                unsafe fn multiply(self, other: Self) -> Self {
                    $multiply(self, other)
                }

                #[inline(always)]
                unsafe fn add_product(self, a: Self, b: Self) -> Self {
                    $fma(a, b, self)
                }
            }
        };
    }

    register! { __m256d, 4, _mm256_set1_pd, _mm256_loadu_pd, _mm_loadu_ps, _mm256_cvtps_pd, _mm256_storeu_pd,
    _mm256_add_pd, _mm256_mul_pd, _mm256_fmadd_pd }
    register! { __m512d, 8, _mm512_set1_pd, _mm512_loadu_pd, _mm256_loadu_ps, _mm512_cvtps_pd, _mm512_storeu_pd,
    _mm512_add_pd, _mm512_mul_pd, _mm512_fmadd_pd }

    impl Lanes for [__m256d; 2] {
        const COUNT: usize = 8;

        #[inline(always)]
        unsafe fn splat(value: f64) -> Self {
            [Lanes::splat(value); 2]
        }

        #[inline(always)]
        unsafe fn load<T: Real>(from: *const T) -> Self {
            [Lanes::load(from), Lanes::load(from.add(4))]
        }

        #[inline(always)]
        unsafe fn store(self, to: *mut f64) {
            self[0].store(to);
            self[1].store(to.add(4));
        }

        #[inline(always)]
        unsafe fn add(self, other: Self) -> Self {
            [self[0].add(other[0]), self[1].add(other[1])]
        }

        #[inline(always)]
        unsafe fn multiply(self, other: Self) -> Self {
            [self[0].multiply(other[0]), self[1].multiply(other[1])]
        }

        #[inline(always)]
        unsafe fn add_product(self, a: Self, b: Self) -> Self {
            [self[0].add_product(a[0], b[0]), self[1].add_product(a[1], b[1])]
        }
    }
}
