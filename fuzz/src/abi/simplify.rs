//! The edits that shrink a signature: fewer arguments, fewer members, plainer types.

use std::rc::Rc;

use super::Signature;
use crate::c::{Field, Record, Scalar, Type};
use crate::reduce::Reducible;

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
    use std::time::{Duration, Instant};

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
