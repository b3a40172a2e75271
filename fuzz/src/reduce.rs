//! Greedy reduction: keep making small edits for as long as the failure stays.

use std::io;
use std::time::Instant;

/// Something that can be made smaller without becoming invalid.
pub(crate) trait Reducible: Sized {
    type Edit;

    /// Every way to make this smaller, the most promising first.
    fn edits(&self) -> Vec<Self::Edit>;

    /// The result of one of the [`edits`](Self::edits), if it is valid.
    fn edited(&self, edit: &Self::Edit) -> Option<Self>;
}

/// Edits `subject` until no edit leaves something that `still_fails`, or until the `deadline`.
pub(crate) fn reduce<T: Reducible>(
    mut subject: T,
    deadline: Instant,
    mut still_fails: impl FnMut(&T) -> io::Result<bool>,
) -> io::Result<T> {
    let mut progressed = true;
    while std::mem::take(&mut progressed) {
        let (mut edits, mut position) = (subject.edits(), 0);
        while position < edits.len() && Instant::now() < deadline {
            match subject.edited(&edits[position]) {
                // The edits before this one have just failed, so carry on from the same position.
                Some(smaller) if still_fails(&smaller)? => {
                    (edits, subject, progressed) = (smaller.edits(), smaller, true);
                }
                _ => position += 1,
            }
        }
    }
    Ok(subject)
}
