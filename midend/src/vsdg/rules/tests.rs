//! Checks the rules against unsimplified expressions, on seeded random terms and operands.

use cranelift_entity::{EntityRef, SecondaryMap};
use vsdgc_flow::Binary::{self, *};
use vsdgc_flow::{Compare, Convert, Op, Overflow, Type, Unary, evaluate};

use crate::vsdg::testing::with_builder;
use crate::vsdg::{Builder, Graph, Kind, NodeId, Rewriting};

const INTEGERS: [Type; 4] = [Type::I8, Type::I16, Type::I32, Type::I64];
const OPERATORS: [Binary; 20] = [
    Add, Add, Add, Sub, Sub, Mul, Mul, And, Or, Or, Xor, Shl, Shl, UShr, UShr, SShr, SDiv, UDiv,
    SRem, URem,
];
const RELATIONS: [Compare; 6] =
    [Compare::Eq, Compare::Ne, Compare::SLt, Compare::SLe, Compare::ULt, Compare::ULe];

/// Marsaglia's xorshift generator.
struct Random(u64);

impl Random {
    fn next(&mut self) -> u64 {
        self.0 ^= self.0 << 13;
        self.0 ^= self.0 >> 7;
        self.0 ^= self.0 << 17;
        self.0
    }

    fn pick<T: Copy>(&mut self, choices: &[T]) -> T {
        choices[(self.next() >> 20) as usize % choices.len()]
    }

    /// A number that is likely to be a boundary of some rule.
    fn number(&mut self, ty: Type) -> u64 {
        let bit = 1 << (self.next() % u64::from(ty.bits()));
        let (any, sign) = (self.next(), 1 << (ty.bits() - 1));
        self.pick(&[
            0,
            1,
            1,
            u64::MAX,
            2,
            3,
            8,
            16,
            24,
            31,
            32,
            0xff,
            0xff00,
            bit,
            bit - 1,
            !bit,
            sign,
            sign - 1,
            any % 40,
            any,
        ]) & ty.mask()
    }
}

/// The value of every node, unless the program that computes it has undefined behaviour.
fn evaluate_all(graph: &Graph, params: &[u64]) -> SecondaryMap<NodeId, Option<u64>> {
    let mut values = SecondaryMap::<NodeId, Option<u64>>::new();
    for node in graph.nodes().skip(1) {
        let ty = graph.ty(node);
        let apply = |op, inputs: &[NodeId]| {
            let args: Vec<u128> =
                inputs.iter().map(|&input| values[input].map(u128::from)).collect::<Option<_>>()?;
            if let Op::Binary(operator, Overflow::Impossible) = op {
                let wide: Vec<u128> =
                    args.iter().map(|&arg| i128::from(ty.signed(arg as u64)) as u128).collect();
                let exact =
                    evaluate::pure(Op::binary(operator), Type::I128, Type::I128, &wide)? as i128;
                (i128::from(ty.signed(exact as u64)) == exact).then_some(())?;
            }
            Some(
                evaluate::pure(op, ty, inputs.first().map_or(ty, |&input| graph.ty(input)), &args)?
                    as u64,
            )
        };
        values[node] = match graph.kind(node) {
            Kind::Param(index) => Some(params[index as usize] & ty.mask()),
            Kind::Gamma => values[graph.input(node, 0)]
                .and_then(|arm| values[graph.operands(node)[arm as usize]]),
            Kind::Anchored(op) => apply(op, graph.operands(node)),
            Kind::Pure(op) => apply(op, graph.inputs(node)),
            kind => panic!("{kind:?} is not an expression"),
        };
    }
    values
}

/// A random expression. Few variables and reused subterms make the rules' patterns likely.
fn term(graph: &mut Builder, random: &mut Random, ty: Type, depth: u32) -> NodeId {
    let other = random.pick(&INTEGERS);
    let earlier =
        NodeId::new(graph.node_count() - 1 - random.next() as usize % graph.node_count().min(6));
    let operand = |graph: &mut Builder, random: &mut Random, ty| {
        term(graph, random, ty, depth.saturating_sub(1))
    };
    match (ty, random.next() % if depth == 0 { 3 } else { 14 }) {
        (Type::Bool, 3) => {
            let inner = operand(graph, random, ty);
            graph.not(inner)
        }
        (Type::Bool, _) => {
            let (left, right) = (operand(graph, random, other), operand(graph, random, other));
            graph.compare(random.pick(&RELATIONS), left, right)
        }
        (_, 0 | 3) => graph.constant(ty, random.number(ty)),
        (_, 1) if earlier != Graph::ENTRY && graph.ty(earlier) == ty => earlier,
        (_, 1 | 2) => graph.param(random.pick(&[0, 0, 1]), ty),
        (_, 4) => {
            let value = operand(graph, random, ty);
            graph.unary(
                random.pick(&[Unary::Neg, Unary::Not, Unary::SwapBytes, Unary::CountOnes]),
                value,
            )
        }
        (_, 5 | 6) => {
            let from = random.pick(&[other, other, Type::Bool]);
            let value = operand(graph, random, from);
            graph.resize(
                if from == Type::Bool {
                    Convert::ZeroExtend
                } else {
                    random.pick(&[Convert::ZeroExtend, Convert::SignExtend])
                },
                ty,
                value,
            )
        }
        (_, 7) => {
            let [predicate, if_false, if_true] =
                [Type::Bool, ty, ty].map(|ty| operand(graph, random, ty));
            graph.gamma(predicate, if_false, if_true)
        }
        (_, choice) => {
            let operator = random.pick(&OPERATORS);
            let right_type = if operator.is_shift() { Type::I32 } else { ty };
            let left = operand(graph, random, ty);
            let right = if choice < 11 {
                graph.constant(right_type, random.number(right_type))
            } else {
                operand(graph, random, right_type)
            };
            let exact = matches!(operator, Add | Sub | Mul) && random.pick(&[false, true]);
            graph.compute(
                Op::Binary(operator, if exact { Overflow::Impossible } else { Overflow::Wraps }),
                ty,
                Graph::ENTRY,
                &[left, right],
            )
        }
    }
}

