//! Functions and static objects, and what their declarations say of them.

use std::rc::Rc;

use cranelift_entity::entity_impl;
use vsdgc_flow::{self as flow, Effects, Inlining, Pos, Visibility};
use vsdgc_syntax::{Name, Names};

use super::Function;
use crate::types::Type;

#[derive(Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) struct GlobalId(u32);
entity_impl!(GlobalId, "global");

/// A function, or an object of static or thread storage duration.
#[derive(Debug)]
pub(crate) struct Global {
    pub(crate) name: Option<Name>,
    pub(crate) ty: Type,
    pub(crate) pos: Pos,
    pub(crate) linkage: Linkage,
    pub(crate) thread_local: bool,
    /// Declared `constexpr`: reading it is a constant expression.
    pub(crate) constexpr: bool,
    pub(crate) definition: Definition,
    /// How many definitions come before its own.
    pub(crate) ordinal: u32,
    pub(crate) attributes: GlobalAttributes,
    /// It is referred to, or is marked as possibly unused.
    pub(crate) referenced: bool,
}

impl Global {
    pub(crate) fn new(name: Option<Name>, ty: Type, linkage: Linkage, pos: Pos) -> Global {
        Global {
            name,
            ty,
            pos,
            linkage,
            thread_local: false,
            constexpr: false,
            definition: Definition::None,
            ordinal: 0,
            attributes: GlobalAttributes::default(),
            referenced: false,
        }
    }

    /// Its name in the object file, unless the compiler is to invent one.
    pub(crate) fn link_name<'a>(&'a self, names: &'a Names) -> Option<&'a str> {
        let own_name = self.name.filter(|_| self.linkage != Linkage::None);
        self.attributes.link_name.as_deref().or(own_name.map(|name| names.text(name)))
    }
}

/// C17 6.2.2.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Linkage {
    /// A literal, or a static variable in a block.
    None,
    Internal,
    External,
}

#[derive(Debug)]
pub(crate) enum Definition {
    None,
    /// An object with no initializer (C17 6.9.2).
    Tentative,
    Object(Image),
    /// The contents of a string literal, with the terminator, or of a table of numbers.
    String(Rc<[u8]>),
    Function(Box<Function>),
    Alias(GlobalId),
    /// The function that another one returns when the program is loaded.
    Resolved(GlobalId),
}

/// The initial contents of a static object.
#[derive(Debug, Default)]
pub(crate) struct Image {
    pub(crate) size: u64,
    /// The leading bytes; the rest are zero.
    pub(crate) bytes: Vec<u8>,
    /// Each stored address, by increasing offset: where it is, its target and its addend.
    pub(crate) addresses: Vec<(u64, GlobalId, i64)>,
}

/// What the declarations of a function or static object say about it, beyond its type.
#[derive(Clone, Debug, Default)]
pub(crate) struct GlobalAttributes {
    /// The name in the object file, where that differs.
    pub(crate) link_name: Option<Box<str>>,
    pub(crate) section: Option<Box<str>>,
    pub(crate) alignment: Option<u32>,
    pub(crate) visibility: Option<Visibility>,
    pub(crate) weak: bool,
    /// Only references through this declaration are weak.
    pub(crate) weak_reference: bool,
    pub(crate) preservation: Option<Preservation>,
    /// It stays in source order with the others that say so.
    pub(crate) keeps_order: bool,
    pub(crate) common: Option<bool>,
    /// Emit it even if nothing refers to it.
    pub(crate) used: bool,
    pub(crate) constructor: Option<Option<u16>>,
    pub(crate) destructor: Option<Option<u16>>,
    pub(crate) inlining: Option<Inlining>,
    /// The definition here is not the external one (C17 6.7.4 §7).
    pub(crate) inline_only: bool,
    pub(crate) effects: Option<Effects>,
    /// The effects of the library function of this name, which hold unless the unit defines it.
    pub(crate) library_effects: Option<Effects>,
    /// That function raises floating exceptions, and its result depends on the rounding mode.
    pub(crate) library_floating: bool,
    /// What the function asks about the sub-objects that its arguments point to.
    pub(crate) part_interest: PartInterest,
    pub(crate) no_return: bool,
    /// The library function of this name never returns, and the unit does not define it.
    pub(crate) library_no_return: bool,
    pub(crate) cold: bool,
    /// It asks for a canary, or for none.
    pub(crate) protected: Option<bool>,
    /// What the flow graph is told as it stands.
    pub(crate) flow: flow::Attributes,
}

impl GlobalAttributes {
    /// Adds what the attributes written on a later declaration say.
    pub(crate) fn absorb(&mut self, later: &GlobalAttributes) {
        self.section = later.section.clone().or(self.section.take());
        self.visibility = later.visibility.or(self.visibility);
        self.weak |= later.weak;
        self.preservation = self.preservation.or(later.preservation);
        self.keeps_order |= later.keeps_order;
        self.common = later.common.or(self.common);
        self.used |= later.used;
        self.constructor = later.constructor.or(self.constructor);
        self.destructor = later.destructor.or(self.destructor);
        if self.inlining != Some(Inlining::Never) {
            self.inlining = later.inlining.or(self.inlining);
        }
        self.effects = later.effects.or(self.effects);
        self.no_return |= later.no_return;
        self.cold |= later.cold;
        self.protected = self.protected.or(later.protected);

        let (flow, later) = (&mut self.flow, &later.flow);
        flow.retained |= later.retained;
        flow.versions.retain(|version| !later.versions.contains(version));
        flow.versions.extend_from_slice(&later.versions);
        flow.thread_model = later.thread_model.or(flow.thread_model);
        flow.complaint = later.complaint.clone().or(flow.complaint.take());
        if !later.size_arguments.is_empty() {
            flow.size_arguments.clone_from(&later.size_arguments);
        }
        flow.opaque |= later.opaque;
        flow.flatten |= later.flatten;
        flow.realigns_stack |= later.realigns_stack;
        flow.unmarked_entry |= later.unmarked_entry;
    }
}

/// Which bounds on the sizes of sub-objects are asked for.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum PartInterest {
    #[default]
    None,
    Greatest,
    /// Lower bounds too.
    Least,
}

/// How an object outlasts a restart of the program, on a system that allows it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Preservation {
    /// Nothing initializes it.
    NoInit,
    /// Only loading the program initializes it.
    Persistent,
}
