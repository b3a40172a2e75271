//! The state of the generator: what is in scope, and what the current function may do.

use std::collections::HashMap;
use std::rc::Rc;

use super::functions::Function;
use super::tree::Node;
use crate::c::{Record, Scalar, Type, text};
use crate::random::Random;

pub(super) struct Generator {
    pub(super) random: Random,
    /// Factors on the weights of choices. Each program is rich in a few features and poor in the
    /// rest, which finds more than an even mix (Groce and others, "Swarm Testing").
    emphasis: Vec<u32>,
    /// The few types that most variables have, so that pointers often could alias.
    pub(super) palette: Vec<Scalar>,
    pub(super) records: Vec<Rc<Record>>,
    pub(super) functions: Vec<Function>,
    /// The definitions of the functions that were written from templates.
    pub(super) helpers: Vec<Node>,
    /// The name given to each of them that is shared, by its template and the record it is for.
    pub(super) helper_names: HashMap<(&'static str, Option<String>), String>,
    /// What is in scope, in order of declaration: each outlives those after it.
    pub(super) variables: Vec<Variable>,
    /// Earlier expressions to repeat, which gives shared values and correlated conditions.
    pub(super) remembered: Vec<Node>,
    pub(super) frame: Frame,
    numbers_used: u32,
}

#[derive(Clone)]
pub(super) struct Variable {
    pub(super) name: String,
    pub(super) ty: Type,
    pub(super) role: Role,
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Role {
    Plain,
    /// Accessed only as an effect.
    Volatile,
    /// Never assigned. If it is a pointer, what it points to still may be.
    Constant,
    /// Never assigned, and from 0 to 7.
    Index,
    /// Never assigned, and not zero.
    Divisor,
}

/// What a function may do, from least to most.
#[derive(Clone, Copy, Default, PartialEq, PartialOrd)]
pub(super) enum Purity {
    /// Uses only its own variables.
    Const,
    /// Also reads globals and through pointers.
    Pure,
    /// Reads and writes through its `restrict` parameters, and sees no global.
    Restricted,
    #[default]
    Effectful,
}

/// The function being generated.
#[derive(Default)]
pub(super) struct Frame {
    pub(super) purity: Purity,
    pub(super) result: Option<Type>,
    /// How many of the variables in scope are globals.
    pub(super) global_count: usize,
    /// The jumps that can be made from here.
    pub(super) jumps: Vec<Jump>,
    /// How many loops and blocks enclose this point.
    pub(super) loops: u32,
    pub(super) nesting: u32,
    /// An estimate of the statements that one call executes.
    pub(super) cost: u32,
    pub(super) statements_left: u32,
    /// How many more operators may be nested in the current expression.
    pub(super) operator_depth: u32,
    /// The type that templates call `%RECORD`.
    pub(super) record: Option<Type>,
}

#[derive(Clone)]
pub(super) struct Jump {
    pub(super) template: String,
    /// A jump that could close a cycle is not taken once its fuel is spent.
    pub(super) needs_fuel: bool,
}

impl Jump {
    pub(super) fn certain(template: impl Into<String>) -> Jump {
        Jump { template: template.into(), needs_fuel: false }
    }
}

impl Frame {
    /// An estimate of how often this point is reached in one call.
    pub(super) fn frequency(&self) -> u32 {
        5u32.pow(self.loops)
    }
}

impl Generator {
    pub(super) fn new(seed: u64) -> Generator {
        let mut random = Random::new(seed);
        Generator {
            emphasis: (0..97).map(|_| random.pick(&[1, 1, 4, 4, 4, 16])).collect(),
            palette: vec![
                random.pick(&[Scalar::INT, Scalar::Signed(64)]),
                random.pick(&[Scalar::Unsigned(32), Scalar::Unsigned(64)]),
                Scalar::random_integer(&mut random),
                Scalar::random(&mut random),
            ],
            // The inputs depend on these numbers, so they should differ between programs.
            numbers_used: random.within(0..=99),
            random,
            records: Vec::new(),
            functions: Vec::new(),
            helpers: Vec::new(),
            helper_names: HashMap::new(),
            variables: Vec::new(),
            remembered: Vec::new(),
            frame: Frame::default(),
        }
    }

    /// A number that is used nowhere else in the program.
    pub(super) fn fresh_number(&mut self) -> u32 {
        self.numbers_used += 1;
        self.numbers_used
    }

    pub(super) fn fresh_name(&mut self, stem: &str) -> String {
        format!("@{stem}_{}", self.fresh_number())
    }

    /// One of the rows of `table`, by its `weight` and this program's emphasis.
    pub(super) fn choose<'t, T>(
        &mut self,
        table: &'t [T],
        weight: impl Fn(&T) -> u32,
    ) -> Option<&'t T> {
        let emphasis = self.emphasis.iter().cycle().skip(table.len() * 7);
        let rows = table.iter().zip(emphasis).map(|(row, factor)| (weight(row) * factor, row));
        self.random.pick_weighted(rows)
    }

    /// Calls `attempt` until it finds in scope what it needs, or gives up.
    pub(super) fn retry<T>(
        &mut self,
        mut attempt: impl FnMut(&mut Self) -> Option<T>,
    ) -> Option<T> {
        (0..8).find_map(|_| attempt(self))
    }

    pub(super) fn scalar_type(&mut self) -> Scalar {
        if self.random.chance(92) {
            self.random.pick(&self.palette)
        } else {
            Scalar::random(&mut self.random)
        }
    }

    /// An integer type of at most 64 bits.
    pub(super) fn integer_type(&mut self) -> Scalar {
        match self.scalar_type() {
            scalar if scalar.is_integer() && scalar.bits() <= 64 => scalar,
            _ => Scalar::random_integer(&mut self.random),
        }
    }

    pub(super) fn has_effects(&self) -> bool {
        self.frame.purity == Purity::Effectful
    }

    /// Runs `generate` with `variables` and `jumps` added, then forgets what came into scope.
    pub(super) fn scoped<T>(
        &mut self,
        variables: &[Variable],
        jumps: &[Jump],
        generate: impl FnOnce(&mut Self) -> T,
    ) -> T {
        let (variable_count, jump_count) = (self.variables.len(), self.frame.jumps.len());
        self.variables.extend_from_slice(variables);
        self.frame.jumps.extend_from_slice(jumps);
        let result = generate(self);
        self.frame.jumps.truncate(jump_count);
        let ended = self.variables.split_off(variable_count);
        self.remembered.retain(|expression| {
            let draft = expression.draft();
            !ended.iter().any(|variable| text::mentions(&draft, &variable.name))
        });
        result
    }
}
