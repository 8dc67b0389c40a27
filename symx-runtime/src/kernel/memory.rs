//! The aligned memory behind a [`Batch`], for any lane type.

use super::{Batch, Projection, Stage};
use crate::lanes::{MAX_WIDTH, Transfer};

#[derive(Clone, Copy)]
#[repr(C, align(64))]
struct Line([f64; MAX_WIDTH]);

/// Memory for values of any lane type. Lane `l` of value `i` is the number `i * WIDTH + l`.
#[derive(Default)]
pub(crate) struct Buffer(Vec<Line>);

impl Buffer {
    /// Makes room for so many values of the widest type.
    pub fn fit(&mut self, values: usize) {
        if self.0.len() < values {
            self.0.resize(values, Line([0.0; MAX_WIDTH]));
        }
    }

    /// `len` zeros that start a cache line.
    pub fn zeroed(&mut self, len: usize) -> &mut [f64] {
        self.fit(len.div_ceil(MAX_WIDTH));
        let numbers = &mut self.numbers_mut()[..len];
        numbers.fill(0.0);
        numbers
    }

    #[inline(always)]
    pub fn lanes<L: Transfer>(&self) -> &[L] {
        const { assert!(size_of::<L>() == 8 * L::WIDTH && align_of::<L>() <= align_of::<Line>()) };
        let len = self.0.len() * (MAX_WIDTH / L::WIDTH);
        // SAFETY: a `Transfer` is `WIDTH` numbers of any value, and the lines are aligned for it.
        unsafe { std::slice::from_raw_parts(self.0.as_ptr().cast(), len) }
    }

    #[inline(always)]
    pub fn lanes_mut<L: Transfer>(&mut self) -> &mut [L] {
        let len = self.lanes::<L>().len();
        // SAFETY: as in `lanes`.
        unsafe { std::slice::from_raw_parts_mut(self.0.as_mut_ptr().cast(), len) }
    }

    #[inline(always)]
    pub fn numbers(&self) -> &[f64] {
        self.lanes()
    }

    #[inline(always)]
    pub fn numbers_mut(&mut self) -> &mut [f64] {
        self.lanes_mut()
    }
}

/// How many values a kernel reads and writes.
#[derive(Clone, Copy, Default)]
pub(crate) struct Sizes {
    pub inputs: usize,
    pub dofs: usize,
    pub hessian: usize,
    pub scratch: usize,
    /// The numbers of the `#[param]` parameters.
    pub sensitivities: usize,
    pub residuals: usize,
}

impl Sizes {
    /// The length of [`Batch::gradient`].
    #[inline(always)]
    pub fn outputs(&self, stage: Stage) -> usize {
        match stage {
            Stage::Sensitivity => self.sensitivities,
            Stage::Residual => self.residuals,
            _ => self.dofs,
        }
    }
}

/// The inputs and results of one batch.
pub(crate) struct BatchMemory {
    pub sizes: Sizes,
    /// The parameters, then one weight and a direction in the DoFs.
    pub inputs: Buffer,
    pub gradient: Buffer,
    pub hessian: Buffer,
    /// The kernel's scratch, and afterwards room for the Hessian's upper triangle.
    pub scratch: Buffer,
    pub value: [f64; MAX_WIDTH],
    /// The result of [`Stage::Active`], as bits.
    pub active: u32,
    pub projection: Projection,
    pub projected: u32,
}

impl Default for BatchMemory {
    fn default() -> Self {
        Self {
            sizes: Sizes::default(),
            inputs: Buffer::default(),
            gradient: Buffer::default(),
            hessian: Buffer::default(),
            scratch: Buffer::default(),
            value: [0.0; MAX_WIDTH],
            active: 0,
            projection: Projection::None,
            projected: 0,
        }
    }
}

impl BatchMemory {
    /// Makes room for a kernel, and projects nothing.
    pub fn fit(&mut self, sizes: Sizes) {
        let Sizes { dofs, .. } = sizes;
        self.sizes = sizes;
        self.inputs.fit(sizes.inputs + 1 + dofs);
        self.gradient
            .fit(dofs.max(sizes.sensitivities).max(sizes.residuals));
        self.hessian.fit(sizes.hessian);
        self.scratch.fit(sizes.scratch.max(dofs * (dofs + 1) / 2));
        (self.projection, self.projected) = (Projection::None, 0);
    }

    #[inline(always)]
    pub fn batch<L: Transfer>(&mut self, stage: Stage) -> Batch<'_, L> {
        let sizes = self.sizes;
        let direction = usize::from(stage == Stage::Sensitivity) * (1 + sizes.dofs);
        Batch {
            inputs: &self.inputs.lanes()[..sizes.inputs + direction],
            value: L::load(&[0.0; MAX_WIDTH]),
            gradient: &mut self.gradient.lanes_mut()[..sizes.outputs(stage)],
            hessian: &mut self.hessian.lanes_mut()[..sizes.hessian],
            scratch: &mut self.scratch.lanes_mut()[..sizes.scratch],
            projection: self.projection,
            projected: self.projected,
        }
    }
}
