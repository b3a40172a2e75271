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
    SplitAggregates "split-aggregates" "Passes and returns small aggregates as scalars",
    ShareSlots "share-slots" "Gives objects whose lives do not overlap the same stack slot",
    MemoryCalls "memory-calls" "Turns calls of the library into cheaper ones, and small copies into loads and stores",
    TailRecursion "tail-recursion" "Turns self tail calls into loops",
    Inline "inline" "Replaces calls by the callee's body",
    EarlyExits "early-exits" "Inlines only the tests by which a callee returns at once",
    ConstantArguments "constant-arguments" "Propagates constants into and out of functions",
    Specialize "specialize" "Clones functions for constant arguments",
    DeadArguments "dead-arguments" "Stops passing arguments and results that nothing uses",
    Purity "purity" "Infers what calls may do, and which static data is never written",
    ThreadJumps "thread-jumps" "Sends a jump straight to where its known values will take it",
    SwitchTables "switch-tables" "Turns switches into table loads, and table loads into switches",
    MergeTests "merge-tests" "Merges tests of one value into a range test or a switch",
    Rotate "rotate" "Moves the test of a loop to its tail, behind a guard",
    Unswitch "unswitch" "Copies a loop for each outcome of an invariant test",
    Unroll "unroll" "Copies loop bodies",

    // On the VSDG.
    DeadNodes "dead-nodes" "Removes nodes that the result does not depend on",
    CommonSubexpressions "cse" "Shares equal nodes",
    ConstantFolding "fold" "Folds constants and applies algebraic identities",
    LoopInvariants "invariants" "Computes loop-invariant nodes before the loop",
    BranchFolding "branches" "Folds γ and θ nodes whose predicate is known",
    LoopVariables "loop-variables" "Propagates constants and known bits through loops, and merges equal variables",
    ImpliedTests "implied-tests" "Removes tests that the tests around them decide",
    Distribution "distribute" "Pushes an operation into the choices of a γ, where it folds",
    Merging "merge" "Merges equal operations after a γ",
    IfConversion "if-conversion" "Lets the γs of a branch without effects float",
    Forwarding "forward" "Reuses values that were stored or loaded before",
    DeadStores "dead-stores" "Removes stores that nothing reads",
    Promotion "promote" "Keeps a memory location in a register during a loop",
    Widening "widen" "Widens induction variables that index memory",
    Carrying "carry" "Keeps a stored value for the next iteration, which would load it",
    StrengthReduction "strength" "Turns multiples of induction variables into induction variables",
    Reassociation "reassociate" "Adds the invariants of a sum first, and its accumulator last",

    // In the sequentializer.
    Expansion "expand" "Expands multiplication and division by constants",
    Normalization "normalize" "Branches on the parts of a predicate, and jumps where its value is known",
    Laziness "lazy" "Makes a dear call only on the paths that need it",
    Sinking "sink" "Moves and clones nodes into the arms that use them",
    Pressure "pressure" "Reorders and clones nodes where more values are live than there are registers",
    GammaOrdering "gamma-order" "Copies branches so that what is already computed or tested is known statically",
    TailSharing "tail-sharing" "Shares the equal ends of paths that meet",

    // On machine code.
    Recolouring "recolour" "Assigns registers again, in place of Cranelift's choices and spills",
    Spilling "spill" "Keeps values in the frame only where they pass through crowded code",
}

impl Pass {
    /// The transformation called `name`.
    pub fn named(name: &str) -> Option<Pass> {
        Pass::ALL.iter().copied().find(|pass| pass.name() == name)
    }
}
