//! Compensated sums of element values, whose rounded result hardly ever depends on their order.

use crate::lanes::MAX_WIDTH;

/// An energy with the scale of its rounding errors.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Total {
    pub value: f64,
    /// Σ|element values|.
    pub scale: f64,
    /// What rounding took from `value`.
    lost: f64,
}

/// Knuth's two-sum: the rounded sum and its exact error.
#[inline(always)]
fn two_sum(a: f64, b: f64) -> (f64, f64) {
    let sum = a + b;
    let part = sum - a;
    (sum, (a - (sum - part)) + (b - part))
}

impl Total {
    pub fn of(value: f64) -> Self {
        Self {
            value,
            scale: value.abs(),
            lost: 0.0,
        }
    }

    pub fn plus(self, other: Self) -> Self {
        let (sum, error) = two_sum(self.value, other.value);
        let (value, lost) = two_sum(sum, error + self.lost + other.lost);
        let scale = self.scale + other.scale;
        Self { value, scale, lost }
    }
}

/// One running total in each lane.
#[derive(Default)]
pub(crate) struct LaneTotals {
    value: [f64; MAX_WIDTH],
    scale: [f64; MAX_WIDTH],
    lost: [f64; MAX_WIDTH],
}

impl LaneTotals {
    /// Adds the first `len` lanes.
    #[inline(always)]
    pub fn add(&mut self, values: &[f64; MAX_WIDTH], len: usize) {
        // Lengths that the compiler knows are added in registers.
        match len {
            8 => self.add_all(&values[..8]),
            4 => self.add_all(&values[..4]),
            _ => self.add_all(&values[..len]),
        }
    }

    #[inline(always)]
    fn add_all(&mut self, values: &[f64]) {
        for (lane, &value) in values.iter().enumerate() {
            let (sum, error) = two_sum(self.value[lane], value);
            self.value[lane] = sum;
            self.lost[lane] += error;
            self.scale[lane] += value.abs();
        }
    }

    pub fn total(&self) -> Total {
        let lane = |lane: usize| Total {
            value: self.value[lane],
            scale: self.scale[lane],
            lost: self.lost[lane],
        };
        (0..MAX_WIDTH).map(lane).fold(Total::default(), Total::plus)
    }
}
