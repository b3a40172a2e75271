//! The list of transformations. Each has a name, a switch (`--disable name`) and a counter.

macro_rules! passes {
    ($($variant:ident $name:literal $description:literal,)*) => {
        /// A transformation that can be turned off.
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
        pub enum Pass {
            $(#[doc = $description] $variant,)*
        }

        impl Pass {
            /// Every transformation, in pipeline order.
            pub const ALL: &[Pass] = &[$(Pass::$variant),*];

            /// The name used on the command line and in reports.
            pub fn name(self) -> &'static str {
                match self {
                    $(Pass::$variant => $name,)*
                }
            }

            /// What the transformation does, in one line.
            pub fn description(self) -> &'static str {
                match self {
                    $(Pass::$variant => $description,)*
                }
            }
        }
    };
}

passes! {
    // On flow graphs, before the VSDG is built.
    UnusedFunctions "unused-functions" "Drops functions and data that nothing refers to",
    SimplifyFlow "simplify-flow" "Propagates copies and constants, and merges and removes blocks",
    ScalarReplacement "scalars" "Splits stack slots whose address does not escape into registers",
    MemoryCalls "memory-calls" "Turns small copies, fills and comparisons into loads and stores",
    TailRecursion "tail-recursion" "Turns self tail calls into loops",
    Inline "inline" "Replaces calls by the callee's body",
    ConstantArguments "constant-arguments" "Propagates constants into and out of functions",
    Specialize "specialize" "Clones functions for constant arguments",
    Purity "purity" "Infers what calls may do, and which static data is never written",
    ThreadJumps "thread-jumps" "Sends a jump straight to where its known values will take it",
    Rotate "rotate" "Moves the test of a loop to its tail, behind a guard",
    Unswitch "unswitch" "Copies a loop for each outcome of an invariant test",
    Unroll "unroll" "Copies loop bodies",

    // On the VSDG.
    DeadNodes "dead-nodes" "Removes nodes that the result does not depend on",
    CommonSubexpressions "cse" "Shares equal nodes",
    ConstantFolding "fold" "Folds constants and applies algebraic identities",
    LoopInvariants "invariants" "Computes loop-invariant nodes before the loop",
    BranchFolding "branches" "Folds γ and θ nodes whose predicate is known",
}

impl Pass {
    /// The transformation called `name`.
    pub fn named(name: &str) -> Option<Pass> {
        Pass::ALL.iter().copied().find(|pass| pass.name() == name)
    }
}
