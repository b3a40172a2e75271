//! What the transformations did: counters for `--stats`, and remarks for `--remarks`.

use vsdgc_flow::Pos;

use crate::Pass;

/// One thing that a transformation did, or gave up on, in source terms.
#[derive(Clone, Debug)]
pub struct Remark {
    /// The transformation.
    pub pass: Pass,
    /// The source concerned.
    pub pos: Pos,
    /// What happened.
    pub message: String,
}

/// The counters and remarks of one function or of many.
#[derive(Clone, Debug)]
pub struct Report {
    changes: [u64; Pass::ALL.len()],
    exhaustions: [u64; Pass::ALL.len()],
    remarks: Option<Vec<Remark>>,
}

impl Report {
    /// An empty report, which keeps remarks only if asked to.
    pub fn new(keep_remarks: bool) -> Report {
        Report { changes: [0; _], exhaustions: [0; _], remarks: keep_remarks.then(Vec::new) }
    }

    /// Counts changes that are not worth a remark.
    pub fn count(&mut self, pass: Pass, changes: usize) {
        self.changes[pass as usize] += changes as u64;
    }

    /// Counts one change and describes it.
    pub fn remark(&mut self, pass: Pass, pos: Pos, message: impl FnOnce() -> String) {
        self.count(pass, 1);
        self.describe(pass, pos, message);
    }

    /// Records that `pass` stopped short because its budget ran out.
    pub fn exhausted(&mut self, pass: Pass, pos: Pos) {
        self.exhaustions[pass as usize] += 1;
        self.describe(pass, pos, || "the budget ran out".to_owned());
    }

    /// Records that a selector is tested at run time, where the source had a jump. It counts as an
    /// exhaustion of [`Pass::Normalization`], which has no other kind.
    pub fn selector_test(&mut self, pos: Pos) {
        self.exhaustions[Pass::Normalization as usize] += 1;
        self.describe(Pass::Normalization, pos, || "a jump became a test of a selector".to_owned());
    }

    fn describe(&mut self, pass: Pass, pos: Pos, message: impl FnOnce() -> String) {
        if let Some(remarks) = &mut self.remarks {
            remarks.push(Remark { pass, pos, message: message() });
        }
    }

    /// Adds the contents of `other`.
    pub fn absorb(&mut self, other: Report) {
        for index in 0..Pass::ALL.len() {
            self.changes[index] += other.changes[index];
            self.exhaustions[index] += other.exhaustions[index];
        }
        if let Some(remarks) = &mut self.remarks {
            remarks.extend(other.remarks.into_iter().flatten());
        }
    }

    /// How many changes `pass` made.
    pub fn changes(&self, pass: Pass) -> u64 {
        self.changes[pass as usize]
    }

    /// How often the budget of `pass` ran out.
    pub fn exhaustions(&self, pass: Pass) -> u64 {
        self.exhaustions[pass as usize]
    }

    /// The remarks, in the order they were made.
    pub fn remarks(&self) -> &[Remark] {
        self.remarks.as_deref().unwrap_or_default()
    }
}
