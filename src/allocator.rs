//! The memory allocator.
//!
//! Compiling is mostly small allocations, often freed on another thread, which suits mimalloc. Huge
//! pages cost a short run more to clear than they save. But the tables of a huge function are swept
//! again and again, so those alone ask for them.

use std::alloc::{GlobalAlloc, Layout};

use mimalloc::MiMalloc;

const PAGE: usize = 4 << 10;
const HUGE_PAGE: usize = 2 << 20;

struct Allocator;

#[global_allocator]
static ALLOCATOR: Allocator = Allocator;

fn advised(block: *mut u8, size: usize) -> *mut u8 {
    if size >= HUGE_PAGE && !block.is_null() {
        let start = block.map_addr(|address| address & !(PAGE - 1));
        // SAFETY: the range is mapped, and this advice changes no contents. It may be refused.
        unsafe { libc::madvise(start.cast(), size, libc::MADV_HUGEPAGE) };
    }
    block
}

// SAFETY: each call is passed on to mimalloc, and its result returned as it is.
unsafe impl GlobalAlloc for Allocator {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        advised(unsafe { MiMalloc.alloc(layout) }, layout.size())
    }

    unsafe fn alloc_zeroed(&self, layout: Layout) -> *mut u8 {
        unsafe { MiMalloc.alloc_zeroed(layout) }
    }

    unsafe fn realloc(&self, block: *mut u8, layout: Layout, size: usize) -> *mut u8 {
        advised(unsafe { MiMalloc.realloc(block, layout, size) }, size)
    }

    unsafe fn dealloc(&self, block: *mut u8, layout: Layout) {
        unsafe { MiMalloc.dealloc(block, layout) }
    }
}
