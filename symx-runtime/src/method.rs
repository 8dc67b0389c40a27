//! The methods for linear systems by name, and the count of their work.

/// How linear systems are solved. Every method gives the same bits on any number of threads.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum LinearSolver {
    /// Conjugate gradients with sweeps through the matrix. They need no set-up, but more iterations
    /// on a finer mesh.
    ConjugateGradient,
    /// Sparse Cholesky, a direct method. Without the feature `cholesky`, a solve gives
    /// [`Error::Invalid`](crate::Error::Invalid).
    Cholesky,
    /// The problem's own [`Preconditioner`](crate::Preconditioner), if it has one. Else the method
    /// that promises the least work, until another does. It goes by counts, never by the clock.
    #[default]
    Automatic,
    /// Conjugate gradients with algebraic multigrid, whose iterations hardly grow with the mesh.
    Multigrid,
    /// The one given to [`Problem::set_preconditioner`](crate::Problem::set_preconditioner).
    Custom,
}

/// What the linear solvers did.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct LinearWork {
    /// The iterations of [`LinearSolver::ConjugateGradient`].
    pub conjugate_gradient: usize,
    /// The iterations of [`LinearSolver::Multigrid`].
    pub multigrid: usize,
    /// The iterations with a Cholesky factor, each of which is one solve with it.
    pub cholesky: usize,
    /// The iterations with your own preconditioner.
    pub custom: usize,
    /// How often multigrid built its coarse levels.
    pub hierarchies: usize,
    /// How often a matrix was factored.
    pub factorizations: usize,
}

impl LinearWork {
    /// The iterations of all methods.
    pub fn iterations(&self) -> usize {
        self.conjugate_gradient + self.multigrid + self.cholesky + self.custom
    }
}
