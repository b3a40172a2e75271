//! Episodes: statements that set up objects or a function of their own, put a shape to work on
//! them, and report what came of it.

use super::generator::Generator;
use super::shapes;
use super::statements::Producer;
use super::tree::{Kind, Node};
use crate::c::Scalar;

/// An estimate of the statements that an episode executes.
const EPISODE_COST: u32 = 20;

const EPISODES: &[(u32, Producer)] = &[
    (5, Generator::round_trip),
    (2, Generator::retyping),
    (3, Generator::scopes),
    (4, Generator::probe),
];

impl Generator {
    /// One of the episodes. It counts as several statements, and has short operands.
    pub(super) fn episode(&mut self) -> Option<Node> {
        if !self.has_effects() {
            return None;
        }
        self.frame.operator_depth = self.random.pick(&[0, 0, 1]);
        let (_, produce) = self.choose(EPISODES, |&(weight, _)| weight)?;
        let episode = produce(self)?;
        self.frame.cost += EPISODE_COST * self.frame.frequency();
        self.frame.statements_left = self.frame.statements_left.saturating_sub(3);
        Some(episode)
    }

    /// Accesses to a buffer, both directly and through a pointer rebuilt from an integer.
    fn round_trip(&mut self) -> Option<Node> {
        let scalar = self.scalar_type();
        let (obtain, release) = self.random.pick(shapes::BUFFERS);
        let accesses = self.choose_shape(shapes::ROUND_TRIPS, scalar)?;
        let body = format!(
            "{obtain} u64 word = (u64)@buffer; {accesses} \
             for (int #@j = 0; @j < 8; @j++) USE(%BITS(@buffer[@j])); {release}"
        );
        // The names differ from those of the body's holes, so that the fillings do too.
        let (unit, offset) = ("sizeof(%T) << $byte9 % 3", "sizeof(%T) * ($any9 & 3)");
        // A compiler cannot tell whether a parameter is a number or an address.
        let template = if self.random.chance(50) {
            let definition = format!(
                "%LINKAGE u64 #@self(u64 unit, u64 offset) {{ u64 hash = 0; {body} return hash; }}"
            );
            format!("USE({}({unit}, {offset}));", self.define("round_trip", &definition, scalar)?)
        } else {
            format!("{{ u64 unit = {unit}, offset = {offset}; {body} }}")
        };
        self.expand(Kind::Statement, &template, scalar)
    }

    /// A call of a function that stores two types through two pointers, which often are equal.
    /// The memory is then read as bytes, which is right whichever type it has.
    fn retyping(&mut self) -> Option<Node> {
        use Scalar::{Float, Signed, Unsigned};
        // Not `long double`, whose padding would show.
        let types = [Signed(16), Signed(32), Unsigned(32), Signed(64), Float(32), Float(64)];
        let (first, second) = (self.random.pick(&types), self.random.pick(&types));
        let body = self.choose_shape(shapes::RETYPINGS, first)?;
        let definition = format!(
            "%LINKAGE u64 #@self(%T *x, {second} *y, %T a, {second} b, int n) {{ \
             typedef {second} second; u64 hash = 0; {body} return hash; }}"
        );
        let function = self.define("retype", &definition, first)?;
        let same = self.random.pick(&["conceal(@memory)", "conceal(@memory)", "@memory"]);
        let template = format!(
            "{{ void *#@memory = calloc(2, 32); %T *#@x = @memory; \
             for (int #@k = 0; @k < 4; @k++) @x[@k] = %SITE + @k; \
             {second} *#@y = $test && $test2 ? @memory + 32 : {same}; \
             USE({function}(@x, @y, $long, $long2, $any & 3)); \
             u64 #@words[8]; memcpy(@words, @memory, 64); free(@memory); \
             for (int #@k = 0; @k < 8; @k++) USE(@words[@k]); }}"
        );
        self.expand(Kind::Statement, &template, first)
    }

    /// Objects with short lives, whose addresses escape.
    fn scopes(&mut self) -> Option<Node> {
        let scalar = self.scalar_type();
        self.shaped(Kind::Statement, shapes::SCOPES, scalar)
    }

    /// Traces the floating flags and `errno` that a function of its own leaves.
    fn probe(&mut self) -> Option<Node> {
        let scalar = Scalar::random_float(&mut self.random);
        let (attribute, pragma, table) = match self.random.chance(25) {
            true => ("STRICT", "FENV_ACCESS", shapes::STRICT_PROBES),
            false => ("LENIENT", "", shapes::PROBES),
        };
        let body = self.choose_shape(table, scalar)?;
        let definition = format!(
            "{attribute} static void #@self(void) {{ {pragma} \
             %T x = EDGE(edges_%T, %SITE), y = EDGE(edges_%T, %SITE2), z = EDGE(edges_%T, %SITE3); \
             %T row[4] = {{y, z, 0, x}}, zero = 0, one = 1, huge = %HUGE; \
             u64 mask = input(%SITE4); int n = input(%SITE5) & 3; {body} }}"
        );
        let function = self.define("probe", &definition, scalar)?;
        self.expand(Kind::Statement, &format!("watch(%SITE, {function});"), scalar)
    }

    /// Statements that take the address in `word` apart and put it together again.
    pub(super) fn detours(&mut self) -> Node {
        let count = self.random.pick(&[1, 1, 1, 2, 3]);
        let detour = |this: &mut Self| this.shaped(Kind::Statement, shapes::DETOURS, Scalar::U64);
        Node::sequence((0..count).filter_map(|_| self.shallower(3, detour)))
    }
}
