//! The few parsers and combinators from which the grammar is built, beside Chumsky's own.

use super::state::State;
use crate::ast::Ident;
use crate::keyword::Keyword;
use crate::limits;
use crate::token::{Kind, Token};
use chumsky::input::InputRef;
use chumsky::prelude::*;
use chumsky::primitive::Custom;
use smallvec::SmallVec;
use vsdgc_flow::Pos;

pub(super) type Extra<'a> = extra::Full<EmptyErr, State<'a>, ()>;
pub(super) type Stream<'a, 'parse> = InputRef<'a, 'parse, &'a [Token], Extra<'a>>;
pub(super) type Parsed<O> = Result<O, EmptyErr>;

/// A production with its type erased. Like `boxed` it allows recursion and keeps rustc's types
/// small, but a function pointer needs no grammar to be built and freed for each file.
pub(super) type Rule<'a, O> =
    Custom<fn(&mut Stream<'a, '_>) -> Parsed<O>, &'a [Token], O, Extra<'a>>;

/// A production that chooses its way by looking at the input.
#[inline(always)]
pub(super) fn rule<'a, O>(parse: fn(&mut Stream<'a, '_>) -> Parsed<O>) -> Rule<'a, O> {
    custom(parse)
}

/// The [`Rule`] for a parser.
macro_rules! production {
    ($parser:expr) => {
        $crate::parser::combinators::rule(|input| input.parse($parser))
    };
}
pub(super) use production;

/// What a [`rule`] can ask of the input.
pub(super) trait Cursor<'a> {
    /// The index of the next token.
    fn index(&self) -> usize;

    /// The next token.
    fn token(&mut self) -> &'a Token;

    /// Applies a test of [`super::lookahead`] at the next token.
    fn looks_at(&mut self, test: impl Fn(&State<'a>, usize) -> bool) -> bool;

    /// Reports that `what` is missing here.
    fn fault<O>(&mut self, what: &str) -> Parsed<O>;

    /// Reports that what starts here is not supported.
    fn refuse<O>(&mut self, message: &str) -> Parsed<O>;

    #[inline(always)]
    fn kind(&mut self) -> Kind {
        self.token().kind
    }
}

impl<'a> Cursor<'a> for Stream<'a, '_> {
    #[inline(always)]
    fn index(&self) -> usize {
        *self.cursor().inner()
    }

    #[inline(always)]
    fn token(&mut self) -> &'a Token {
        let index = self.index();
        self.state().token(index)
    }

    #[inline(always)]
    fn looks_at(&mut self, test: impl Fn(&State<'a>, usize) -> bool) -> bool {
        let index = self.index();
        test(self.state(), index)
    }

    fn fault<O>(&mut self, what: &str) -> Parsed<O> {
        let index = self.index();
        self.state().report_missing(index, what);
        Err(EmptyErr::default())
    }

    fn refuse<O>(&mut self, message: &str) -> Parsed<O> {
        let index = self.index();
        self.state().refuse(index, message);
        Err(EmptyErr::default())
    }
}

/// A parser of C.
pub(super) trait Grammar<'a, O>: Parser<'a, &'a [Token], O, Extra<'a>> + Clone {
    /// Faults where this parser declines.
    #[inline(always)]
    fn required(self, what: &'static str) -> impl Grammar<'a, O> {
        custom(move |input| input.parse(&self).or_else(|_| input.fault(what)))
    }

    /// Declines unless the input passes `test`.
    #[inline(always)]
    fn when(self, test: impl Fn(&State<'a>, usize) -> bool + Copy) -> impl Grammar<'a, O> {
        custom(
            move |input| {
                if input.looks_at(test) { input.parse(&self) } else { Err(EmptyErr::default()) }
            },
        )
    }

    /// Declines unless a token of `kind` is next.
    #[inline(always)]
    fn when_at(self, kind: Kind) -> impl Grammar<'a, O> {
        self.when(move |state, index| state.kind(index) == kind)
    }

    /// Declines if a token of `kind` is next.
    #[inline(always)]
    fn unless_at(self, kind: Kind) -> impl Grammar<'a, O> {
        self.when(move |state, index| state.kind(index) != kind)
    }

    /// Gives the default value, such as an empty list, where this parser declines.
    #[inline(always)]
    fn or_default(self) -> impl Grammar<'a, O>
    where
        O: Default,
    {
        self.or_not().map(Option::unwrap_or_default)
    }

    /// `"(" self ")"`
    #[inline(always)]
    fn parenthesized(self) -> impl Grammar<'a, O> {
        self.delimited_by(expect(Kind::LeftParen), expect(Kind::RightParen))
    }

    /// Moves the result into the arena.
    #[inline(always)]
    fn allocated(self) -> impl Grammar<'a, &'a O>
    where
        O: 'a,
    {
        self.map_with(|node, extra| &*extra.state().arena.alloc(node))
    }

    /// `self ("," self)*`
    #[inline(always)]
    fn comma_separated(self) -> impl Grammar<'a, &'a [O]>
    where
        O: Copy + 'a,
    {
        list(self.separated_by(token(Kind::Comma)).at_least(1))
    }

    /// Makes what this parser declares end with it, even if it faults.
    #[inline(always)]
    fn scoped(self) -> impl Grammar<'a, O> {
        custom(move |input: &mut Stream<'a, '_>| {
            let scope = input.state().scopes.enter();
            let result = input.parse(&self);
            input.state().scopes.leave(scope);
            result
        })
    }

    /// Counts one level of nesting. Every cycle of the grammar passes through this.
    #[inline(always)]
    fn one_level_deeper(self) -> impl Grammar<'a, O> {
        custom(move |input: &mut Stream<'a, '_>| {
            let (index, state) = (input.index(), input.state());
            if state.depth == limits::NESTING {
                state.give_up(
                    index,
                    format!("the code is nested more than {} deep", limits::NESTING),
                );
                return Err(EmptyErr::default());
            }
            state.depth += 1;
            let result = limits::with_stack(|| input.parse(&self));
            input.state().depth -= 1;
            result
        })
    }

    /// Starts the count of operators afresh.
    #[inline(always)]
    fn with_own_operators(self) -> impl Grammar<'a, O> {
        custom(move |input: &mut Stream<'a, '_>| {
            let outer = std::mem::take(&mut input.state().operators);
            let result = input.parse(&self);
            input.state().operators = outer;
            result
        })
    }
}

