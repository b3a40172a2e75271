//! The functions of `<string.h>` on constants, which gcc accepts in initializers.

use vsdgc_flow::strings::{self, Answer, Argument};

use crate::tree::{ExprId, Unit};
use crate::types::Type;

impl Unit {
    /// The value of the function `name`, if `args` are constants.
    pub(crate) fn fold_string_function(
        &mut self,
        name: &str,
        args: &[ExprId],
        ty: Type,
    ) -> Option<ExprId> {
        let argument = |&arg: &ExprId| match self.constant_bits(arg) {
            Some(bits) => Some(Argument::Number(bits as u64)),
            None => self.static_bytes(arg).map(Argument::Pointer),
        };
        let constants: Vec<_> = args.iter().map(argument).collect::<Option<_>>()?;
        Some(match strings::evaluate(name, &constants)? {
            Answer::Number(number) => self.integer(ty, number.into()),
            Answer::Place(None) => self.integer(ty, 0),
            Answer::Place(Some(index)) => {
                let index = self.size(index as u64);
                self.advance(args[0], index, false)
            }
        })
    }
}
