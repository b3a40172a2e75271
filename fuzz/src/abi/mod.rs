//! The ABI generator: random signatures and layouts, called across two compilers.
//!
//! Each signature gets a callee that traces its arguments and a caller that traces the result. The
//! file is compiled twice, once by gcc with `-DPARTNER`, and each half's callers call the other
//! half's callees. So one run tests both directions.

mod layouts;
mod simplify;

use std::io;
use std::time::Instant;

use crate::c::{PRELUDE, Scalar, Type, text};
use crate::campaign::{Case, Reproducer, Specimen};
use crate::random::Random;
use layouts::TypeGenerator;

const HALVES: &str = "
#ifdef PARTNER
#define OWN(name) partner_##name
#define OTHER(name) subject_##name
#else
#define OWN(name) subject_##name
#define OTHER(name) partner_##name
#endif
";

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Signature {
    /// Decides the values that are passed.
    seed: u64,
    result: Option<Type>,
    arguments: Vec<Type>,
    /// For a variadic function, how many arguments have a parameter.
    named_count: Option<usize>,
    is_indirect: bool,
}

/// The type in which a variadic function receives a `ty`.
fn promoted(ty: &Type) -> Type {
    match ty.scalar() {
        Some(Scalar::Float(32)) => Type::Scalar(Scalar::Float(64)),
        Some(scalar) if scalar.is_promoted() => Type::Scalar(Scalar::INT),
        _ => ty.clone(),
    }
}

/// The definitions of the records in `ty`, inner ones first.
fn definitions(ty: &Type) -> String {
    match ty {
        Type::Array(element, _) => definitions(element),
        Type::Record(record) => {
            let inner: String = record.fields.iter().map(|field| definitions(&field.ty)).collect();
            format!("{inner} {} ", record.definition())
        }
        _ => String::new(),
    }
}

/// Statements that trace every number in `object`, and the layout of its type.
fn traces(site: usize, ty: &Type, object: &str) -> String {
    let mut parts = ty.traced_parts(object);
    if matches!(ty, Type::Record(_)) {
        parts.push(format!("sizeof {object} << 8 | _Alignof({})", ty.name()));
    }
    parts.iter().map(|part| format!("trace({site}, {part}); ")).collect()
}

fn value(ty: &Type, random: &mut Random) -> String {
    let initializer = ty.initializer(&mut |scalar| scalar.distinctive_literal(random));
    match ty {
        Type::Record(_) => format!("({}){initializer}", ty.name()),
        _ => format!("({})({initializer})", ty.name()),
    }
}

impl Signature {
    fn new(seed: u64) -> Signature {
        let mut random = Random::new(seed);
        let record_percent = random.pick(&[15, 35, 70]);
        let count = random.pick(&[0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 12, 14]);
        let named_count = (count > 0 && random.chance(30)).then(|| 1 + random.below(count));
        let (has_result, is_indirect) = (random.chance(90), random.chance(20));
        let mut types = TypeGenerator::new(random);
        let arguments = (0..count).map(|_| types.passed_type(record_percent)).collect();
        let result = has_result.then(|| types.passed_type(70));
        Signature { seed, result, arguments, named_count, is_indirect }
    }

    /// The types that the callee sees. `va_start` needs the last named one to be promoted too.
    fn received_types(&self) -> Vec<Type> {
        let receive = |(position, ty): (usize, &Type)| match self.named_count {
            Some(named) if position + 1 >= named => promoted(ty),
            _ => ty.clone(),
        };
        self.arguments.iter().enumerate().map(receive).collect()
    }

    fn head(&self, half: &str) -> String {
        let types = self.received_types();
        let named = types.iter().take(self.named_count.unwrap_or(usize::MAX));
        let mut parameters: Vec<String> =
            named.enumerate().map(|(position, ty)| ty.declare(&format!("a{position}"))).collect();
        parameters.extend(self.named_count.map(|_| "...".to_owned()));
        let list = if parameters.is_empty() { "void".to_owned() } else { parameters.join(", ") };
        let result = self.result.as_ref().map_or("void".to_owned(), Type::name);
        format!("{result} {half}(@callee)({list})")
    }

    fn callee(&self, random: &mut Random) -> String {
        let types = self.received_types();
        let mut body = String::new();
        if let Some(named) = self.named_count {
            body += &format!("__builtin_va_list rest; __builtin_va_start(rest, a{}); ", named - 1);
            for (position, ty) in types.iter().enumerate().skip(named) {
                body += &format!("{0} a{position} = __builtin_va_arg(rest, {0}); ", ty.name());
            }
            body += "__builtin_va_end(rest); ";
        }
        for (position, ty) in types.iter().enumerate() {
            body += &traces(position, ty, &format!("a{position}"));
        }
        if let Some(ty) = &self.result {
            body += &format!("return {}; ", value(ty, random));
        }
        format!("{} {{ {body} }}", self.head("OWN"))
    }

    fn caller(&self, random: &mut Random) -> String {
        let arguments: Vec<String> = self.arguments.iter().map(|ty| value(ty, random)).collect();
        let (preparation, callee) = match self.is_indirect {
            true => ("__typeof__(OTHER(@callee)) *volatile target = OTHER(@callee);", "target"),
            false => ("", "OTHER(@callee)"),
        };
        let call = format!("{callee}({});", arguments.join(", "));
        let body = match &self.result {
            Some(ty) => format!("{} = {call} {}", ty.declare("result"), traces(99, ty, "result")),
            None => call,
        };
        format!("void OWN(@caller)(void) {{ {preparation} {body} }} void OTHER(@caller)(void);")
    }

    fn draft(&self) -> String {
        let random = &mut Random::new(self.seed);
        let records: String = self.arguments.iter().chain(&self.result).map(definitions).collect();
        format!("{records} {}; {} {}", self.head("OTHER"), self.callee(random), self.caller(random))
    }
}

impl Specimen for Signature {
    const BATCH: usize = 50;
    const TAKES_OPTIONS: bool = true;

    fn generate(seed: u64) -> io::Result<Signature> {
        Ok(Signature::new(seed))
    }

    fn case(batch: &[Signature]) -> Case {
        let (mut functions, mut calls) = (String::new(), String::new());
        for (position, signature) in batch.iter().enumerate() {
            let prefix = text::prefix(position, batch.len());
            functions += &text::finish(&signature.draft(), &prefix);
            calls += &format!("    OWN({prefix}caller)();\n    OTHER({prefix}caller)();\n");
        }
        let main = format!("#ifdef PARTNER\nint main(void) {{\n{calls}}}\n#endif\n");
        Case::split(format!("{PRELUDE}{HALVES}\n{functions}\n{main}"))
    }

    fn reduce(self, reproducer: &Reproducer, deadline: Instant) -> io::Result<Case> {
        reproducer.reduce(self, deadline, |signature| Self::case(std::slice::from_ref(signature)))
    }
}
