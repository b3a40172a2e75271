//! A translation unit: its symbols, static data and functions.

use cranelift_entity::{PrimaryMap, SecondaryMap, entity_impl};
use rustc_hash::FxHashMap;

use crate::{Assembly, AssemblyId, Attributes, Function, Pos, Signature, SignatureId, debug};

/// One translation unit.
#[derive(Clone, Debug, Default)]
pub struct Module {
    /// Everything that functions refer to.
    pub globals: Globals,
    /// The function definitions, in source order.
    pub functions: Vec<Function>,
}

/// The part of a module that its functions share, and only read while they are compiled.
#[derive(Clone, Debug, Default)]
pub struct Globals {
    /// Functions and static objects, defined here or elsewhere. Their names are distinct.
    pub symbols: PrimaryMap<SymbolId, Symbol>,
    /// What else is said of each symbol.
    pub attributes: SecondaryMap<SymbolId, Attributes>,
    /// The signatures in use, each once; add to them with [`Globals::signature`].
    pub signatures: PrimaryMap<SignatureId, Signature>,
    /// The `asm` statements inside functions.
    pub assemblies: PrimaryMap<AssemblyId, Assembly>,
    /// The `asm` declarations at file scope.
    pub file_assembly: Vec<Assembly>,
    /// The place of each of those among the definitions that have a [rank](Attributes::rank).
    pub assembly_ranks: Vec<u32>,
    /// The functions to run before `main`, with their priorities.
    pub constructors: Vec<(SymbolId, Option<u16>)>,
    /// The functions to run at exit, with their priorities.
    pub destructors: Vec<(SymbolId, Option<u16>)>,
    /// What a debugger needs to know.
    pub debug: debug::Info,
    signature_ids: FxHashMap<Signature, SignatureId>,
}

impl Globals {
    /// The identifier of `signature`; equal signatures have equal identifiers.
    pub fn signature(&mut self, signature: Signature) -> SignatureId {
        *self
            .signature_ids
            .entry(signature)
            .or_insert_with_key(|key| self.signatures.push(key.clone()))
    }
}

/// A symbol in [`Globals::symbols`].
#[derive(Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct SymbolId(u32);
entity_impl!(SymbolId, "sym");

/// A named function or static object. Only what is defined or referred to reaches the object file.
#[derive(Clone, Debug)]
pub struct Symbol {
    /// The name in the object file.
    pub name: String,
    /// What the name stands for.
    pub kind: SymbolKind,
    /// How the linker resolves the name.
    pub linkage: Linkage,
    /// Which other components see the name.
    pub visibility: Visibility,
    /// Each thread has its own copy.
    pub thread_local: bool,
    /// The section asked for.
    pub section: Option<String>,
    /// The alignment in bytes.
    pub align: u32,
    /// Keep the definition even if nothing refers to it.
    pub used: bool,
    /// Where the symbol is defined, or else declared.
    pub pos: Pos,
}

impl Symbol {
    /// A symbol with default visibility and no attributes.
    pub fn new(name: impl Into<String>, kind: SymbolKind, linkage: Linkage) -> Symbol {
        Symbol {
            name: name.into(),
            kind,
            linkage,
            visibility: Visibility::Default,
            thread_local: false,
            section: None,
            align: 1,
            used: false,
            pos: Pos::NONE,
        }
    }
}

/// What a symbol stands for.
#[derive(Clone, Debug)]
pub enum SymbolKind {
    /// A function. It is defined here if one of [`Module::functions`] names the symbol.
    Function,
    /// An object, with its contents if it is defined here.
    Data(Option<Data>),
    /// Another name for a symbol that is defined here.
    Alias(SymbolId),
    /// The function whose address another, defined here, gives when the program is loaded.
    Resolved(SymbolId),
}

/// How the linker resolves a name.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Linkage {
    /// Private to the module.
    Internal,
    /// Shared with other modules.
    External,
    /// Shared; another definition may replace this one, and if there is none the address is null.
    Weak,
    /// A zeroed object that merges with other definitions of the name.
    Common,
    /// Defined elsewhere; the body here serves only for inlining and is never emitted.
    InlineOnly,
}

/// ELF symbol visibility.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Visibility {
    /// Exported, and in a shared library open to interposition.
    #[default]
    Default,
    /// Exported, but bound within the component.
    Protected,
    /// Not exported.
    Hidden,
}

/// The initial contents of a static object.
#[derive(Clone, Debug, Default)]
pub struct Data {
    /// The size in bytes.
    pub size: u64,
    /// The leading bytes; the rest are zero.
    pub bytes: Vec<u8>,
    /// The addresses stored in the object, by increasing offset. The bytes under them are zero.
    pub relocations: Vec<Relocation>,
    /// The contents never change, so the object may be write-protected and its loads folded.
    pub read_only: bool,
}

/// An address held in static data.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Relocation {
    /// Where in the object the address is stored.
    pub offset: u64,
    /// The symbol pointed into.
    pub symbol: SymbolId,
    /// The distance from the symbol.
    pub addend: i64,
}
