//! Times a kernel apart from the assembly, through the public `Kernel` trait.

use std::marker::PhantomData;

use symx::Bindings;
use symx::kernel::{Batch, Kernel, Parameter};
use symx::lanes::Lanes;

/// `K`, but its value comes with the whole Hessian. So `Problem::value` gathers and evaluates
/// everything that an assembly would, and scatters nothing.
pub struct Unassembled<K>(PhantomData<K>);

pub fn unassembled<K>(_: K) -> Unassembled<K> {
    Unassembled(PhantomData)
}

impl<K: Kernel> Kernel for Unassembled<K> {
    const NAME: &'static str = K::NAME;
    const PARAMETERS: &'static [Parameter] = K::PARAMETERS;
    const SCRATCH: usize = K::SCRATCH;
    type Inputs<'a> = K::Inputs<'a>;

    fn bind<'a>(inputs: Self::Inputs<'a>, bindings: &mut Bindings<'a>) {
        K::bind(inputs, bindings);
    }

    #[inline(always)]
    fn value<L: Lanes>(batch: &mut Batch<'_, L>) {
        K::hessian(batch);
        std::hint::black_box(batch);
    }

    fn gradient<L: Lanes>(_: &mut Batch<'_, L>) {
        unreachable!("only the value is timed");
    }

    fn hessian<L: Lanes>(_: &mut Batch<'_, L>) {
        unreachable!("only the value is timed");
    }
}
