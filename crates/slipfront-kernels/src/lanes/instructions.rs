//! The choice of vector instructions, at run time.

use std::sync::OnceLock;

use glam::{DVec2, DVec3};

use super::{Lanes, OnNumbers, portable};
use crate::vector::Vector;

/// A set of vector instructions that this processor has.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Instructions(Set);

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
enum Set {
    Portable,
    #[cfg(target_arch = "x86_64")]
    Avx2,
    #[cfg(target_arch = "x86_64")]
    Avx512,
}

impl Instructions {
    /// Every set that this processor has, the fastest last.
    pub fn available() -> Vec<Self> {
        #[cfg(target_arch = "x86_64")]
        let vector = {
            let avx2 = is_x86_feature_detected!("avx2") && is_x86_feature_detected!("fma");
            let avx512 = avx2 && is_x86_feature_detected!("avx512f");
            [avx2.then_some(Set::Avx2), avx512.then_some(Set::Avx512)].into_iter().flatten()
        };
        #[cfg(not(target_arch = "x86_64"))]
        let vector = [];
        [Set::Portable].into_iter().chain(vector).map(Instructions).collect()
    }

    /// The set that the environment variable `SLIPFRONT_INSTRUCTIONS` names, or else the fastest.
    ///
    /// # Errors
    /// If it names none that this processor has.
    pub fn chosen() -> Result<Self, String> {
        let mut available = Self::available();
        let wanted = std::env::var_os("SLIPFRONT_INSTRUCTIONS").unwrap_or_default();
        let names: Vec<_> = available.iter().map(|set| set.name()).collect();
        available.retain(|set| wanted.is_empty() || wanted.eq_ignore_ascii_case(set.name()));
        available.pop().ok_or_else(|| {
            format!(
                "SLIPFRONT_INSTRUCTIONS is `{}`, but this processor has only {}",
                wanted.display(),
                names.join(" and ")
            )
        })
    }

    /// The [chosen](Self::chosen) set, once a run has checked that there is one.
    pub fn best() -> Self {
        static BEST: OnceLock<Instructions> = OnceLock::new();
        *BEST.get_or_init(|| Self::chosen().unwrap_or(Instructions(Set::Portable)))
    }

    /// Runs safe code, which the compiler may vectorise with these instructions as far as it is inlined.
    pub fn compile<T>(self, work: impl FnOnce() -> T) -> T {
        match self.0 {
            Set::Portable => work(),
            // SAFETY: a value of this type is only made after detecting its instructions.
            #[cfg(target_arch = "x86_64")]
            Set::Avx2 => unsafe { on_avx2(work) },
            // SAFETY: as above.
            #[cfg(target_arch = "x86_64")]
            Set::Avx512 => unsafe { on_avx512(work) },
        }
    }

    /// Runs safe code on as many numbers at a time as suit these instructions.
    pub fn with_numbers<W: OnNumbers>(self, work: W) -> W::Output {
        match self.0 {
            Set::Portable => work.run::<DVec2>(),
            // SAFETY: both sets include AVX2 and FMA.
            #[cfg(target_arch = "x86_64")]
            Set::Avx2 | Set::Avx512 => unsafe {
                on_avx2(
                    #[inline(always)]
                    || work.run::<super::x86_scalar::Scalars>(),
                )
            },
        }
    }

    /// The same on eight numbers, where the instructions have as many. That pays only if they lie in a row.
    pub(crate) fn with_wide_numbers<W: OnNumbers>(self, work: W) -> W::Output {
        #[cfg(target_arch = "x86_64")]
        if self.0 == Set::Avx512 {
            // SAFETY: a value of this type is only made after detecting its instructions.
            return unsafe {
                on_avx512(
                    #[inline(always)]
                    || work.run::<super::x86_wide::Wide>(),
                )
            };
        }
        self.with_numbers(work)
    }

    /// The set's name.
    pub fn name(self) -> &'static str {
        match self.0 {
            Set::Portable => "portable",
            #[cfg(target_arch = "x86_64")]
            Set::Avx2 => "avx2",
            #[cfg(target_arch = "x86_64")]
            Set::Avx512 => "avx512",
        }
    }

    /// # Safety
    ///
    /// The kernel's own conditions hold.
    pub(crate) unsafe fn run<K: Kernel>(self, kernel: K) -> K::Output {
        // SAFETY: a value of this type is only made after detecting its instructions.
        unsafe {
            match self.0 {
                Set::Portable => kernel.run::<portable::Portable<K::Node>>(),
                #[cfg(target_arch = "x86_64")]
                Set::Avx512 if const { K::Node::COUNT > 1 } => on_avx512(
                    #[inline(always)]
                    || kernel.run::<<K::Node as Vectorised>::Avx512>(),
                ),
                // Nodes with one unknown have no wider lanes, so a further copy of their loops would only slow the build.
                #[cfg(target_arch = "x86_64")]
                Set::Avx2 | Set::Avx512 => on_avx2(
                    #[inline(always)]
                    || kernel.run::<<K::Node as Vectorised>::Avx2>(),
                ),
            }
        }
    }
}

/// A loop that is compiled once for each instruction set.
pub(crate) trait Kernel {
    type Node: Vectorised;
    type Output;

    /// Implementations are `#[inline(always)]`, to take on the caller's target features.
    ///
    /// # Safety
    ///
    /// The implementation's own conditions hold. Only [`Instructions::run`] calls it.
    unsafe fn run<L: Lanes<Node = Self::Node>>(self) -> Self::Output;
}

#[target_feature(enable = "avx2,fma")]
#[cfg(target_arch = "x86_64")]
fn on_avx2<T>(work: impl FnOnce() -> T) -> T {
    work()
}

#[target_feature(enable = "avx512f,avx2,fma")]
#[cfg(target_arch = "x86_64")]
fn on_avx512<T>(work: impl FnOnce() -> T) -> T {
    work()
}

/// The lanes of a kind of node, under each instruction set.
pub trait Vectorised: Vector {
    #[cfg(target_arch = "x86_64")]
    type Avx2: Lanes<Node = Self>;
    #[cfg(target_arch = "x86_64")]
    type Avx512: Lanes<Node = Self>;
}

impl Vectorised for DVec2 {
    #[cfg(target_arch = "x86_64")]
    type Avx2 = super::x86::Avx2;
    #[cfg(target_arch = "x86_64")]
    type Avx512 = super::x86::Avx512;
}

impl Vectorised for f64 {
    #[cfg(target_arch = "x86_64")]
    type Avx2 = super::x86_scalar::Scalars;
    #[cfg(target_arch = "x86_64")]
    type Avx512 = super::x86_scalar::Scalars;
}

impl Vectorised for DVec3 {
    #[cfg(target_arch = "x86_64")]
    type Avx2 = super::triples::Triples<super::x86_scalar::Scalars>;
    #[cfg(target_arch = "x86_64")]
    type Avx512 = super::triples::Triples<super::x86_wide::Wide>;
}
