//! Sorts the lanes of a tile into those that are valid and those that are flagged.

use multiversion::multiversion;

use crate::ir::Lanes;
use crate::ir::plan::TILE_ROWS;

const _: () = assert!(TILE_ROWS <= 256, "a lane is a byte");

/// For each byte, the positions of its bits.
static POSITIONS: [u64; 256] = {
    let (mut table, mut byte) = ([0; 256], 1);
    while byte < table.len() {
        table[byte] = table[byte & (byte - 1)] << 8 | byte.trailing_zeros() as u64;
        byte += 1;
    }
    table
};

/// Lanes in their order, with room to write eight at once.
struct List {
    lanes: [u8; TILE_ROWS + 8],
    length: usize,
}

impl List {
    const EMPTY: Self = Self { lanes: [0; TILE_ROWS + 8], length: 0 };

    #[inline(always)]
    fn add(&mut self, first: usize, bits: u8) {
        let lanes = POSITIONS[usize::from(bits)] + first as u64 * 0x0101_0101_0101_0101;
        self.lanes[self.length..][..8].copy_from_slice(&lanes.to_le_bytes());
        self.length += bits.count_ones() as usize;
    }
}

pub(super) struct Partition {
    valid: List,
    flagged: List,
}

impl Partition {
    pub const EMPTY: Self = Self { valid: List::EMPTY, flagged: List::EMPTY };

    pub fn valid(&self) -> &[u8] {
        &self.valid.lanes[..self.valid.length]
    }

    pub fn flagged(&self) -> &[u8] {
        &self.flagged.lanes[..self.flagged.length]
    }

    pub fn sort(&mut self, signals: Lanes<'_>, count: usize) {
        sort(self, signals, count);
    }
}

#[multiversion(targets("x86_64+avx512f+avx512dq+avx512vl+popcnt", "x86_64+avx2+popcnt"))]
fn sort(partition: &mut Partition, signals: Lanes<'_>, count: usize) {
    let mut bytes = [0; TILE_ROWS / 8];
    match signals {
        Lanes::Same(signal) => bytes.fill(if signal.is_finite() { u8::MAX } else { 0 }),
        Lanes::Each(signals) => {
            let mut flags = [0u8; TILE_ROWS];
            flags.iter_mut().zip(signals).for_each(|(flag, signal)| *flag = u8::from(signal.abs() < f64::INFINITY));
            // The product gathers the lowest bit of each byte in its top byte.
            let gather = |flags: &[u8; 8]| (u64::from_le_bytes(*flags).wrapping_mul(0x0102_0408_1020_4080) >> 56) as u8;
            bytes.iter_mut().zip(flags.as_chunks().0).for_each(|(byte, flags)| *byte = gather(flags));
        }
    }
    (partition.valid.length, partition.flagged.length) = (0, 0);
    for (first, bits) in (0..count).step_by(8).zip(bytes) {
        let present = u8::MAX >> 8usize.saturating_sub(count - first);
        partition.valid.add(first, bits & present);
        partition.flagged.add(first, !bits & present);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_lane_of_a_tile_of_any_length_is_in_one_list() {
        let kinds = [0.0, f64::NAN, -1e308, f64::INFINITY, 1.0, f64::NEG_INFINITY, -0.0];
        let signals: Vec<_> = (0..TILE_ROWS).map(|lane| kinds[lane * lane / 5 % kinds.len()]).collect();
        let mut partition = Partition::EMPTY;
        for count in 0..=TILE_ROWS {
            for signals in [Lanes::Each(&signals), Lanes::Same(0.0), Lanes::Same(f64::NAN)] {
                partition.sort(signals, count);
                let (valid, flagged): (Vec<_>, Vec<_>) =
                    (0..count).map(|lane| lane as u8).partition(|&lane| signals.at(lane.into()).is_finite());
                assert_eq!((partition.valid(), partition.flagged()), (&valid[..], &flagged[..]));
            }
        }
    }
}
