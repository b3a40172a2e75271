//! Routines: what is called like a function, but is supplied by the code generator.
//!
//! To the optimizer such a call is like any other with its effects, so nothing but the frontend and
//! the code generator needs to know them.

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
}
