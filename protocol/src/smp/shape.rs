//! Lists of descriptors, in requests and in responses.

use super::frame_size;
use super::layout::Rows;
use crate::{ZoneGroupCount, ZoneGroupSet};

/// Where a frame keeps its descriptors.
pub(super) struct Shape {
    pub count_at: usize,
    pub dwords_at: usize,
    pub start: usize,
}

impl Shape {
    /// The descriptors that the frame holds whole. Later standards make them longer.
    pub(super) fn descriptors<'a>(
        &self,
        frame: &'a [u8],
    ) -> impl Iterator<Item = &'a [u8]> + use<'a> {
        let byte = |at: usize| usize::from(frame.get(at).copied().unwrap_or(0));
        let count = if byte(self.dwords_at) == 0 {
            0
        } else {
            byte(self.count_at)
        };
        let list = frame.get(self.start..).unwrap_or_default();
        list.chunks_exact(4 * byte(self.dwords_at).max(1))
            .take(count)
    }

    /// The same, if none is missing or shorter than `least` bytes.
    pub(super) fn complete<'a>(&self, frame: &'a [u8], least: usize) -> Option<Vec<&'a [u8]>> {
        let count = *frame.get(..self.start)?.get(self.count_at)?;
        let whole: Vec<_> = self
            .descriptors(frame)
            .filter(|bytes| bytes.len() >= least)
            .collect();
        (whole.len() == usize::from(count)).then_some(whole)
    }

    /// A frame with a zeroed header and each item that fits written into `size` bytes.
    pub(super) fn build<T>(
        &self,
        items: &[T],
        size: usize,
        write: impl Fn(&T, &mut [u8]),
    ) -> Vec<u8> {
        let items = &items[..items.len().min(self.capacity(size))];
        let mut frame = vec![0; self.start + items.len() * size];
        frame[self.count_at] = items.len() as u8;
        frame[self.dwords_at] = (size / 4) as u8;
        let places = frame[self.start..].chunks_exact_mut(size);
        items
            .iter()
            .zip(places)
            .for_each(|(item, place)| write(item, place));
        frame
    }

    /// The most descriptors of `size` bytes that a length of 255 dwords covers.
    pub(super) const fn capacity(&self, size: usize) -> usize {
        (frame_size(u8::MAX) - self.start) / size
    }

    /// A frame whose descriptors are rows of a zone permission table.
    pub(super) fn build_rows(&self, rows: &[ZoneGroupSet], size: ZoneGroupCount) -> Vec<u8> {
        self.build(rows, size.get() / 8, |row, place| {
            place.copy_from_slice(&row.to_row(size));
        })
    }

    pub(super) fn describe_rows(&self, frame: &[u8], first_row: u8) -> Rows {
        let rows = self.descriptors(frame).map(ZoneGroupSet::from_row);
        let describe = |(group, row)| (format!("group {group}"), format!("reaches [{row}]"));
        (usize::from(first_row)..).zip(rows).map(describe).collect()
    }
}
