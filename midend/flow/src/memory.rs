//! What a load or store says about the memory it touches.

/// The properties of one memory access.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Access {
    /// The access is observable: it is never added, dropped or reordered with other effects.
    pub volatile: bool,
    /// The kind of object accessed.
    pub class: AliasClass,
    /// The structure member accessed, when the access names one and passes through no union.
    pub member: Option<Member>,
}

impl Access {
    /// An ordinary access that may touch any object.
    pub const ANY: Access = Access { volatile: false, class: AliasClass::Any, member: None };

    /// Whether the types of two accesses allow them to touch the same object.
    ///
    /// Members at one offset of different structures are taken to overlap, because programs pun
    /// common initial sequences.
    pub fn may_overlap(self, other: Access) -> bool {
        let typed = self.class != AliasClass::Any && other.class != AliasClass::Any;
        if typed && self.class != other.class {
            return false;
        }
        match (self.member, other.member) {
            (Some(a), Some(b)) if typed || a.record == b.record => a.offset == b.offset,
            _ => true,
        }
    }
}

/// A family of object types. Accesses of different families touch different objects.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum AliasClass {
    /// May touch any object: character accesses, union members, bit-fields, copies of aggregates.
    Any,
    /// A structure member that is a single character or a `_Bool`.
    Byte,
    /// 16-bit integers.
    Short,
    /// 32-bit integers.
    Int,
    /// 64-bit integers.
    Long,
    /// Pointers of every type.
    Pointer,
    /// `float`.
    Float,
    /// `double`.
    Double,
}

/// A member of the innermost structure that an access names. An element of an array member counts
/// as that member.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Member {
    /// Identifies the structure type within the module.
    pub record: u16,
    /// The offset at which the member starts.
    pub offset: u16,
}