impl<'a, O, P: Parser<'a, &'a [Token], O, Extra<'a>> + Clone> Grammar<'a, O> for P {}

/// The next token, if `select` makes something of it.
#[inline(always)]
pub(super) fn token_as<'a, O>(
    select: impl Fn(&'a Token) -> Option<O> + Copy,
) -> impl Grammar<'a, O> {
    custom(move |input: &mut Stream<'a, '_>| {
        let output = select(input.token()).ok_or(EmptyErr::default())?;
        input.skip();
        Ok(output)
    })
}

/// A token of `kind`. Gives its position.
#[inline(always)]
pub(super) fn token<'a>(kind: Kind) -> impl Grammar<'a, Pos> {
    token_as(move |token| (token.kind == kind).then_some(token.pos))
}

#[inline(always)]
pub(super) fn keyword<'a>(keyword: Keyword) -> impl Grammar<'a, Pos> {
    token(Kind::Keyword(keyword))
}

/// The token that a [`rule`] has already looked at.
#[inline(always)]
pub(super) fn known_token<'a>() -> impl Grammar<'a, Pos> {
    token_as(|token| (token.kind != Kind::End).then_some(token.pos))
}

/// The punctuator `kind`, which must be there.
#[inline(always)]
pub(super) fn expect<'a>(kind: Kind) -> impl Grammar<'a, Pos> {
    custom(move |input: &mut Stream<'a, '_>| {
        let (index, token) = (input.index(), input.token());
        if token.kind == kind {
            input.skip();
        } else if !input.state().report_missing_punctuator(index, kind) {
            return Err(EmptyErr::default());
        }
        Ok(token.pos)
    })
}

#[inline(always)]
pub(super) fn identifier<'a>() -> impl Grammar<'a, Ident> {
    token_as(|&Token { kind, name, pos, .. }| {
        (kind == Kind::Identifier).then_some(Ident { name, pos })
    })
}

/// Consumes nothing, and gives the position of the next token.
#[inline(always)]
pub(super) fn here<'a>() -> impl Grammar<'a, Pos> {
    custom(|input: &mut Stream<'a, '_>| Ok(input.token().pos))
}

/// Collects a repetition into the arena.
#[inline(always)]
pub(super) fn list<'a, O: Copy + 'a>(
    items: impl IterParser<'a, &'a [Token], O, Extra<'a>> + Clone,
) -> impl Grammar<'a, &'a [O]> {
    items.collect::<SmallVec<[O; 4]>>().map_with(|items, extra| extra.state().list(&items))
}

/// The items up to, but without, a token of kind `close`. After a fault, the next item is read.
pub(super) fn items_until<'a, O: Copy + 'a>(
    close: Kind,
    item: Rule<'a, Option<O>>,
) -> impl Grammar<'a, &'a [O]> {
    let whole_item =
        item.then_ignore(empty().when(|state, _| state.fault().is_none())).with_own_operators();
    let recovering = whole_item.recover_with(via_parser(super::recovery::broken_item().to(None)));
    let items = recovering
        .when(move |state, index| state.kind(index) != close && state.kind(index) != Kind::End);
    empty()
        .map(|()| Vec::new())
        .foldl(items.repeated(), |mut items, item| {
            items.extend(item);
            items
        })
        .map_with(|items, extra| extra.state().list(&items))
}
