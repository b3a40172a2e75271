//! Memory as separate objects, so that every access can be checked.
//!
//! The upper half of an address numbers an object and the lower half is an offset into it. Numbers
//! are never used again, so an access through a dangling pointer is caught too.

use super::{Stop, Value};
use crate::Type;

const OFFSET_BITS: u32 = 32;

/// The most bytes that may be allocated at one time.
const CAPACITY: u64 = 1 << 30;

#[derive(Default)]
struct Object {
    bytes: Box<[u8]>,
    read_only: bool,
}

/// The statics, stack slots and heap blocks of a running program.
pub struct Memory {
    objects: Vec<Object>,
    allocated: u64,
}

fn split(address: u64) -> (usize, usize) {
    ((address >> OFFSET_BITS) as usize, address as u32 as usize)
}

fn out_of_bounds(address: u64, length: u64) -> Stop {
    Stop::Trap(format!("{length} bytes at {address:#x} lie outside every object"))
}

impl Memory {
    /// Memory that holds only the empty object at the null address.
    pub(super) fn new() -> Memory {
        Memory { objects: vec![Object::default()], allocated: 0 }
    }

    /// Makes a zeroed object and gives its address.
    pub fn allocate(&mut self, size: u64) -> Result<u64, Stop> {
        if size > CAPACITY - self.allocated {
            return Err(Stop::Limit);
        }
        self.allocated += size;
        self.objects.push(Object { bytes: vec![0; size as usize].into(), read_only: false });
        Ok((self.objects.len() as u64 - 1) << OFFSET_BITS)
    }

    /// Ends the life of the object at `address`, and gives what it held.
    pub(super) fn release(&mut self, address: u64) -> Result<Box<[u8]>, Stop> {
        let (number, 0) = split(address) else { return Err(Stop::trap("an invalid release")) };
        let object = self.objects.get_mut(number).ok_or_else(|| out_of_bounds(address, 0))?;
        self.allocated -= object.bytes.len() as u64;
        Ok(std::mem::take(&mut object.bytes))
    }

    /// Makes writes to the object at `address` trap.
    pub(super) fn protect(&mut self, address: u64) {
        self.objects[split(address).0].read_only = true;
    }

    fn rest(&self, address: u64) -> &[u8] {
        let (number, offset) = split(address);
        self.objects.get(number).and_then(|object| object.bytes.get(offset..)).unwrap_or_default()
    }

    /// The `length` bytes at `address`.
    pub fn bytes(&self, address: u64, length: u64) -> Result<&[u8], Stop> {
        self.rest(address).get(..length as usize).ok_or_else(|| out_of_bounds(address, length))
    }

    /// The `length` bytes at `address`, for writing.
    pub fn bytes_mut(&mut self, address: u64, length: u64) -> Result<&mut [u8], Stop> {
        if self.bytes(address, length)?.is_empty() {
            return Ok(&mut []);
        }
        let (number, offset) = split(address);
        let object = &mut self.objects[number];
        if object.read_only {
            return Err(Stop::trap("a write to read-only memory"));
        }
        Ok(&mut object.bytes[offset..][..length as usize])
    }

    /// The bytes at `address` up to the first zero, or `limit` of them if that comes first.
    pub fn string(&self, address: u64, limit: usize) -> Result<&[u8], Stop> {
        let length = self.rest(address).iter().take(limit).position(|&byte| byte == 0);
        self.bytes(address, length.unwrap_or(limit) as u64)
    }

    /// Reads a value of type `ty`.
    pub fn load(&self, address: u64, ty: Type) -> Result<Value, Stop> {
        let bytes = self.bytes(address, ty.bytes().into())?;
        Ok(bytes.iter().rev().fold(0, |value, &byte| value << 8 | Value::from(byte)))
    }

    /// Writes a value of type `ty`.
    pub fn store(&mut self, address: u64, ty: Type, value: Value) -> Result<(), Stop> {
        self.write(address, &value.to_le_bytes()[..ty.bytes() as usize])
    }

    /// Writes `bytes` at `address`.
    pub fn write(&mut self, address: u64, bytes: &[u8]) -> Result<(), Stop> {
        self.bytes_mut(address, bytes.len() as u64)?.copy_from_slice(bytes);
        Ok(())
    }

    /// Copies between ranges that may overlap.
    pub(super) fn copy(&mut self, destination: u64, source: u64, length: u64) -> Result<(), Stop> {
        let bytes = self.bytes(source, length)?.to_vec();
        self.write(destination, &bytes)
    }
}
