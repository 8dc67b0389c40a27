//! Chooses among the methods by their work, and changes its mind when one does badly.
//!
//! Each method has an offer: the work of its set-up, and of each digit that it gains. An offer
//! starts as an estimate, and follows what the method does. While one method runs, each other one
//! keeps an account of the work that it would have saved. It takes over once that would have paid
//! for its set-up, or sooner if the rest of the solve clearly will. Renewing an old multigrid
//! hierarchy or factor is one such offer.
//!
//! Work is counted in [`work`](crate::linear::blocks::work): the time that the sweeps spend on one block.

use crate::linear::request::Outcome;

/// The digits that later solves are taken to need.
pub const HORIZON: f64 = 6.0;
/// The share of a set-up that must have been wasted before a forecast is trusted.
const EVIDENCE: f64 = 0.15;

/// The work of one iteration and of a set-up, in passes over the matrix.
pub const DOUBLE_SWEEPS: f64 = 1.8;
pub const DEFLATED_SWEEPS: f64 = 4.0;
pub const MULTIGRID_ITERATION: f64 = 5.5;
const MULTIGRID_SETUP: f64 = 100.0;
/// The iterations for each digit that multigrid is hoped to need.
const MULTIGRID_RATE: f64 = 3.0;
/// The work of a pass over a matrix that just fills a typical cache.
const CACHE: f64 = 350_000.0;
/// The share of each method's set-up that a change of the pattern costs it, as with new contacts.
const WEAR: [f64; 3] = [0.0, 0.25, 0.7];
/// The weight of an inherited rate against the estimate. A method that did badly is tried again in time.
const MEMORY: f64 = 0.85;
/// The work of any set-up, however small the matrix.
const OVERHEAD: f64 = 50_000.0;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Method {
    Sweeps,
    Multigrid,
    Cholesky,
}

const METHODS: [Method; 3] = [Method::Sweeps, Method::Multigrid, Method::Cholesky];

#[derive(Clone, Copy, Debug)]
pub struct Offer {
    pub setup: f64,
    pub digit: f64,
}

/// What is known of a matrix before any solve.
#[derive(Debug, Default)]
pub struct Survey {
    /// The work of one pass over it.
    pub pass: f64,
    pub rows: f64,
    pub size: f64,
    /// The rows in a cut through its middle, or 0 if that is not known.
    pub cut: f64,
}

impl Survey {
    /// The work of an iteration of the sweeps in single precision, which gain most from the cache.
    pub fn sweep(&self) -> f64 {
        self.pass * (self.pass / CACHE).clamp(0.55, 1.2)
    }

    /// The work of finding the order of elimination.
    pub fn analysis(&self) -> f64 {
        OVERHEAD + 110.0 * self.rows.max(2.0).log2() * self.pass / (self.size * self.size + 3.0)
    }

    /// The offer of a factor with so many `stored` numbers, whose set-up takes so many `flops` and
    /// has `moved` so many numbers between fronts.
    pub fn factor(&self, stored: f64, flops: f64, moved: f64) -> Offer {
        // Small fronts do not reach the full speed of the dense kernels. And a factor is charged half
        // as much again, for its memory and since an indefinite matrix wastes it whole.
        let slowness = 1.5 + 1.5 / (1.0 + flops / 3e9);
        Offer {
            setup: OVERHEAD + slowness * (flops / 200.0 + 0.4 * (stored + moved)),
            digit: 0.2 * stored + 2.0 * self.pass,
        }
    }

