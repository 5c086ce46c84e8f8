//! What the library asks of the processor and the operating system.

/// Masks floating-point traps and selects round-to-nearest until dropped, then restores the host's state,
/// exception flags included.
///
/// Spare SIMD lanes and breakdown tests compute with infinities, which would kill a host that traps them.
/// Threads started under the guard inherit its state.
pub struct FloatGuard {
    saved: control::State,
}

impl FloatGuard {
    pub fn new() -> Self {
        let saved = control::read();
        control::write(control::DEFAULT);
        Self { saved }
    }
}

impl Drop for FloatGuard {
    fn drop(&mut self) {
        control::write(self.saved);
    }
}

#[cfg(target_arch = "x86_64")]
mod control {
    use std::arch::asm;

    pub type State = u32;
    pub const DEFAULT: State = 0x1f80;

    pub fn read() -> State {
        let mut state: State = 0;
        // SAFETY: stores MXCSR in a local.
        unsafe { asm!("stmxcsr [{}]", in(reg) &raw mut state, options(nostack)) };
        state
    }

    pub fn write(state: State) {
        // SAFETY: loads the state that Rust assumes, or the one that the host called us with.
        unsafe { asm!("ldmxcsr [{}]", in(reg) &raw const state, options(nostack)) };
    }
}

#[cfg(target_arch = "aarch64")]
mod control {
    use std::arch::asm;

    pub type State = (u64, u64);
    pub const DEFAULT: State = (0, 0);

    pub fn read() -> State {
        let (control, status): State;
        // SAFETY: reads two registers.
        unsafe { asm!("mrs {}, fpcr", "mrs {}, fpsr", out(reg) control, out(reg) status, options(nostack)) };
        (control, status)
    }

    pub fn write((control, status): State) {
        // SAFETY: loads the state that Rust assumes, or the one that the host called us with.
        unsafe { asm!("msr fpcr, {}", "msr fpsr, {}", in(reg) control, in(reg) status, options(nostack)) };
    }
}

#[cfg(not(any(target_arch = "x86_64", target_arch = "aarch64")))]
mod control {
    pub type State = u8;
    pub const DEFAULT: State = 0;

    pub fn read() -> State {
        DEFAULT
    }

    pub fn write(_: State) {}
}

/// Asks for huge pages under a large array, which saves most of the page faults of a first set-up.
pub fn prefer_huge_pages<T>(array: &mut [T]) {
    const HUGE_PAGE: usize = 2 << 20;
    let address = array.as_mut_ptr().cast::<u8>();
    let skipped = address.align_offset(HUGE_PAGE);
    let length = size_of_val(array).saturating_sub(skipped) / HUGE_PAGE * HUGE_PAGE;
    if length > 0 {
        #[cfg(target_os = "linux")]
        // SAFETY: the range lies inside `array`, and the advice changes no contents. A refusal is harmless.
        unsafe {
            libc::madvise(address.add(skipped).cast(), length, libc::MADV_HUGEPAGE);
        }
    }
}

/// Asks for the cache line that a stream through `place` will reach soon. The processor's own prefetcher falls behind
/// a kernel that does much work for each byte.
#[inline(always)]
pub fn prefetch_ahead<T>(place: *const T) {
    const DISTANCE: usize = 3072;
    prefetch(place.wrapping_byte_add(DISTANCE));
}

#[inline(always)]
pub fn prefetch<T>(place: *const T) {
    #[cfg(target_arch = "x86_64")]
    // SAFETY: a prefetch never faults, whatever the address.
    unsafe {
        std::arch::x86_64::_mm_prefetch::<{ std::arch::x86_64::_MM_HINT_T0 }>(place.cast());
    }
    #[cfg(not(target_arch = "x86_64"))]
    let _ = place;
}

/// A bit for each of the `lanes` that equals `wanted`.
#[inline(always)]
pub fn equal_lanes(lanes: &[u32; 8], wanted: u32) -> u32 {
    #[cfg(target_arch = "x86_64")]
    // SAFETY: every such processor has SSE2, and both loads lie inside `lanes`.
    unsafe {
        use std::arch::x86_64::*;
        let half = |first: usize| {
            let equal =
                _mm_cmpeq_epi32(_mm_loadu_si128(lanes.as_ptr().add(first).cast()), _mm_set1_epi32(wanted as i32));
            _mm_movemask_ps(_mm_castsi128_ps(equal)) as u32
        };
        half(0) | half(4) << 4
    }
    #[cfg(not(target_arch = "x86_64"))]
    (0..).zip(lanes).fold(0, |bits, (lane, &own)| bits | u32::from(own == wanted) << lane)
}
