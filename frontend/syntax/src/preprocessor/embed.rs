//! `#embed` and `__has_embed` (C23 6.10.4).

use super::Preprocessor;
use super::headers::read_if_present;
use super::include::HeaderName;
use crate::keyword::attribute_name;
use crate::token::{Kind, Token};
use crate::{Dependency, Name, limits};
use std::io;
use vsdgc_flow::Pos;

/// What follows `#embed`.
struct Request {
    name: HeaderName,
    limit: usize,
    prefix: Vec<Token>,
    suffix: Vec<Token>,
    if_empty: Vec<Token>,
    /// The first parameter that is not one of the standard's.
    unknown: Option<Token>,
}

impl Preprocessor<'_> {
    pub(super) fn embed(&mut self, pos: Pos) {
        let request = self.embed_request(Kind::End);
        self.end_directive();
        let Some(request) = request else { return };
        if let Some(token) = request.unknown {
            self.diagnostics.error(
                token.pos,
                format!("unknown #embed parameter {}", token.describe(self.names)),
            );
            return;
        }
        match self.read_resource(&request) {
            Ok(Some(bytes)) if bytes.len() > limits::TOKENS / 2 => {
                self.stop(
                    request.name.pos,
                    format!("#embed exceeds the limit of {} bytes", limits::TOKENS / 2),
                );
            }
            Ok(Some(bytes)) if self.charge(bytes.len(), pos) => {
                self.push_embedded(&request, &bytes, pos)
            }
            Ok(Some(_)) => {}
            failure => self.report_unreadable(&request.name, failure.err()),
        }
    }

    /// 0 if the resource cannot be embedded, 2 if it is empty, and else 1.
    pub(super) fn has_embed(&mut self) -> Option<u64> {
        let request = self.embed_request(Kind::RightParen)?;
        let bytes =
            self.read_resource(&request).ok().flatten().filter(|_| request.unknown.is_none());
        Some(bytes.map_or(0, |bytes| if bytes.is_empty() { 2 } else { 1 }))
    }

    fn push_embedded(&mut self, request: &Request, bytes: &[u8], pos: Pos) {
        let numbers: [Name; 256] = std::array::from_fn(|byte| self.names.intern(&byte.to_string()));
        let comma = Token::new(Kind::Comma, Name::EMPTY, pos);
        let items = bytes
            .iter()
            .flat_map(|&byte| [comma, Token::new(Kind::Number, numbers[usize::from(byte)], pos)]);
        let pending = &mut self.expander.pending;
        if bytes.is_empty() {
            pending.extend(&request.if_empty);
        } else {
            pending.extend(
                request
                    .prefix
                    .iter()
                    .copied()
                    .chain(items.skip(1))
                    .chain(request.suffix.iter().copied()),
            );
        }
        pending.reverse();
    }

    fn read_resource(&mut self, request: &Request) -> io::Result<Option<Vec<u8>>> {
        let directory = self.current_directory();
        let (name, start) = (&request.name.path, request.name.start(directory.as_deref()));
        for candidate in (0..).map_while(|attempt| self.headers.candidate(name, start, attempt)) {
            let system = self.is_system(&candidate);
            let Some(path) = candidate.path else { continue };
            if let Some(bytes) =
                read_if_present(self.headers.files, &path, request.limit.min(limits::TOKENS))?
            {
                self.sources.add_dependency(Dependency { path, system });
                return Ok(Some(bytes));
            }
        }
        Ok(None)
    }

    /// `header-name (parameter ("::" parameter)? ("(" tokens ")")?)*`, up to a token of kind `end`.
    fn embed_request(&mut self, end: Kind) -> Option<Request> {
        let (name, (prefix, suffix, if_empty)) = (self.header_name()?, Default::default());
        let mut request =
            Request { name, limit: usize::MAX, prefix, suffix, if_empty, unknown: None };
        loop {
            let token = self.next_expanded();
            match (token.kind, attribute_name(self.names.text(token.name))) {
                (kind, _) if kind == end => {
                    self.unread(token);
                    return Some(request);
                }
                (Kind::Identifier, "limit") => request.limit = self.embed_limit()?,
                (Kind::Identifier, "prefix") => request.prefix = self.balanced_tokens()?,
                (Kind::Identifier, "suffix") => request.suffix = self.balanced_tokens()?,
                (Kind::Identifier, "if_empty") => request.if_empty = self.balanced_tokens()?,
                (Kind::Identifier, _) => _ = request.unknown.get_or_insert(token),
                (Kind::Colon, _) if request.unknown.is_some() => {}
                (Kind::LeftParen, _) if request.unknown.is_some() => {
                    self.unread(token);
                    self.balanced_tokens()?;
                }
                _ => return self.expected("an #embed parameter", token),
            }
        }
    }

    fn embed_limit(&mut self) -> Option<usize> {
        let open = self.expect(Kind::LeftParen)?;
        let limit = usize::try_from(self.evaluate_until(Kind::RightParen)?.get());
        limit
            .inspect_err(|_| {
                _ = self.diagnostics.error(open.pos, "the limit of #embed is negative")
            })
            .ok()
    }

    /// The expanded tokens inside the parentheses that come next.
    fn balanced_tokens(&mut self) -> Option<Vec<Token>> {
        self.expect(Kind::LeftParen)?;
        let (mut tokens, mut depth) = (Vec::new(), 0);
        loop {
            let token = self.next_expanded();
            match token.kind {
                Kind::RightParen if depth == 0 => return Some(tokens),
                Kind::RightParen => depth -= 1,
                Kind::LeftParen => depth += 1,
                Kind::End => return self.expected("')'", token),
                _ => {}
            }
            tokens.push(token);
        }
    }
}