    /// First offers. `mass_share` gives the share of the diagonal that is inertia.
    pub fn offers(&self, mass_share: impl FnOnce() -> f64) -> [Offer; 3] {
        let multigrid = Offer {
            setup: OVERHEAD + MULTIGRID_SETUP * self.pass,
            digit: MULTIGRID_RATE * MULTIGRID_ITERATION * self.pass,
        };
        // News crosses a mesh by a few rows in each sweep, and inertia limits how far it must go.
        let across = match self.cut > 0.0 {
            true => (self.rows / self.cut).clamp(self.rows.cbrt(), self.rows.sqrt()),
            false => self.rows.cbrt(),
        };
        let sweeps = |reach: f64| 0.33 * self.size * reach * self.sweep();
        let mut digit = sweeps(across);
        if digit > multigrid.digit {
            digit = sweeps((mass_share() + across.powi(-2)).sqrt().recip());
        }
        // This one is hopeful, since the analysis will correct it before it is taken.
        let (dofs, cut) = (self.rows * self.size, self.cut * self.size);
        let stored = 4.0 * self.size * dofs * dofs.max(2.0).log2() + 2.0 * cut * cut;
        let mut factor = self.factor(stored, cut.powi(3), stored);
        factor.setup += self.analysis();
        [Offer { setup: 0.0, digit }, multigrid, factor]
    }
}

#[derive(Default, Debug)]
pub struct Choice {
    offers: [Option<Offer>; 3],
    /// The work that each method would have saved.
    waste: [f64; 3],
    /// The method that ran last.
    pub current: Option<Method>,
    /// The structure's count of patterns at the last solve, and whether that has ever changed.
    patterns: Option<u64>,
    has_changed: bool,
    /// Whether it is expected to change.
    pub is_volatile: bool,
    /// The digits that the present set-up has gained, and those that recent ones lasted for.
    served: f64,
    lifetime: Option<f64>,
}

/// One method's part in one solve.
#[derive(Debug)]
pub struct Run {
    pub method: Method,
    /// Whether it was set up for this very matrix, so that its rate speaks for the method.
    pub is_fresh: bool,
    /// The digits that were wanted at its start, and those gained since.
    pub wanted: f64,
    pub gained: f64,
    /// The digits that later solves will want.
    pub horizon: f64,
    pub work: f64,
}

impl Choice {
    pub fn new(offers: [Option<Offer>; 3]) -> Self {
        Self {
            offers,
            ..Self::default()
        }
    }

    /// Takes over the rates of the iterative methods from an `earlier` choice, whose matrix was
    /// smaller by the factor `growth`.
    pub fn inherit(&mut self, earlier: &Self, growth: f64) {
        for (offer, old) in self.offers.iter_mut().zip(earlier.offers).take(2) {
            if let (Some(offer), Some(old)) = (offer, old) {
                let ratio = growth * old.digit / offer.digit;
                offer.digit *= if ratio.is_normal() {
                    ratio.powf(MEMORY)
                } else {
                    1.0
                };
            }
        }
        (self.is_volatile, self.lifetime) = (earlier.has_changed, earlier.lifetime);
    }

    pub fn offer(&mut self, method: Method) -> &mut Option<Offer> {
        &mut self.offers[method as usize]
    }

    /// The offers that are `allowed`, with the work that each would have saved.
    fn open(&self, allowed: impl Fn(Method) -> bool) -> impl Iterator<Item = (Method, Offer, f64)> {
        let methods = METHODS.into_iter().filter(move |&method| allowed(method));
        methods.filter_map(|method| {
            Some((
                method,
                self.offers[method as usize]?,
                self.waste[method as usize],
            ))
        })
    }

    /// The work of a method's set-ups while it gains `now` digits, and `later` ones in later solves.
    fn setups(&self, method: Method, offer: Offer, now: f64, later: f64) -> f64 {
        let worn = 1.0 + f64::from(self.is_volatile) * later * WEAR[method as usize];
        let aged = self
            .lifetime
            .map_or(1.0, |lifetime| (now + later) / lifetime.max(now).max(1.0));
        offer.setup * worn.max(aged)
    }

    /// The method to set up for a solve that wants so many `digits`.
    pub fn cheapest(&self, digits: f64, allowed: impl Fn(Method) -> bool) -> Option<Method> {
        let totals = self.open(allowed).map(|(method, offer, waste)| {
            let setups = self.setups(method, offer, digits, HORIZON);
            (method, setups - waste + (digits + HORIZON) * offer.digit)
        });
        totals.min_by(|a, b| a.1.total_cmp(&b.1)).map(|best| best.0)
    }

