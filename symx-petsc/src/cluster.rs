//! The running MPI program, and what its ranks tell each other.

use crate::options;
use crate::petsc::{Petsc, index};
use mpi::datatype::{Partition, PartitionMut};
use mpi::environment::Universe;
use mpi::topology::SimpleCommunicator;
use mpi::traits::{Communicator, CommunicatorCollectives, Equivalence, Root};
use std::cell::RefCell;
use std::fmt;
use std::hash::{BuildHasher, BuildHasherDefault, DefaultHasher, Hash};
use std::sync::mpsc::{RecvTimeoutError, channel};
use std::time::Duration;
use symx::__private::spread::{Fault, Severity};
use symx::Error;

/// How long a rank on which PETSc has failed waits for the others, which may be stuck inside it.
const PATIENCE: Duration = Duration::from_secs(60);
/// What a rank says of itself at a meeting, beside 0 for no fault.
const SEVERITIES: [Severity; 3] = [Severity::NonFinite, Severity::Error, Severity::Fatal];
const LEAVING: f64 = 4.0;

/// The processes, or *ranks*, of an MPI program. Without `mpirun` there is one.
///
/// Unless a method says otherwise, all ranks must call it, and in the same order. It then fails on
/// all of them or on none, with the same [`Error::OnRank`].
///
/// Dropping it ends PETSc and MPI. If one rank does so early, the next call on the others fails.
/// A panic on one rank ends all.
pub struct Cluster {
    pub(crate) petsc: Petsc,
    world: SimpleCommunicator,
    arguments: Vec<String>,
    /// Set once a rank has left, after which there are no more meetings.
    deserted: RefCell<Option<Fault>>,
    /// It drops last.
    _universe: Universe,
}

impl Cluster {
    /// Starts MPI and PETSc. PETSc takes its options from the variable `PETSC_OPTIONS`, and from
    /// the command line: each word with one dash and a name, such as `-pc_type`, with its value.
    ///
    /// # Errors
    /// If either has been started before in this process, or PETSc fails to start.
    pub fn start() -> Result<Self, Error> {
        let (universe, _) = mpi::initialize_with_threading(mpi::Threading::Funneled)
            .ok_or_else(|| Error::Invalid("MPI can be started only once in a process".into()))?;
        let words = std::env::args_os().map(|word| word.to_string_lossy().into_owned());
        let [options, arguments] = options::split(words);
        Ok(Self {
            petsc: Petsc::start(&universe, &options)?,
            world: universe.world(),
            arguments,
            deserted: RefCell::default(),
            _universe: universe,
        })
    }

    /// This process's number, from 0. One rank may ask alone.
    pub fn rank(&self) -> usize {
        self.world.rank() as usize
    }

    /// The number of processes. One rank may ask alone.
    pub fn ranks(&self) -> usize {
        self.world.size() as usize
    }

    /// The command line, from the program's name on, without PETSc's options. One rank may ask alone.
    pub fn arguments(&self) -> &[String] {
        &self.arguments
    }

    /// Sets one of PETSc's options for later solves, as `("-pc_type", Some("hypre"))` does. `None`
    /// removes it.
    ///
    /// # Errors
    /// If the name is not a dash and a word.
    pub fn set_option(&self, name: &str, value: Option<&str>) -> Result<(), Error> {
        self.agree(match options::is_option(name) {
            true => self.petsc.set_option(name, value),
            false => Err(Error::Invalid(format!(
                "{name:?} is not the name of an option, such as \"-pc_type\""
            ))),
        })
    }

    /// Passes on each rank's `result` if all are successes. Use it after what may fail on one rank
    /// alone, such as reading a file.
    ///
    /// # Errors
    /// That of the lowest rank that has one.
    pub fn agree<T>(&self, result: Result<T, impl fmt::Display>) -> Result<T, Error> {
        let (rank, severity) = (self.rank(), Severity::Error);
        let result = result.map_err(|error| Fault {
            rank,
            severity,
            cause: error.to_string(),
        });
        self.meet([0.0; 2], result.as_ref().err().cloned())?;
        Ok(result?)
    }

    /// The sum of all ranks' numbers, with the same bits on each.
    ///
    /// # Errors
    /// If a rank has left.
    pub fn sum(&self, number: f64) -> Result<f64, Error> {
        Ok(self.gather(number)?.iter().sum())
    }

    /// Refuses a `value` that differs between ranks, and calls such values `what`.
    pub(crate) fn same(&self, value: &impl Hash, what: &str) -> Result<(), Error> {
        let hash = BuildHasherDefault::<DefaultHasher>::new().hash_one(value);
        let all = self.gather((hash >> 12) as f64)?;
        self.agree(match all[self.rank()] == all[0] {
            true => Ok(()),
            false => Err(format!("it and rank 0 have different {what}")),
        })
    }