/// Builds `plain` again with every rule on, and checks that each defined node keeps its value and
/// its promises, and has the bits it is known to have.
fn check(plain: &Graph, expand: bool, operands: impl Iterator<Item = [u64; 2]>) {
    with_builder(
        Rewriting { share: true, fold: true, distribute: true, expand },
        |mut folded, _| {
            let mut map = SecondaryMap::with_default(Graph::ENTRY);
            for node in plain.nodes().skip(1) {
                let inputs: Vec<_> = plain.inputs(node).iter().map(|&input| map[input]).collect();
                map[node] = match plain.kind(node) {
                    Kind::Param(index) => folded.param(index, plain.ty(node)),
                    Kind::Pure(op) => folded.pure(op, plain.ty(node), &inputs),
                    Kind::Anchored(op) => {
                        folded.compute(op, plain.ty(node), inputs[0], &inputs[1..])
                    }
                    _ => folded.gamma(inputs[0], inputs[1], inputs[2]),
                };
            }
            for params in operands {
                let (expected, actual) =
                    (evaluate_all(plain, &params), evaluate_all(&folded, &params));
                for (node, value) in plain.nodes().filter_map(|node| Some((node, expected[node]?)))
                {
                    let known = folded.known(map[node]);
                    let describe = || {
                        plain
                            .nodes()
                            .take(node.index() + 1)
                            .map(|node| {
                                format!(
                                    "{node} {:?} {:?} {:?}\n",
                                    plain.sort(node),
                                    plain.kind(node),
                                    plain.inputs(node)
                                )
                            })
                            .collect::<String>()
                    };
                    assert_eq!(
                        actual[map[node]],
                        Some(value),
                        "with {params:x?} in\n{}",
                        describe()
                    );
                    assert_eq!(
                        (value & known.zeros, !value & known.ones),
                        (0, 0),
                        "with {params:x?} in\n{}",
                        describe()
                    );
                }
            }
        },
    );
}

#[test]
fn rules_keep_the_value_of_random_terms() {
    let mut random = Random(0x9e37_79b9_7f4a_7c15);
    for round in 0..60_000 {
        with_builder(Rewriting::default(), |mut plain, _| {
            let ty =
                random.pick(&[Type::Bool, Type::I8, Type::I32, Type::I32, Type::I64, Type::I64]);
            term(&mut plain, &mut random, ty, 2 + round % 3);
            let mut operand = || {
                let ty = random.pick(&INTEGERS);
                ty.signed(random.number(ty)) as u64
            };
            check(&plain, round % 2 == 0, (0..8).map(|_| [operand(), operand()]));
        });
    }
}

#[test]
fn two_operations_on_constants_fold_rightly_for_every_byte() {
    let constants = [0, 1, 2, 3, 7, 0x0f, 0x7f, 0x80, 0xf0, 0xff];
    let mut operators = OPERATORS.to_vec();
    operators.dedup();
    let steps =
        || operators.iter().flat_map(|&operator| constants.map(|constant| (operator, constant)));
    for first in steps() {
        with_builder(Rewriting::default(), |mut plain, _| {
            let mut apply = |value, (operator, constant): (Binary, u64)| {
                let value = match value {
                    Some(value) => value,
                    None => plain.param(0, Type::I8),
                };
                let constant = plain
                    .constant(if operator.is_shift() { Type::I32 } else { Type::I8 }, constant);
                plain.compute(Op::binary(operator), Type::I8, Graph::ENTRY, &[value, constant])
            };
            let inner = apply(None, first);
            steps().for_each(|second| _ = apply(Some(inner), second));
            check(&plain, false, (0..256).map(|byte| [byte, 0]));
        });
    }
}

#[test]
fn division_by_a_constant_is_exact_around_its_multiples() {
    let mut random = Random(1);
    for round in 0..4000u64 {
        let ty = random.pick(&[Type::I32, Type::I64]);
        let divisor = if round < 1000 {
            (round / 2).wrapping_sub(200)
        } else {
            random.next() >> (round % 64)
        } & ty.mask();
        with_builder(Rewriting::default(), |mut plain, _| {
            let args = [plain.param(0, ty), plain.constant(ty, divisor)];
            for operator in [SDiv, UDiv, SRem, URem] {
                plain.compute(Op::binary(operator), ty, Graph::ENTRY, &args);
            }
            let limits = [ty.mask(), ty.mask() >> 1, random.next() & ty.mask()];
            let multiples =
                limits.into_iter().flat_map(|limit| [limit, limit - limit % divisor.max(1)]);
            let near =
                multiples.flat_map(|value| [value.wrapping_sub(1), value, value.wrapping_add(1)]);
            check(&plain, true, near.flat_map(|value| [[value, 0], [value.wrapping_neg(), 0]]));
        });
    }
}
