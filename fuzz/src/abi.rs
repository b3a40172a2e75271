//! The ABI generator: random signatures and layouts, called across two compilers.
//!
//! Each signature gets a callee that traces its arguments and a caller that traces the result. The
//! file is compiled twice, once by gcc with `-DPARTNER`, and each half's callers call the other
//! half's callees. So one run tests both directions.

use std::io;
use std::rc::Rc;
use std::time::Instant;

use crate::c::{Field, PRELUDE, Record, Scalar, Type, text};
use crate::campaign::{Case, Reproducer, Specimen};
use crate::random::Random;
use crate::reduce::Reducible;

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

/// Makes the types of one signature.
struct TypeGenerator {
    random: Random,
    /// Some signatures exhaust the vector registers and some the integer ones.
    float_percent: u32,
    record_count: u32,
}

impl TypeGenerator {
    fn scalar(&mut self) -> Type {
        match self.random.chance(self.float_percent) {
            true if self.random.chance(8) => Type::Complex(Scalar::random_float(&mut self.random)),
            true => Type::Scalar(Scalar::random_float(&mut self.random)),
            false => Type::Scalar(Scalar::random(&mut self.random)),
        }
    }

    fn passed_type(&mut self, record_percent: u32) -> Type {
        if self.random.chance(record_percent) { self.record(2) } else { self.scalar() }
    }

    /// Mostly small: the rules of classification are all about the first sixteen bytes.
    fn record(&mut self, nesting: u32) -> Type {
        let field_count = self.random.pick(&[1, 1, 2, 2, 2, 2, 3, 3, 4]);
        let mut fields: Vec<Field> = (0..field_count).map(|_| self.field(nesting)).collect();
        let is_union = self.random.chance(15);
        if !is_union && self.random.chance(4) {
            fields.insert(1, Field { ty: Type::Scalar(Scalar::INT), width: Some(0) });
        }
        let attributes = ["packed", "packed", "packed", "aligned(8)", "aligned(16)", "aligned(32)"];
        let attribute = self.random.chance(12).then(|| self.random.pick(&attributes));
        self.record_count += 1;
        let tag = format!("@S{}", self.record_count);
        Type::Record(Rc::new(Record { tag, is_union, attribute, fields }))
    }

    fn field(&mut self, nesting: u32) -> Field {
        match self.random.below(12) {
            0 => Field::random_bit_field(&mut self.random),
            1 => Field::plain(Type::array(self.scalar(), self.random.within(1..=4))),
            2 => Field::plain(Type::array(
                Type::Scalar(Scalar::Unsigned(8)),
                self.random.within(1..=7),
            )),
            3 if nesting > 0 => Field::plain(self.record(nesting - 1)),
            4 if nesting > 1 => {
                Field::plain(Type::array(self.record(0), self.random.within(1..=2)))
            }
            _ => Field::plain(self.scalar()),
        }
    }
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
        let (float_percent, record_percent) =
            (random.pick(&[0, 30, 50, 90]), random.pick(&[15, 35, 70]));
        let count = random.pick(&[0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 12, 14]);
        let named_count = (count > 0 && random.chance(30)).then(|| 1 + random.below(count));
        let (has_result, is_indirect) = (random.chance(90), random.chance(20));
        let mut types = TypeGenerator { random, float_percent, record_count: 0 };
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

/// The types that are one step simpler than `ty`.
fn simpler_types(ty: &Type) -> Vec<Type> {
    match ty {
        Type::Scalar(Scalar::INT) | Type::Pointer(_) => Vec::new(),
        Type::Scalar(_) => vec![Type::Scalar(Scalar::INT)],
        Type::Complex(part) => vec![Type::Scalar(*part)],
        Type::Array(element, length) => {
            let of_simpler = simpler_types(element).into_iter().map(|ty| Type::array(ty, *length));
            std::iter::once(Type::clone(element)).chain(of_simpler).collect()
        }
        Type::Record(record) => {
            let records = simpler_records(record).into_iter().map(Rc::new).map(Type::Record);
            std::iter::once(Type::Scalar(Scalar::INT)).chain(records).collect()
        }
    }
}

fn simpler_records(record: &Record) -> Vec<Record> {
    let mut records = vec![Record { attribute: None, ..record.clone() }];
    for (position, field) in record.fields.iter().enumerate() {
        let simpler = simpler_types(&field.ty).into_iter().map(|ty| Some(Field::plain(ty)));
        for replacement in std::iter::once(None).chain(simpler) {
            let mut edited = record.clone();
            edited.fields.splice(position..=position, replacement);
            records.push(edited);
        }
    }
    let has_member = |edited: &Record| edited.fields.iter().any(|field| field.width != Some(0));
    records.retain(|edited| edited != record && has_member(edited));
    records
}

impl Reducible for Signature {
    /// A signature is small enough for each edit to be its result.
    type Edit = Signature;

    fn edits(&self) -> Vec<Signature> {
        let mut edits = vec![
            Signature { result: None, ..self.clone() },
            Signature { named_count: None, ..self.clone() },
            Signature { is_indirect: false, ..self.clone() },
        ];
        for (position, ty) in self.arguments.iter().enumerate().rev() {
            for replacement in std::iter::once(None).chain(simpler_types(ty).into_iter().map(Some))
            {
                let mut edited = self.clone();
                let loses_a_name = |named| replacement.is_none() && position < named;
                edited.named_count = self.named_count.map(|n| n - usize::from(loses_a_name(n)));
                edited.arguments.splice(position..=position, replacement);
                edits.push(edited);
            }
        }
        let results = self.result.iter().flat_map(simpler_types);
        edits.extend(results.map(|ty| Signature { result: Some(ty), ..self.clone() }));
        edits
    }

    fn edited(&self, edit: &Signature) -> Option<Signature> {
        (edit != self && edit.named_count != Some(0)).then(|| edit.clone())
    }
}

#[cfg(test)]
mod tests {
    use std::time::Duration;

    use super::*;
    use crate::reduce::reduce;

    #[test]
    fn reduction_leaves_only_the_argument_that_matters() {
        let long_double = Type::Scalar(Scalar::Float(80));
        let fails = |signature: &Signature| signature.arguments.contains(&long_double);
        let signature = (0..).map(Signature::new).find(|s| s.arguments.len() > 5 && fails(s));
        let deadline = Instant::now() + Duration::from_secs(3600);
        let reduced = reduce(signature.unwrap(), deadline, |s| Ok(fails(s))).unwrap();
        assert_eq!(reduced.head("OWN"), "void OWN(@callee)(f80 a0)");
    }
}
