//! Lets several processes, the *ranks*, take the same decisions in one solve.
//!
//! Each rank has the elements of one piece, and a copy of each of their nodes. One rank *owns* each
//! node. A vector is *shared* if all copies hold the same, whole number. Without a [`Link`] there
//! is one rank, and everything here is the plain operation.
//!
//! Every exchange begins with [`Link::meet`]. So a rank that fails anywhere needs to meet the others
//! only once more to end them all, whatever they are about to do.

use crate::Error;
use crate::vector::{dot, largest};
use std::borrow::Cow;
use std::cell::RefCell;

/// How bad a fault is.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Severity {
    /// A result is not finite, and a shorter step may help.
    NonFinite,
    /// Any other error that all ranks asked about at the same place.
    Error,
    /// The rank has left the solve, and will not meet the others in it again.
    Fatal,
}

/// An error of one rank, as all ranks know it.
#[derive(Clone, Debug)]
pub struct Fault {
    /// Where it arose.
    pub rank: usize,
    /// How bad it is.
    pub severity: Severity,
    /// Its message.
    pub cause: String,
}

impl From<Fault> for Error {
    fn from(fault: Fault) -> Self {
        Self::OnRank {
            rank: fault.rank,
            cause: fault.cause,
            is_non_finite: fault.severity == Severity::NonFinite,
        }
    }
}

/// The way from one rank to the others. All ranks make each call together.
pub trait Link {
    /// This rank's number.
    fn rank(&self) -> usize;

    /// Whether this rank owns each of its DoFs.
    fn owned(&self) -> &[bool];

    /// The `numbers` of all ranks in their order, or else the first of the worst faults.
    fn meet(&self, numbers: [f64; 2], fault: Option<Fault>) -> Result<Vec<[f64; 2]>, Fault>;

    /// Sets each copy of a DoF to the sum over all its copies.
    fn add_copies(&self, vector: &mut [f64]) -> Result<(), Error>;
}

#[derive(Default)]
pub(crate) struct Ranks<'a> {
    link: Option<&'a dyn Link>,
    /// A fault that has ended the solve. Until it is returned, this rank goes on alone.
    ended: RefCell<Option<Fault>>,
}

impl<'a> Ranks<'a> {
    pub fn new(link: &'a dyn Link) -> Self {
        Self {
            link: Some(link),
            ended: RefCell::default(),
        }
    }

    pub fn are_linked(&self) -> bool {
        self.link.is_some()
    }

    pub fn rank(&self) -> usize {
        self.link.map_or(0, Link::rank)
    }

    pub fn owns(&self, dof: usize) -> bool {
        self.link
            .is_none_or(|link| link.owned().get(dof) == Some(&true))
    }

    fn fault(&self, error: &Error, least: Severity) -> Fault {
        let severity = least.max(match error.is_non_finite() {
            true => Severity::NonFinite,
            false => Severity::Error,
        });
        let (rank, cause) = match error {
            Error::OnRank { rank, cause, .. } => (*rank, cause.clone()),
            _ => (self.rank(), error.to_string()),
        };
        Fault {
            rank,
            severity,
            cause,
        }
    }

    fn meet(&self, numbers: [f64; 2], fault: Option<Fault>) -> Result<Vec<[f64; 2]>, Fault> {
        let mut ended = self.ended.borrow_mut();
        match (&*ended, self.link) {
            (Some(fault), _) => Err(fault.clone()),
            (None, None) => Ok(vec![numbers]),
            (None, Some(link)) => link.meet(numbers, fault).inspect_err(|fault| {
                *ended = (fault.severity == Severity::Fatal).then(|| fault.clone());
            }),
        }
    }

    fn settle<T>(&self, result: Result<T, Error>, least: Severity) -> Result<T, Error> {
        if self.are_linked() {
            let fault = result.as_ref().err().map(|error| self.fault(error, least));
            self.meet([0.0; 2], fault)?;
        }
        result
    }

    /// Makes an error on any rank the same error on all.
    pub fn agree<T>(&self, result: Result<T, Error>) -> Result<T, Error> {
        self.settle(result, Severity::NonFinite)
    }

    /// The same as the last call of a solve, which a rank may have left early and alone.
    pub fn finish<T>(&self, result: Result<T, Error>) -> Result<T, Error> {
        let known = result
            .as_ref()
            .err()
            .filter(|error| matches!(error, Error::OnRank { .. }));
        let known = known.map(|error| self.fault(error, Severity::NonFinite));
        self.settle(result, Severity::Fatal).map_err(|error| {
            // One that all had agreed on keeps its kind.
            let is_same =
                |known: &Fault| Error::from(known.clone()).to_string() == error.to_string();
            known.filter(is_same).map_or(error, Error::from)
        })
    }

    /// Every rank folds in the same order, and so gets the same bits.
    fn fold(&self, numbers: [f64; 2], fold: fn([f64; 2], [f64; 2]) -> [f64; 2]) -> [f64; 2] {
        let all = self.link.and_then(|_| self.meet(numbers, None).ok());
        all.and_then(|all| all.into_iter().reduce(fold))
            .unwrap_or(numbers)
    }

    pub fn sums(&self, numbers: [f64; 2]) -> [f64; 2] {
        self.fold(numbers, |a, b| [a[0] + b[0], a[1] + b[1]])
    }

    pub fn sum(&self, number: f64) -> f64 {
        self.sums([number, 0.0])[0]
    }

    /// The least and the greatest.
    pub fn range(&self, number: f64) -> [f64; 2] {
        self.fold([number; 2], |a, b| [a[0].min(b[0]), a[1].max(b[1])])
    }

    pub fn max(&self, number: f64) -> f64 {
        self.range(number)[1]
    }

    pub fn any(&self, flag: bool) -> bool {
        self.max(flag.into()) > 0.0
    }

    pub fn all(&self, flag: bool) -> bool {
        !self.any(!flag)
    }

    /// The Euclidean length of each rank's `length`. No square overflows or underflows.
    pub fn length(&self, length: f64) -> f64 {
        self.fold([length, 0.0], |a, b| [a[0].hypot(b[0]), 0.0])[0]
    }

    pub fn largest(&self, vector: &[f64]) -> f64 {
        self.max(largest(vector))
    }

    /// The product of two shared vectors.
    pub fn dot(&self, a: &[f64], b: &[f64]) -> f64 {
        let Some(link) = self.link else {
            return dot(a, b);
        };
        let owned = a
            .iter()
            .zip(b)
            .zip(link.owned())
            .filter(|(_, owned)| **owned);
        self.sum(owned.map(|((a, b), _)| a * b).sum())
    }

    /// Makes a shared vector of each rank's own terms.
    pub fn share(&self, vector: &mut [f64]) {
        if let Some(link) = self.link.filter(|_| self.meet([0.0; 2], None).is_ok()) {
            // It ends the solve, and the next agreement returns it.
            let _ = self.finish(link.add_copies(vector));
        }
    }

    /// Gives all copies their owner's number.
    pub fn copy_owners(&self, vector: &mut [f64]) {
        (0..)
            .zip(&mut *vector)
            .filter(|(dof, _)| !self.owns(*dof))
            .for_each(|(_, x)| *x = 0.0);
        self.share(vector);
    }

    /// The DoFs that any rank holds.
    pub fn held<'h>(&self, held: &'h [bool]) -> Cow<'h, [bool]> {
        if !self.are_linked() {
            return held.into();
        }
        let mut counts = Vec::from_iter(held.iter().map(|&held| f64::from(held)));
        self.share(&mut counts);
        counts.iter().map(|&count| count > 0.0).collect()
    }
}