    /// The number of each rank.
    pub(crate) fn gather(&self, number: f64) -> Result<Vec<f64>, Error> {
        Ok(self
            .meet([number, 0.0], None)?
            .iter()
            .map(|pair| pair[0])
            .collect())
    }

    /// Every exchange begins with this one, which also carries faults and departures.
    pub(crate) fn meet(
        &self,
        numbers: [f64; 2],
        fault: Option<Fault>,
    ) -> Result<Vec<[f64; 2]>, Fault> {
        let code = fault
            .as_ref()
            .map_or(0.0, |fault| f64::from(fault.severity as u8 + 1));
        let all = self.hear([code, numbers[0], numbers[1]])?;
        let worst = all.iter().map(|message| message[0]).fold(0.0, f64::max);
        let Some(first) = all
            .iter()
            .position(|message| message[0] == worst && worst > 0.0)
        else {
            return Ok(all.iter().map(|message| [message[1], message[2]]).collect());
        };
        let (rank, cause) = fault.map_or((0, String::new()), |fault| (fault.rank, fault.cause));
        let (mut head, mut cause) = ([rank as u64, cause.len() as u64], cause.into_bytes());
        let teller = self.world.process_at_rank(first as i32);
        teller.broadcast_into(&mut head[..]);
        cause.resize(head[1] as usize, 0);
        teller.broadcast_into(&mut cause[..]);
        Err(Fault {
            rank: head[0] as usize,
            severity: SEVERITIES[worst as usize - 1],
            cause: String::from_utf8_lossy(&cause).into(),
        })
    }

    fn hear(&self, message: [f64; 3]) -> Result<Vec<[f64; 3]>, Fault> {
        let (mut deserted, mut all) = (self.deserted.borrow_mut(), vec![[0.0; 3]; self.ranks()]);
        if deserted.is_none() {
            self.world
                .all_gather_into(&message[..], all.as_flattened_mut());
            *deserted = all
                .iter()
                .position(|message| message[0] == LEAVING)
                .map(|rank| Fault {
                    rank,
                    severity: Severity::Fatal,
                    cause: "it has left the program, while others still had work for it".into(),
                });
        }
        deserted.clone().map_or(Ok(all), Err)
    }

    /// [`agree`](Self::agree) after a call in which PETSc's ranks work together. If it failed on
    /// some alone, as when memory runs out, the others never come, and the program is ended.
    pub(crate) fn survive<T>(&self, result: Result<T, Error>) -> Result<T, Error> {
        if let Err(Error::OnRank { .. }) = result {
            return result;
        }
        let (_alive, watched) = channel::<()>();
        if let Err(error) = &result {
            let message = format!(
                "rank {}: {error}; the other ranks do not answer",
                self.rank()
            );
            std::thread::spawn(move || {
                if watched.recv_timeout(PATIENCE) == Err(RecvTimeoutError::Timeout) {
                    eprintln!("{message}");
                    std::process::abort();
                }
            });
        }
        self.agree(result)
    }

    /// Sends each rank its list of the `lists`, and returns the list that each has sent.
    pub(crate) fn exchange<T: Equivalence + Copy + Default>(
        &self,
        lists: &[Vec<T>],
    ) -> Result<Vec<Vec<T>>, Error> {
        let starts = |counts: &[i32]| {
            index(counts.iter().map(|&count| count as usize).sum())?;
            let ends = counts
                .iter()
                .scan(0, |end, count| Some(std::mem::replace(end, *end + count)));
            Ok::<_, Error>(Vec::from_iter(ends))
        };
        let counts: Result<Vec<_>, _> = lists.iter().map(|list| index(list.len())).collect();
        let (counts, mut coming) = (self.agree(counts)?, vec![0; self.ranks()]);
        self.world.all_to_all_into(&counts[..], &mut coming[..]);
        let (from, to) =
            self.agree(starts(&counts).and_then(|from| Ok((from, starts(&coming)?))))?;
        let (sent, mut received) = (
            lists.concat(),
            vec![T::default(); coming.iter().sum::<i32>() as usize],
        );
        self.world.all_to_all_varcount_into(
            &Partition::new(&sent[..], &counts[..], &from[..]),
            &mut PartitionMut::new(&mut received[..], &coming[..], &to[..]),
        );
        let list =
            |(&start, &count): (&i32, &i32)| received[start as usize..][..count as usize].to_vec();
        Ok(to.iter().zip(&coming).map(list).collect())
    }
}

impl Drop for Cluster {
    fn drop(&mut self) {
        if std::thread::panicking() {
            self.world.abort(101);
        }
        let _ = self.hear([LEAVING, 0.0, 0.0]);
    }
}

impl fmt::Debug for Cluster {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut fields = formatter.debug_struct("Cluster");
        fields
            .field("rank", &self.rank())
            .field("ranks", &self.ranks());
        fields.finish_non_exhaustive()
    }
}
