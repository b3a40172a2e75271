//! Routines: what is called like a function, but is supplied by the code generator.
//!
//! To the optimizer such a call is like any other with its effects, so nothing but the frontend and
//! the code generator needs to know them. The last few never get that far: the midend answers the
//! *inquiries*, and the frontend itself replaces what stands for unnamed arguments.

macro_rules! routines {
    ($($(#[$documentation:meta])* $variant:ident $name:literal,)*) => {
        /// A function that no object defines. Each description starts with the arguments.
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
        #[non_exhaustive]
        pub enum Routine {
            $($(#[$documentation])* $variant,)*
        }

        impl Routine {
            /// The name of the symbol that is called. No C identifier is spelt like it.
            pub fn name(self) -> &'static str {
                match self {
                    $(Routine::$variant => concat!("routine.", $name),)*
                }
            }

            /// The routine that a symbol called `name` stands for.
            pub fn named(name: &str) -> Option<Routine> {
                match name.strip_prefix("routine.")? {
                    $($name => Some(Routine::$variant),)*
                    _ => None,
                }
            }
        }
    };
}

routines! {
    /// Gives the address of a word in the frame, null on entry, that heads a list of records. A
    /// record is three words: the next record, a function and its one argument. If the stack is
    /// unwound through the frame, the records are taken off the list and called in turn.
    Cleanups "cleanups",
    /// `buffer`: saves in five words what `LongJump` needs, and gives an `I32` zero. It returns
    /// twice.
    SetJump "set-jump",
    /// `buffer`: makes the `SetJump` that filled the buffer return again, with one.
    LongJump "long-jump",
    /// Makes the function save in its frame every register that calls preserve.
    SaveRegisters "save-registers",
    /// `address, expected, new`: an atomic compare-and-exchange of an `I128`, which gives the old
    /// contents.
    CompareExchangeWide "compare-exchange-wide",
    /// Gives the thread pointer.
    ThreadPointer "thread-pointer",
    /// Keeps the processor from running what follows speculatively.
    SpeculationBarrier "speculation-barrier",
    /// Stops the program with an illegal instruction.
    Trap "trap",
    /// `value`: an inquiry that gives an `I32` one if the `I64` is known, and else zero.
    IsConstant "is-constant",
    /// `pointer, kind`: an inquiry that gives a constant bound on the bytes from the pointer to the
    /// end of its object. The `I32` is the number of a [`SizeKind`].
    ObjectSize "object-size",
    /// The same, but the bound may be computed at run time.
    DynamicObjectSize "dynamic-object-size",
    /// `pointer, size`: gives the pointer, and tells those inquiries that a sub-object of this size
    /// starts there. The greatest size stands for all the rest of the object.
    SubObject "sub-object",
    /// Stands, as the last argument of a call, for the function's own unnamed arguments.
    ArgumentPack "argument-pack",
    /// Gives the number of those, as an `I32`.
    ArgumentCount "argument-count",
}

impl Routine {
    /// Whether the midend must have removed its calls before code is generated.
    pub fn is_inquiry(self) -> bool {
        use Routine::*;
        matches!(self, IsConstant | ObjectSize | DynamicObjectSize | SubObject)
    }
}

/// What an inquiry about the size of an object asks for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct SizeKind {
    /// The closest member or array, and not the whole object.
    pub of_part: bool,
    /// A lower bound, and not an upper one.
    pub is_least: bool,
}

impl SizeKind {
    /// The kind that has this number as an argument of `__builtin_object_size`.
    pub fn numbered(number: u64) -> SizeKind {
        SizeKind { of_part: number & 1 != 0, is_least: number & 2 != 0 }
    }

    /// The answer that promises nothing.
    pub fn unknown(self) -> u64 {
        if self.is_least { 0 } else { u64::MAX }
    }
}
