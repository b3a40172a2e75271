//! Character sets other than UTF-8, converted by the C library's `iconv`.

use std::ffi::{CStr, CString};
use std::io;

const UTF_8: &CStr = c"UTF-8";

/// A character set that the C library knows.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Charset(CString);

impl Charset {
    /// The character set that `iconv -l` lists as `name`.
    pub fn named(name: &str) -> Option<Charset> {
        let name = CString::new(name).ok().filter(|name| !name.is_empty())?;
        Converter::open(&name, UTF_8).map(|_| Charset(name))
    }

    pub(crate) fn name(&self) -> &str {
        self.0.to_str().unwrap_or_default()
    }

    /// `text` as UTF-8, or the offset of the first byte that makes no character.
    pub(crate) fn decode(&self, text: &[u8]) -> Result<Vec<u8>, usize> {
        Converter::open(&self.0, UTF_8).ok_or(0usize)?.convert(text)
    }

    /// The UTF-8 `text` in this set, or the offset of the first character that the set lacks.
    pub fn encode(&self, text: &[u8]) -> Result<Vec<u8>, usize> {
        Converter::open(UTF_8, &self.0).ok_or(0usize)?.convert(text)
    }
}

struct Converter(libc::iconv_t);

impl Converter {
    fn open(from: &CStr, to: &CStr) -> Option<Converter> {
        // SAFETY: both names end in a zero.
        let descriptor = unsafe { libc::iconv_open(to.as_ptr(), from.as_ptr()) };
        (descriptor as isize != -1).then(|| Converter(descriptor))
    }

    fn convert(mut self, text: &[u8]) -> Result<Vec<u8>, usize> {
        let mut converted = Vec::with_capacity(text.len());
        let (mut next, mut left) = (text.as_ptr().cast_mut().cast(), text.len());
        let mut nothing = std::ptr::null_mut();
        // SAFETY: `next` has `left` bytes. With no input, a set that has shift states returns to
        // its first.
        let done = unsafe {
            self.append(&mut next, &mut left, &mut converted)
                && self.append(&mut nothing, &mut 0, &mut converted)
        };
        if done { Ok(converted) } else { Err(text.len() - left) }
    }

    /// Converts as much as is valid, and says whether that was all.
    ///
    /// # Safety
    ///
    /// `next` is null, or points at `left` readable bytes.
    unsafe fn append(
        &mut self,
        next: &mut *mut libc::c_char,
        left: &mut usize,
        converted: &mut Vec<u8>,
    ) -> bool {
        let mut buffer = [0u8; 4096];
        loop {
            let (mut end, mut room) = (buffer.as_mut_ptr().cast(), buffer.len());
            // SAFETY: the descriptor is open, and `end` has `room` bytes.
            let status = unsafe { libc::iconv(self.0, next, left, &mut end, &mut room) };
            let cause = (status == usize::MAX).then(io::Error::last_os_error);
            converted.extend_from_slice(&buffer[..buffer.len() - room]);
            match cause {
                Some(cause) if cause.raw_os_error() == Some(libc::E2BIG) => {}
                _ => return cause.is_none(),
            }
        }
    }
}

impl Drop for Converter {
    fn drop(&mut self) {
        // SAFETY: the descriptor is open, and is not used again.
        unsafe { libc::iconv_close(self.0) };
    }
}
