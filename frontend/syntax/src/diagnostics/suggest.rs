//! "Did you mean ...?"

/// The candidate that `wrong` is most likely a misspelling of, if any is near enough.
pub fn closest_name<'a>(
    wrong: &str,
    candidates: impl IntoIterator<Item = &'a str>,
) -> Option<&'a str> {
    let tolerance = wrong.len() / 3;
    let distance = |candidate: &str| {
        if candidate.eq_ignore_ascii_case(wrong) {
            0
        } else {
            strsim::osa_distance(wrong, candidate)
        }
    };
    candidates
        .into_iter()
        .filter(|&candidate| {
            candidate != wrong && candidate.len().abs_diff(wrong.len()) <= tolerance
        })
        .map(|candidate| (distance(candidate), candidate))
        .filter(|&(distance, _)| distance <= tolerance)
        .min()
        .map(|(_, candidate)| candidate)
}
