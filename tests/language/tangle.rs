// A large energy without an affine cut, against the same recurrence on hyper-dual numbers.

energy! {
    const STEPS: usize = 200;

    fn tangle(#[dof] x: Vec3) -> Scalar {
        let mut y = [x.x, x.y, x.z];
        for step in 0..STEPS {
            let (i, j, k) = (step % 3, (step + 1) % 3, (step + 2) % 3);
            y[i] = y[i] * 0.99 + (y[j] * y[k] + x[k]) / (y[j] * y[j] + 30.0 + step as f64);
        }
        y[0] * y[1] + y[2]
    }
}

fn check_tangle() {
    use num_dual::HyperDual64;

    const { assert!(tangle::HESSIAN_OPERATIONS > 20_000) };
    let point = [0.3, -0.8, 1.1];
    let mut problem = Problem::<Vec<[f64; 3]>>::new();
    let x = problem.add_dofs(|s| s, |s| s);
    problem.add(tangle::Energy, move |_| tangle::Inputs { x: x.each() });
    let assembled = problem.hessian(&vec![point; 600]).unwrap().hessian.to_csr();
    let (value, gradient, hessian) = tangle::hessian(point.into());

    for (a, b) in (0..3).flat_map(|a| (0..3).map(move |b| (a, b))) {
        let x = [0, 1, 2].map(|i| HyperDual64::new(point[i], f64::from(i == a), f64::from(i == b), 0.0));
        let mut y = x;
        for step in 0..STEPS {
            let (i, j, k) = (step % 3, (step + 1) % 3, (step + 2) % 3);
            y[i] = y[i] * 0.99 + (y[j] * y[k] + x[k]) / (y[j] * y[j] + 30.0 + step as f64);
        }
        let want = y[0] * y[1] + y[2];
        let last = *assembled.get(1797 + a, 1797 + b).unwrap();
        for (got, want) in [(value, want.re), (gradient[a], want.eps1), (hessian[(a, b)], want.eps1eps2), (last, want.eps1eps2)] {
            assert!((got - want).abs() < 1e-12, "{got} is not {want}");
        }
    }
}
