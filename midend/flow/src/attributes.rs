//! What attributes, pragmas and options say about one function or static object, beyond what every
//! [`Symbol`](crate::Symbol) has.

use crate::{FloatRules, SymbolId};

/// The attributes of a symbol. The default is that of plain C with no options.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Attributes {
    /// The linker keeps the definition even if nothing refers to it.
    pub retained: bool,
    /// The versioned names of the definition, each `name@NODE` or `name@@NODE`.
    pub versions: Vec<String>,
    /// How a thread-local is reached, where the source says.
    pub thread_model: Option<ThreadModel>,
    /// Definitions that have a rank keep their order in the object file.
    pub rank: Option<u32>,
    /// The object's contents are written out, even if they are all zero.
    pub stores_zeros: bool,
    /// What to say of a call that optimization does not remove.
    pub complaint: Option<Complaint>,
    /// The symbol only carries the complaint of one of several declarations of this other one, to
    /// which its calls go in the end.
    pub stands_for: Option<SymbolId>,

    /// It is the C library's function of its name.
    pub library: bool,
    /// The function gives an object whose size is the product of the arguments at these indices.
    pub size_arguments: Vec<usize>,
    /// The size of an object that may be defined elsewhere, where its declaration settles that.
    pub declared_size: Option<u64>,

    /// Callers learn nothing from the function's body, nor the body from its callers.
    pub opaque: bool,
    /// No optional transformation is applied to the function.
    pub unoptimized: bool,
    /// Every call in the function is inlined, where that is possible.
    pub flatten: bool,
    /// What the function's floating operations must respect.
    pub floating: FloatRules,
    /// Whether the frame is guarded against overflows.
    pub canary: Canary,
    /// The caller may have left the stack misaligned.
    pub realigns_stack: bool,
    /// The function keeps a frame pointer.
    pub frame_pointer: bool,
    /// The frame stays during every call, so none becomes a jump.
    pub no_tail_calls: bool,
    /// The function is no target of indirect calls, so branch protection does not mark it.
    pub unmarked_entry: bool,
}

impl Attributes {
    /// The attributes of a private copy of this function.
    pub fn of_clone(&self) -> Attributes {
        let (versions, size_arguments) = Default::default();
        Attributes { retained: false, library: false, versions, size_arguments, ..self.clone() }
    }

    /// Takes on what the body of `callee` needs, once that stands inside this function.
    pub fn absorb(&mut self, callee: &Attributes) {
        self.floating = self.floating.stricter(callee.floating);
        if self.canary != Canary::Never {
            self.canary = self.canary.max(callee.canary);
        }
    }
}

/// How the address of a thread-local is found, from the most general way to the fastest.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum ThreadModel {
    /// It may lie in any component.
    GlobalDynamic,
    /// It lies in this component.
    LocalDynamic,
    /// It lies in a component that is loaded when the program starts.
    InitialExec,
    /// It lies in the executable, as this code does.
    LocalExec,
}

/// The message of an `error` or `warning` attribute.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Complaint {
    /// A call makes the compilation fail.
    pub is_error: bool,
    /// The attribute's text.
    pub message: String,
}

/// When a function checks, before it returns, that a word above its locals is intact.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub enum Canary {
    /// Not even for the sake of what is inlined into it.
    Never,
    /// Its own code asks for none.
    #[default]
    Unneeded,
    /// If it still has a slot or allocates on the stack once it is optimized.
    WithMemory,
    /// In any case.
    Always,
}
