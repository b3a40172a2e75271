//! The functions of `<string.h>` on constants, which gcc accepts in initializers.

use crate::tree::{ExprId, Unit};
use crate::types::Type;

enum Answer {
    Number(i128),
    /// An index into the first argument, or else the null pointer.
    Place(Option<usize>),
}

impl Unit {
    /// The value of the function `name`, if `args` are constants.
    pub(crate) fn fold_string_function(
        &mut self,
        name: &str,
        args: &[ExprId],
        ty: Type,
    ) -> Option<ExprId> {
        Some(match self.string_answer(name, args)? {
            Answer::Number(number) => self.integer(ty, number),
            Answer::Place(None) => self.integer(ty, 0),
            Answer::Place(Some(index)) => {
                let index = self.size(index as u64);
                self.advance(args[0], index, false)
            }
        })
    }

    fn string_answer(&self, name: &str, args: &[ExprId]) -> Option<Answer> {
        use Answer::{Number, Place};
        let number = |index: usize| usize::try_from(self.constant_bits(*args.get(index)?)?).ok();
        let text = |index: usize| self.static_string(*args.get(index)?);
        let start = |index| Some(text(index)?.iter().take(number(2)?));
        let memory = |index: usize| self.static_bytes(*args.get(index)?)?.0.get(..number(2)?);
        let find = |bytes: &[u8], wanted: usize| bytes.iter().position(|&it| it == wanted as u8);
        let first_with = |membership| {
            let (text, set) = (text(0)?, text(1)?);
            Some(text.iter().position(|it| set.contains(it) == membership))
        };
        Some(match name {
            "strlen" => Number(text(0)?.len() as i128),
            "strcmp" => Number(text(0)?.cmp(text(1)?) as i128),
            "strncmp" => Number(start(0)?.cmp(start(1)?) as i128),
            "memcmp" => Number(memory(0)?.cmp(memory(1)?) as i128),
            "memchr" => Place(find(memory(0)?, number(1)?)),
            "strchr" | "strrchr" if number(1)? as u8 == 0 => Place(Some(text(0)?.len())),
            "strchr" => Place(find(text(0)?, number(1)?)),
            "strrchr" => {
                let wanted = number(1)? as u8;
                Place(text(0)?.iter().rposition(|&it| it == wanted))
            }
            "strstr" => {
                let (whole, part) = (text(0)?, text(1)?);
                Place((0..=whole.len()).position(|skipped| whole[skipped..].starts_with(part)))
            }
            "strpbrk" => Place(first_with(true)?),
            "strspn" | "strcspn" => {
                Number(first_with(name == "strcspn")?.unwrap_or(text(0)?.len()) as i128)
            }
            _ => return None,
        })
    }
}
