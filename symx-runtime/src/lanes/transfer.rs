//! Moves numbers between lanes and the arrays where each element keeps its own.

use super::Lanes;

/// Gathers and scatters. Call them inside [`Lanes::outlined`].
///
/// Every implementor has the layout of `[f64; WIDTH]`, but for its alignment.
pub(crate) trait Transfer: Lanes {
    /// Pairs (self\[l\], other\[l\]): the even lanes' in the first result, the odd lanes' in the second.
    fn interleave(self, other: Self) -> [Self; 2];

    /// Transposes the first `WIDTH` values.
    fn transpose(square: &mut [Self]);

    /// The two numbers at `source(l)`, in lane `l` of the two results.
    ///
    /// # Safety
    /// Two numbers are readable at `source(l)` for every lane.
    unsafe fn load_pairs(source: impl Fn(usize) -> *const f64) -> [Self; 2];

    /// The numbers of a run of values: lane `l` of value `i` is at `i * WIDTH + l`.
    #[inline(always)]
    fn numbers(values: &[Self]) -> &[f64] {
        // SAFETY: a value is `WIDTH` numbers without padding.
        unsafe { std::slice::from_raw_parts(values.as_ptr().cast(), values.len() * Self::WIDTH) }
    }

    /// [`Transfer::numbers`], to write to.
    #[inline(always)]
    fn numbers_mut(values: &mut [Self]) -> &mut [f64] {
        let length = values.len() * Self::WIDTH;
        // SAFETY: a value is `WIDTH` numbers without padding, and any numbers make a value.
        unsafe { std::slice::from_raw_parts_mut(values.as_mut_ptr().cast(), length) }
    }

    /// The number in one lane.
    #[inline(always)]
    fn lane(&self, lane: usize) -> f64 {
        Self::numbers(std::slice::from_ref(self))[lane]
    }

    /// `number(l)` in lane `l`.
    #[inline(always)]
    fn from_fn(mut number: impl FnMut(usize) -> f64) -> Self {
        let mut value = [Self::splat(0.0)];
        for (lane, to) in Self::numbers_mut(&mut value).iter_mut().enumerate() {
            *to = number(lane);
        }
        value[0]
    }

    /// The first `WIDTH` numbers.
    #[inline(always)]
    fn load(numbers: &[f64]) -> Self {
        let numbers = &numbers[..Self::WIDTH];
        // SAFETY: the slice has the size of a value.
        unsafe { numbers.as_ptr().cast::<Self>().read_unaligned() }
    }

    /// Overwrites the first `WIDTH` numbers.
    #[inline(always)]
    fn store(self, numbers: &mut [f64]) {
        numbers[..Self::WIDTH].copy_from_slice(Self::numbers(&[self]));
    }

    /// Sets lane `l` of `out[i]` to the number at `source(l) + i`.
    ///
    /// # Safety
    /// `out.len()` numbers are readable at `source(l)` for every lane, spare ones too.
    #[inline(always)]
    unsafe fn gather(source: impl Fn(usize) -> *const f64, out: &mut [Self]) {
        let n = out.len();
        // SAFETY: every read is within the first `n` numbers of a source.
        unsafe {
            for i in 0..n / 2 {
                [out[2 * i], out[2 * i + 1]] = Self::load_pairs(|l| source(l).add(2 * i));
            }
            if n == 1 {
                out[0] = Self::from_fn(|l| *source(l));
            } else if n % 2 == 1 {
                out[n - 1] = Self::load_pairs(|l| source(l).add(n - 2))[1];
            }
        }
    }

    /// Adds lane `l` of `values[i]` to `target(l) + i`, lane after lane. Lanes may share a target.
    ///
    /// # Safety
    /// `values.len()` numbers are readable and writable at `target(l)` for every lane.
    #[inline(always)]
    unsafe fn scatter(values: &[Self], target: impl Fn(usize) -> *mut f64) {
        let mut done = 0;
        while values.len() - done >= Self::WIDTH {
            let mut square = [values[done]; super::MAX_WIDTH];
            square[..Self::WIDTH].copy_from_slice(&values[done..done + Self::WIDTH]);
            Self::transpose(&mut square);
            for (l, &run) in square[..Self::WIDTH].iter().enumerate() {
                // SAFETY: `done + WIDTH` is at most `values.len()`.
                unsafe {
                    let to = target(l).add(done).cast::<Self>();
                    to.write_unaligned(to.read_unaligned() + run);
                }
            }
            done += Self::WIDTH;
        }
        while values.len() - done >= 2 {
            let pairs = values[done].interleave(values[done + 1]);
            for l in 0..Self::WIDTH {
                let (x, y) = (pairs[l & 1].lane(l & !1), pairs[l & 1].lane(l | 1));
                // SAFETY: `done + 2` is at most `values.len()`.
                unsafe {
                    let to = target(l).add(done).cast::<[f64; 2]>();
                    *to = [(*to)[0] + x, (*to)[1] + y];
                }
            }
            done += 2;
        }
        if let Some(last) = values.get(done) {
            for l in 0..Self::WIDTH {
                // SAFETY: `done` is below `values.len()`.
                unsafe { *target(l).add(done) += last.lane(l) };
            }
        }
    }
}
