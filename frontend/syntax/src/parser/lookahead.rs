//! The tests that choose among productions. Each looks at the tokens from some index on.

use super::scopes::Meaning;
use super::specifiers::is_specifier;
use super::state::State;
use crate::keyword::Keyword;
use crate::token::Kind;

impl State<'_> {
    #[inline]
    fn is_identifier_meaning(&self, index: usize, meaning: Meaning) -> bool {
        let token = self.token(index);
        token.kind == Kind::Identifier && self.scopes.meaning(token.name) == meaning
    }

    #[inline]
    pub(super) fn is_typedef_name(&self, index: usize) -> bool {
        self.is_identifier_meaning(index, Meaning::Typedef)
    }

    /// `[[`, which can start nothing but attributes.
    #[inline]
    pub(super) fn starts_standard_attributes(&self, index: usize) -> bool {
        self.kind(index) == Kind::LeftBracket && self.kind(index + 1) == Kind::LeftBracket
    }

    #[inline]
    pub(super) fn starts_attributes(&self, index: usize) -> bool {
        self.kind(index) == Kind::Keyword(Keyword::Attribute)
            || self.starts_standard_attributes(index)
    }

    /// The index of the first token that belongs to no attribute.
    #[inline]
    pub(super) fn after_attributes(&self, mut index: usize) -> usize {
        while self.starts_attributes(index) {
            index = self.after_brackets(index + usize::from(self.kind(index) != Kind::LeftBracket));
        }
        index
    }

    /// The index after the bracket that closes the one at `index`.
    pub(super) fn after_brackets(&self, mut index: usize) -> usize {
        let mut depth = 0;
        loop {
            match self.kind(index) {
                Kind::End => return index,
                kind => depth += kind.bracket_depth(),
            }
            index += 1;
            if depth <= 0 {
                return index;
            }
        }
    }

    #[inline]
    pub(super) fn starts_specifiers(&self, index: usize) -> bool {
        match self.kind(index) {
            Kind::Keyword(keyword) => is_specifier(keyword),
            _ => self.is_typedef_name(index),
        }
    }

    /// An identifier that stands where only a type can: `T x`, `T const`.
    #[inline]
    pub(super) fn is_used_as_type(&self, index: usize) -> bool {
        self.kind(index) == Kind::Identifier
            && match self.kind(index + 1) {
                Kind::Keyword(keyword) => matches!(keyword, Keyword::Const | Keyword::Volatile),
                next => next == Kind::Identifier,
            }
    }

    /// The index after the `T *` or `T **` of an undeclared `T`.
    fn after_unknown_pointer(&self, index: usize) -> Option<usize> {
        let is_pointer = self.is_identifier_meaning(index, Meaning::Undeclared)
            && self.kind(index + 1) == Kind::Star;
        is_pointer.then(|| index + 2 + usize::from(self.kind(index + 2) == Kind::Star))
    }

    /// A declaration in a block. One with an unknown type counts, so that the error can say so.
    #[inline]
    pub(super) fn starts_declaration(&self, index: usize) -> bool {
        let index = self.after_attributes(index);
        let is_assigned_name =
            |name| self.kind(name) == Kind::Identifier && self.kind(name + 1) == Kind::Equal;
        (self.starts_specifiers(index) && !self.starts_label(index))
            || (self.is_identifier_meaning(index, Meaning::Undeclared)
                && self.is_used_as_type(index))
            || self.after_unknown_pointer(index).is_some_and(is_assigned_name)
    }

    /// A declaration at file scope, where even the specifiers may be left out.
    pub(super) fn starts_external(&self, index: usize) -> bool {
        self.starts_specifiers(index) || self.starts_declarator(index)
    }

    pub(super) fn starts_declarator(&self, index: usize) -> bool {
        matches!(self.kind(index), Kind::Identifier | Kind::Star | Kind::LeftParen)
            || self.starts_attributes(index)
    }

    #[inline]
    pub(super) fn starts_type_name(&self, index: usize) -> bool {
        self.starts_specifiers(index)
            || self
                .after_unknown_pointer(index)
                .is_some_and(|end| self.kind(end) == Kind::RightParen)
    }

    #[inline]
    pub(super) fn starts_parenthesized_type(&self, index: usize) -> bool {
        self.kind(index) == Kind::LeftParen && self.starts_type_name(index + 1)
    }

    #[inline]
    pub(super) fn starts_label(&self, index: usize) -> bool {
        match self.kind(index) {
            Kind::Keyword(keyword) => matches!(keyword, Keyword::Case | Keyword::Default),
            Kind::Identifier => self.kind(index + 1) == Kind::Colon,
            _ => false,
        }
    }

    /// An identifier that is a whole item of a list in parentheses.
    pub(super) fn is_lone_identifier(&self, index: usize) -> bool {
        self.kind(index) == Kind::Identifier
            && matches!(self.kind(index + 1), Kind::Comma | Kind::RightParen)
    }
}
