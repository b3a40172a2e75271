//! Random functions in which any block may jump to any other.
//!
//! They have irreducible loops, loops with several exits, switches and early returns. Each jump
//! backwards uses up fuel, so they all end.

use fastrand::Rng;

struct Generator {
    rng: Rng,
    blocks: usize,
    /// The block being written.
    current: usize,
}

/// The source of `unsigned f(unsigned a, unsigned b)`.
pub(crate) fn generate(seed: u64) -> String {
    let mut rng = Rng::with_seed(seed);
    let mut generator = Generator { blocks: rng.usize(3..20), rng, current: 0 };
    let mut body = String::new();
    while generator.current < generator.blocks {
        let (label, count) = (generator.current, generator.rng.usize(..3));
        let statements: String = (0..count).map(|_| generator.statement()).collect();
        body += &format!("L{label}: {statements}{}\n", generator.jump());
        generator.current += 1;
    }
    format!(
        "unsigned cells[4];\n\
         unsigned f(unsigned a, unsigned b) {{\n\
         unsigned c = 1; int fuel = 30;\n\
         {body}L{}: return a ^ b ^ c ^ cells[0] ^ cells[1] ^ cells[2] ^ cells[3];\n}}\n",
        generator.blocks
    )
}

impl Generator {
    fn variable(&mut self) -> char {
        self.rng.char('a'..='c')
    }

    fn statement(&mut self) -> String {
        let (x, y, n) = (self.variable(), self.variable(), self.rng.u32(..4));
        match self.rng.u32(..9) {
            0 | 1 => format!("{x} = {x} * 5 + ({y} >> 1) + {n}; "),
            2 => format!("{x} = {n}; "),
            3 => format!("{x} = {y}; "),
            4 => format!("effect({x}); "),
            5 => format!("cells[{x} % 4] = {y}; "),
            6 => format!("{x} += cells[{n}]; "),
            7 => format!("{x} += costly({y}); "),
            _ => format!("{x} += 1000 / ({y} | 1); "),
        }
    }

    fn condition(&mut self) -> String {
        let (x, y) = (self.variable(), self.variable());
        match self.rng.u32(..3) {
            0 => format!("{x} < {y} + 1"),
            _ => format!("{x} >> {} & 1", self.rng.u32(..3)),
        }
    }

    fn later_block(&mut self) -> usize {
        self.rng.usize(self.current + 1..=self.blocks.min(self.current + 6))
    }

    fn any_block(&mut self) -> usize {
        self.rng.usize(..=self.blocks)
    }

    fn jump(&mut self) -> String {
        let (condition, later) = (self.condition(), self.later_block());
        match self.rng.u32(..12) {
            0 => format!("goto L{later};"),
            1 => format!("if ({condition}) return {};", self.variable()),
            2..5 => format!("if ({condition}) goto L{later};"),
            5 => format!("if ({condition}) goto L{later}; goto L{};", self.later_block()),
            6..10 => format!("if (({condition}) & (fuel-- > 0)) goto L{};", self.any_block()),
            _ => {
                let cases: String = (1..4)
                    .map(|case| format!("case {case}: goto L{}; ", self.any_block()))
                    .collect();
                let value = self.variable();
                format!("switch ({value} % 6 * (fuel-- > 0)) {{ {cases}case 4: goto L{later}; }}")
            }
        }
    }
}
