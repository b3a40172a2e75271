//! Markdown tables, aligned so that they also read well in a terminal.

use std::fmt::{self, Display};

/// A table under a heading. The first column holds names, and the others figures.
pub(crate) struct Table {
    title: String,
    rows: Vec<Vec<String>>,
}

impl Table {
    pub(crate) fn new(title: &str, header: impl IntoIterator<Item: Display>) -> Table {
        let header = header.into_iter().map(|cell| cell.to_string()).collect();
        Table { title: title.to_owned(), rows: vec![header] }
    }

    /// Adds a row. Cells that are missing at its end read "failed".
    pub(crate) fn row(&mut self, name: &str, cells: impl IntoIterator<Item = String>) {
        let mut row: Vec<_> = [name.to_owned()].into_iter().chain(cells).collect();
        row.resize(self.rows[0].len(), FAILED.to_owned());
        self.rows.push(row);
    }
}

impl Display for Table {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let width = |column: usize| {
            self.rows.iter().map(|row| row[column].chars().count()).fold(4, usize::max)
        };
        let widths: Vec<_> = (0..self.rows[0].len()).map(width).collect();
        writeln!(formatter, "### {}\n", self.title)?;
        for (index, row) in self.rows.iter().enumerate() {
            write!(formatter, "| {:<1$} |", row[0], widths[0])?;
            for (cell, width) in row.iter().zip(&widths).skip(1) {
                write!(formatter, " {cell:>width$} |")?;
            }
            if index == 0 {
                write!(formatter, "\n| {} |", "-".repeat(widths[0]))?;
                for width in &widths[1..] {
                    write!(formatter, " {}: |", "-".repeat(width - 1))?;
                }
            }
            writeln!(formatter)?;
        }
        Ok(())
    }
}

const FAILED: &str = "failed";

/// A ratio as a cell, or the word for a measurement that failed.
pub(crate) fn ratio_cell(ratio: Option<f64>) -> String {
    ratio.map_or_else(|| FAILED.to_owned(), |ratio| format!("{ratio:.3}"))
}

/// The item in the middle, when they are in the order of `key`.
pub(crate) fn median<T>(items: impl IntoIterator<Item = T>, key: impl Fn(&T) -> f64) -> T {
    let mut items: Vec<T> = items.into_iter().collect();
    items.sort_by(|a, b| key(a).total_cmp(&key(b)));
    items.swap_remove(items.len() / 2)
}

/// The geometric mean. There is none if any ratio is missing, as a mean of the rest would flatter.
pub(crate) fn geometric_mean(ratios: impl IntoIterator<Item = Option<f64>>) -> Option<f64> {
    let ratios: Vec<f64> = ratios.into_iter().collect::<Option<_>>()?;
    Some((ratios.iter().map(|ratio| ratio.ln()).sum::<f64>() / ratios.len() as f64).exp())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_table_is_aligned_markdown() {
        let mut table = Table::new("Time", ["program", "a", "b"]);
        table.row("lua", [ratio_cell(geometric_mean([Some(2.0), Some(8.0)]))]);
        let expected = "### Time\n\n\
                        | program |     a |      b |\n\
                        | ------- | ----: | -----: |\n\
                        | lua     | 4.000 | failed |\n";
        assert_eq!(table.to_string(), expected);
    }
}
