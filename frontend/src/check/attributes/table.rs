//! Every attribute of C23 and of GCC 12's manual for C on x86-64, and what becomes of it.
//! `docs/attributes.md` has the same lists.

use std::sync::LazyLock;

use rustc_hash::FxHashMap;

/// What the compiler does about an attribute.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Treatment {
    Implemented,
    /// It only permits an optimization, steers a diagnostic, or concerns a tool or a processor
    /// mode that is not here. Ignoring it cannot change what a program means.
    Harmless,
    /// The same holds of its usual uses. The others draw a warning.
    MostlyHarmless,
    /// It is ignored with a warning.
    Warned,
    /// Ignoring it would give wrong code, so it is an error.
    Refused,
}

const TABLE: [(Treatment, &str); 5] = [
    (
        Treatment::Implemented,
        "_Noreturn alias aligned alloc_size always_inline cleanup cold common const constructor copy \
         deprecated designated_init destructor error flatten force_align_arg_pointer format \
         gcc_struct gnu_inline ifunc malloc may_alias maybe_unused mode ms_struct no_reorder \
         no_stack_protector nocf_check nocommon nodiscard noinit noinline noipa noreturn optimize \
         packed persistent pure retain returns_twice section stack_protect symver tls_model \
         transparent_union unavailable uninitialized unused used vector_size visibility \
         warn_unused_result warning weak weakref",
    ),
    (
        Treatment::Harmless,
        "access alloc_align artificial assume_aligned callee_pop_aggregate_return \
         cdecl cf_check externally_visible fallthrough fastcall fentry_name fentry_section \
         format_arg hot leaf no_address_safety_analysis no_icf no_instrument_function \
         no_profile_instrument_function no_sanitize no_sanitize_address no_sanitize_coverage \
         no_sanitize_thread no_sanitize_undefined no_split_stack no_stack_limit noclone nonnull \
         nonstring noplt nothrow objc_nullability regparm reproducible returns_nonnull sentinel \
         sseregparm stdcall sysv_abi tainted_args thiscall unsequenced warn_if_not_aligned",
    ),
    (Treatment::MostlyHarmless, "simd target"),
    (
        Treatment::Warned,
        "function_return indirect_branch indirect_return ms_hook_prologue \
         no_caller_saved_registers nodirect_extern_access patchable_function_entry target_clones \
         zero_call_used_regs",
    ),
    (Treatment::Refused, "interrupt ms_abi naked scalar_storage_order"),
];

/// An attribute that is in the table.
#[derive(Clone, Copy, Debug)]
pub(super) struct Entry {
    pub(super) treatment: Treatment,
    /// The set that holds just this attribute.
    pub(super) alone: Set,
}

/// A set of the attributes in the table, with a bit for each.
pub(super) type Set = u128;

pub(super) fn find(name: &str) -> Option<Entry> {
    static BY_NAME: LazyLock<FxHashMap<&str, Entry>> = LazyLock::new(|| {
        let rows = TABLE.iter().flat_map(|&(treatment, names)| {
            names.split_ascii_whitespace().map(move |name| (name, treatment))
        });
        let entry = |(bit, (name, treatment))| (name, Entry { treatment, alone: 1u128 << bit });
        rows.enumerate().map(entry).collect()
    });
    BY_NAME.get(name).copied()
}

/// The set of the attributes that are named, with spaces between them.
pub(super) fn set_of(names: &str) -> Set {
    names.split_ascii_whitespace().filter_map(find).fold(0, |set, entry| set | entry.alone)
}

/// The answer to `__has_attribute`: whether every use of the attribute means what it does to gcc.
pub(in crate::check) fn exists(name: &str) -> bool {
    find(name)
        .is_some_and(|it| matches!(it.treatment, Treatment::Implemented | Treatment::Harmless))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_manual_lists_the_same_attributes() {
        let manual = include_str!("../../../../docs/attributes.md");
        let rows: Vec<&str> = manual.lines().filter(|it| it.starts_with('|')).skip(2).collect();
        for (row, (treatment, names)) in rows.iter().zip(TABLE) {
            let listed: Vec<&str> = row.split('`').skip(1).step_by(2).collect();
            assert_eq!(listed.join(" "), names);
            assert!(listed.iter().all(|name| find(name).unwrap().treatment == treatment));
        }
        assert!(rows.len() >= TABLE.len());
    }
}