    /// Books what one more solve would cost the other methods before they gain any digit.
    pub fn begin(&mut self, patterns: u64) {
        let is_new = self
            .patterns
            .replace(patterns)
            .is_some_and(|last| last != patterns);
        self.has_changed |= is_new;
        self.is_volatile |= is_new;
        if self.current != Some(Method::Sweeps) {
            return;
        }
        for ((waste, offer), wear) in self.waste.iter_mut().zip(self.offers).zip(WEAR) {
            *waste -= offer.map_or(0.0, |offer| {
                offer.digit + f64::from(is_new) * wear * offer.setup
            });
        }
    }

    /// Books the set-up of a method.
    pub fn set_up(&mut self, method: Method) {
        let served = std::mem::take(&mut self.served);
        if self.current == Some(method) {
            self.lifetime = Some(served.midpoint(self.lifetime.unwrap_or(HORIZON)));
            let setup = self.offers[method as usize].map_or(0.0, |offer| offer.setup);
            // A matrix that has changed so much would have cost the others a set-up too.
            for (waste, offer) in self.waste.iter_mut().zip(self.offers) {
                *waste = (*waste + setup - offer.map_or(0.0, |offer| offer.setup)).max(0.0);
            }
            self.waste[method as usize] = 0.0;
        } else {
            self.waste = [0.0; 3];
        }
        self.current = Some(method);
    }

    /// Books more `work` of a run, which has now `gained` so many digits.
    pub fn book(&mut self, run: &mut Run, work: f64, gained: f64) {
        // Any method takes an iteration or so, however little is wanted.
        let gained = gained.min(16.0).max(run.gained).max(0.5);
        for (method, offer) in METHODS.into_iter().zip(&self.offers) {
            if let Some(offer) = offer.filter(|_| method != run.method || !run.is_fresh) {
                self.waste[method as usize] += work - (gained - run.gained) * offer.digit;
            }
        }
        self.served += gained - run.gained;
        (run.work, run.gained) = (run.work + work, gained);
    }

    /// The method that should take over from a run, which may be the same one set up afresh.
    pub fn better(&self, run: &Run, allowed: impl Fn(Method) -> bool) -> Option<Method> {
        let (rate, left) = (run.work / run.gained, (run.wanted - run.gained).max(0.0));
        let others = self.open(|method| allowed(method) && (method != run.method || !run.is_fresh));
        let savings = others.filter_map(|(method, offer, waste)| {
            let setups = self.setups(method, offer, left, run.horizon);
            let saving = (rate - offer.digit) * (left + run.horizon) - setups;
            let stake = offer.setup.max(offer.digit);
            // With no later solve to pay for it, a set-up needs more than a long wait.
            let patience = if run.horizon > 0.0 { 1.0 } else { 3.0 };
            let is_due =
                waste > patience * stake || (waste > EVIDENCE * stake && saving > 0.5 * stake);
            (is_due && rate > offer.digit).then_some((method, saving + waste))
        });
        savings
            .max_by(|a, b| a.1.total_cmp(&b.1))
            .map(|best| best.0)
    }

    /// Learns from a run. One that another method cut short is `Unfinished`, and may have had the
    /// worst still ahead. One on a matrix that is not definite says nothing.
    pub fn finish(&mut self, run: &Run, outcome: Outcome) {
        self.waste = self.waste.map(|waste| waste.max(0.0));
        if let Some(offer) = self
            .offer(run.method)
            .as_mut()
            .filter(|_| run.is_fresh && run.work > 0.0)
        {
            let rate = run.work / run.gained;
            offer.digit = match outcome {
                Outcome::Indefinite | Outcome::Singular => offer.digit,
                Outcome::Unfinished => 1.5 * rate.max(offer.digit),
                // The first digit is the easiest, so a short run says little.
                Outcome::Solved => (run.work + offer.digit) / (run.gained + 1.0),
            };
        }
    }
}
