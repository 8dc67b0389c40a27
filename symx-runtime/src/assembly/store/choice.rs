//! Decides which layer of the matrix holds an energy, so that contacts never rebuild a mesh's pattern.

/// What the Hessians so far have shown of an energy's connectivity.
#[derive(Default)]
pub(crate) struct LayerChoice {
    pub settled: bool,
    /// The stamp of its plan at the last Hessian.
    seen: Option<u64>,
    /// Hessians since that stamp changed.
    unchanged: u32,
    /// How often it has left the settled layer.
    departures: u32,
}

impl LayerChoice {
    /// Whether its connectivity is likely to stay as it is.
    pub fn is_lasting(&self) -> bool {
        self.settled || self.unchanged >= 32
    }

    /// Takes note of one more Hessian. Only a `large` energy is worth a rebuild of the settled layer.
    pub fn observe(&mut self, stamp: u64, conditional: bool, large: bool) {
        let lasting = large && self.unchanged >= 8 << self.departures.min(8);
        match self.seen.replace(stamp) {
            None => self.settled = stamp != 0 && !conditional,
            Some(seen) if seen == stamp => {
                self.unchanged = self.unchanged.saturating_add(1);
                self.settled |= lasting;
            }
            Some(_) => {
                self.departures += u32::from(self.settled && !lasting);
                self.settled &= lasting;
                self.unchanged = 0;
            }
        }
    }
}
