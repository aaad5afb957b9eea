//! An allocator that suits columns of nodes.
#![expect(unsafe_code)]

use std::alloc::{GlobalAlloc, Layout, System};

/// The system's allocator, except that on Linux a block of a megabyte or more is mapped by itself.
///
/// A column of nodes then starts on a cache line and, if it is long, lies in huge pages, which makes
/// the step faster. The scratch space of set-up goes back to the system as soon as it is freed.
/// Results do not depend on it. The `slipfront` binary uses it, and so can yours:
///
/// ```text
/// #[global_allocator]
/// static ALLOCATOR: slipfront::LargePages = slipfront::LargePages;
/// ```
#[derive(Debug, Clone, Copy, Default)]
pub struct LargePages;

// SAFETY: whether a block is mapped or the system's follows from its layout alone, so each goes back
// where it came from. A mapped block is zeroed, starts on a line of the cache, and has the size asked for.
unsafe impl GlobalAlloc for LargePages {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        // SAFETY: the caller's contract is that of the system's allocator.
        mapped::alloc(layout).unwrap_or_else(|| unsafe { System.alloc(layout) })
    }

    unsafe fn alloc_zeroed(&self, layout: Layout) -> *mut u8 {
        // SAFETY: as above.
        mapped::alloc(layout).unwrap_or_else(|| unsafe { System.alloc_zeroed(layout) })
    }

    unsafe fn dealloc(&self, block: *mut u8, layout: Layout) {
        // SAFETY: the caller vouches that this allocator gave the block for this layout.
        unsafe { mapped::dealloc(block, layout).unwrap_or_else(|| System.dealloc(block, layout)) }
    }

    unsafe fn realloc(&self, block: *mut u8, old: Layout, size: usize) -> *mut u8 {
        // SAFETY: the caller vouches for the block, and that the new layout is valid. The copy
        // stays within both blocks.
        unsafe {
            let new = Layout::from_size_align_unchecked(size, old.align());
            if !is_large(old) && !is_large(new) {
                return System.realloc(block, old, size);
            }
            mapped::realloc(block, old, new).unwrap_or_else(|| {
                let moved = self.alloc(new);
                if !moved.is_null() {
                    moved.copy_from_nonoverlapping(block, size.min(old.size()));
                    self.dealloc(block, old);
                }
                moved
            })
        }
    }
}

/// The bytes in a line of the cache.
const LINE: usize = 64;

fn is_large(layout: Layout) -> bool {
    cfg!(target_os = "linux") && layout.size() >= 1 << 20 && layout.align() <= LINE
}

/// Each function gives `None` for blocks that are not large.
#[cfg(target_os = "linux")]
mod mapped {
    use std::alloc::Layout;
    use std::ptr::null_mut;
    use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

    use libc::{MAP_ANONYMOUS, MAP_FAILED, MAP_PRIVATE, PROT_READ, PROT_WRITE, c_void};

    use super::is_large;

    const PAGE: usize = 4096;
    const HUGE_PAGE: usize = 2 << 20;

    /// Each block starts this much further into a page than the last. A processor takes a load to depend on
    /// a recent store to the same place in any page, which would stall a pass over two columns.
    const STAGGER: usize = 17 * super::LINE;
    static OFFSET: AtomicUsize = AtomicUsize::new(0);

    /// Smaller blocks are no faster in huge pages, which can be slow to get. They take all their
    /// ordinary pages at once instead.
    const WORTH_HUGE_PAGES: usize = 4 << 20;

    /// A multiple of any size of page.
    fn length(layout: Layout) -> usize {
        (layout.size() + PAGE).next_multiple_of(1 << 16)
    }

    /// The start of a block's mapping, and the block's offset in it.
    fn mapping(block: *mut u8) -> (*mut c_void, usize) {
        (block.wrapping_sub(block.addr() % PAGE).cast(), block.addr() % PAGE)
    }

    pub fn alloc(layout: Layout) -> Option<*mut u8> {
        let (access, kind) = (PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS);
        // SAFETY: the mapping is new, and is trimmed to the part that starts on a huge page.
        is_large(layout).then(|| unsafe {
            let wide = libc::mmap(null_mut(), length(layout) + HUGE_PAGE, access, kind, -1, 0);
            if wide == MAP_FAILED {
                return null_mut();
            }
            let lead = wide.addr().next_multiple_of(HUGE_PAGE) - wide.addr();
            let block = wide.byte_add(lead);
            if lead > 0 {
                libc::munmap(wide, lead);
            }
            libc::munmap(block.byte_add(length(layout)), HUGE_PAGE - lead);
            // Only advice, which an older system refuses.
            let is_huge = layout.size() >= WORTH_HUGE_PAGES;
            let advice = if is_huge { libc::MADV_HUGEPAGE } else { libc::MADV_POPULATE_WRITE };
            libc::madvise(block, length(layout), advice);
            block.byte_add(OFFSET.fetch_add(STAGGER, Relaxed) % PAGE).cast()
        })
    }

    pub unsafe fn dealloc(block: *mut u8, layout: Layout) -> Option<()> {
        // SAFETY: the caller vouches that `alloc` mapped the block with this length.
        is_large(layout).then(|| _ = unsafe { libc::munmap(mapping(block).0, length(layout)) })
    }

    pub unsafe fn realloc(block: *mut u8, old: Layout, new: Layout) -> Option<*mut u8> {
        (is_large(old) && is_large(new)).then(|| {
            // SAFETY: as in `dealloc`. On failure the block stays as it was.
            let moved: *mut c_void = unsafe {
                libc::mremap(mapping(block).0, length(old), length(new), libc::MREMAP_MAYMOVE)
            };
            if moved == MAP_FAILED {
                return null_mut();
            }
            if new.size() >= WORTH_HUGE_PAGES {
                // SAFETY: the range is the block's own.
                unsafe { libc::madvise(moved, length(new), libc::MADV_HUGEPAGE) };
            }
            moved.wrapping_byte_add(mapping(block).1).cast()
        })
    }
}

#[cfg(not(target_os = "linux"))]
mod mapped {
    use std::alloc::Layout;

    pub fn alloc(_: Layout) -> Option<*mut u8> {
        None
    }

    pub unsafe fn dealloc(_: *mut u8, _: Layout) -> Option<()> {
        None
    }

    pub unsafe fn realloc(_: *mut u8, _: Layout, _: Layout) -> Option<*mut u8> {
        None
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_block_holds_what_a_vector_would_through_every_change_of_size() {
        let sizes = [100, 1 << 20, 5_000_001, 5_000_002, 9 << 20, 1_100_000, (1 << 20) - 1, 7];
        let layout = |size| Layout::from_size_align(size, 16).unwrap();
        let mut plain = vec![0_u8; 3 << 20];
        // SAFETY: the block always has the length of `plain`, and is filled before it is read.
        unsafe {
            let mut block = LargePages.alloc_zeroed(layout(plain.len()));
            for size in sizes {
                assert!(block.addr().is_multiple_of(16));
                assert!(std::slice::from_raw_parts(block, plain.len()) == plain);
                let kept = plain.len().min(size);
                block = LargePages.realloc(block, layout(plain.len()), size);
                plain.resize(size, size as u8 | 1);
                block.add(kept).write_bytes(size as u8 | 1, size - kept);
            }
            LargePages.dealloc(block, layout(plain.len()));
        }
    }
}
