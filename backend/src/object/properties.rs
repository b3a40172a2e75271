//! The note that declares which control-flow protections the code is fit for. The linker keeps a
//! claim only if every object makes it.

use cranelift_object::object::elf;

use super::Unit;
use crate::Options;

pub(super) fn add_properties(unit: &mut Unit, options: &Options) {
    let claims = [
        (options.branch_protection, elf::GNU_PROPERTY_X86_FEATURE_1_IBT),
        (options.return_protection, elf::GNU_PROPERTY_X86_FEATURE_1_SHSTK),
    ];
    let features = claims.iter().filter(|claim| claim.0).map(|claim| claim.1).sum();
    if features == 0 {
        return;
    }
    let owner = *b"GNU\0";
    // The last word pads the property to eight bytes.
    let property = [elf::GNU_PROPERTY_X86_FEATURE_1_AND, 4, features, 0];
    let sizes = [size_of_val(&owner) as u32, size_of_val(&property) as u32];
    let header = [sizes[0], sizes[1], elf::NT_GNU_PROPERTY_TYPE_0, u32::from_le_bytes(owner)];
    let bytes: Vec<u8> = header.into_iter().chain(property).flat_map(u32::to_le_bytes).collect();
    let section = unit.section(".note.gnu.property", elf::SHF_ALLOC);
    unit.append(section, &bytes, bytes.len() as u64, 8);
}
