//! All calls to MPI, and the crate's only `unsafe`.
//!
//! No call blocks in MPI. A rank polls, and after a second tells the next rank what it waits for.
//! If that rank did something else at that turn, the ranks are out of step, and it ends the job.
//!
//! # Safety
//!
//! - **Buffers.** A request points into slices that its method borrows, with their own lengths and
//!   the MPI type of their elements, for which any bits are a value. The method returns only once
//!   the request is complete, and ends the process rather than unwind.
//! - **Threads.** Every call holds one lock, so at most one thread is in MPI.
//! - **Handles.** Our communicators are never freed, and each call first checks that MPI has not
//!   ended. MPI's own errors are fatal, as they are by default.

#![allow(unsafe_code, reason = "MPI is a C library, and the safe wrappers allocate and block")]

use std::ffi::{c_int, c_void};
use std::sync::{Arc, Mutex, MutexGuard, OnceLock, PoisonError};
use std::time::{Duration, Instant};

use mpi::environment::{is_finalized, is_initialized, threading_support};
use mpi::ffi::{self, MPI_Comm, MPI_Datatype, MPI_Op, MPI_Request};
use mpi::{Threading, raw::AsRaw, topology::SimpleCommunicator, traits::Communicator};

use super::{CallKind, Message, Traffic};
use crate::error::{Error, Result};
use crate::real::Real;

/// The channel for word of what a rank waits for. As such a word, it says that the rank has left.
const WORD: usize = CallKind::Agreement as usize + 1;
/// The turns that a rank remembers. No rank gets so far ahead of the one before it.
const MEMORY: usize = 1 << 12;
const PATIENCE: Duration = Duration::from_secs(1);

static IN_MPI: Mutex<()> = Mutex::new(());
static WORLD: OnceLock<Link> = OnceLock::new();

#[derive(Clone)]
pub(super) struct Link(Arc<LinkState>);

struct LinkState {
    /// One for each kind of call, and one for word.
    channels: [MPI_Comm; WORD + 1],
    rank: usize,
    count: usize,
    allows_any_thread: bool,
    log: Mutex<CallLog>,
}

// SAFETY: the handles name objects of the whole process, and are used under `IN_MPI`.
unsafe impl Send for LinkState {}
unsafe impl Sync for LinkState {}

struct CallLog {
    turn: u64,
    kinds: [u8; MEMORY],
    /// The last turn and kind that the rank before this one has told of.
    heard: [u64; 2],
    traffic: Traffic,
}

fn open<V>(mutex: &Mutex<V>) -> MutexGuard<'_, V> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

fn in_mpi<R>(call: impl FnOnce() -> R) -> R {
    let _alone = open(&IN_MPI);
    assert!(!is_finalized(), "a grid on ranks was used after MPI had ended");
    call()
}

fn count(length: usize) -> c_int {
    length.try_into().expect("a slab has under 2^31 points")
}

fn datatype<V: Real>() -> MPI_Datatype {
    unsafe { if size_of::<V>() == 4 { ffi::RSMPI_FLOAT } else { ffi::RSMPI_DOUBLE } }
}

extern "C" fn end_mpi() {
    WORLD.get().iter().for_each(|link| link.0.leave());
    let _alone = open(&IN_MPI);
    if !is_finalized() {
        unsafe { ffi::MPI_Finalize() };
    }
}

impl Link {
    pub fn world() -> Result<Self> {
        unsafe extern "C" {
            fn atexit(function: extern "C" fn()) -> c_int;
        }
        static STARTING: Mutex<()> = Mutex::new(());
        let _once = open(&STARTING);
        if let Some((universe, _)) = mpi::initialize_with_threading(Threading::Serialized) {
            std::mem::forget(universe);
            unsafe { atexit(end_mpi) };
        }
        match WORLD.get().filter(|_| !is_finalized()) {
            Some(link) => Ok(link.clone()),
            None => Self::of(&SimpleCommunicator::world())
                .map(|link| WORLD.get_or_init(|| link).clone()),
        }
    }

    pub fn of(communicator: &impl Communicator) -> Result<Self> {
        if !is_initialized() || is_finalized() {
            return Err(Error::setting(
                "MPI is not running",
                "make the ranks between its start and its end",
            ));
        }
        in_mpi(|| {
            if communicator.test_inter() {
                return Err(Error::setting(
                    "the communicator joins two groups",
                    "merge them, or pass one",
                ));
            }
            let copy = |_| std::mem::ManuallyDrop::new(communicator.duplicate()).as_raw();
            let log =
                CallLog { turn: 0, kinds: [0; MEMORY], heard: [0; 2], traffic: Traffic::default() };
            Ok(Self(Arc::new(LinkState {
                channels: std::array::from_fn(copy),
                rank: communicator.rank() as usize,
                count: communicator.size() as usize,
                allows_any_thread: threading_support() >= Threading::Serialized,
                log: log.into(),
            })))
        })
    }

    pub fn rank(&self) -> usize {
        self.0.rank
    }

    pub fn count(&self) -> usize {
        self.0.count
    }

    pub fn allows_any_thread(&self) -> bool {
        self.0.allows_any_thread
    }

    pub fn traffic(&self) -> Traffic {
        open(&self.0.log).traffic
    }

    /// Starts a turn, which every rank must take with the same kind.
    pub fn begin(&self, kind: CallKind) {
        let log = &mut *open(&self.0.log);
        log.turn += 1;
        log.kinds[log.turn as usize % MEMORY] = kind as u8;
    }

    /// Makes the requests that `post` fills in, on the channel of this turn, and waits for them.
    fn run<const N: usize>(
        &self,
        count: impl FnOnce(&mut Traffic),
        post: impl FnOnce(MPI_Comm, &mut [MPI_Request; N]),
    ) {
        // Dropped in a panic, a link ends the job.
        let _guard = self.clone();
        let mut log = open(&self.0.log);
        count(&mut log.traffic);
        let (turn, kind) = (log.turn, log.kinds[log.turn as usize % MEMORY]);
        drop(log);
        let (mut requests, mut is_done) = ([unsafe { ffi::RSMPI_REQUEST_NULL }; N], 0);
        in_mpi(|| post(self.0.channels[usize::from(kind)], &mut requests));
        let (start, mut has_told) = (Instant::now(), false);
        while is_done == 0 {
            in_mpi(|| unsafe {
                ffi::MPI_Testall(
                    N as c_int,
                    requests.as_mut_ptr(),
                    &mut is_done,
                    ffi::RSMPI_STATUSES_IGNORE,
                )
            });
            if is_done == 0 && start.elapsed() > PATIENCE {
                if !std::mem::replace(&mut has_told, true) {
                    self.0.tell([turn, kind.into()]);
                }
                self.0.listen();
            }
        }
    }

    fn reduce<V>(
        &self,
        kind: CallKind,
        values: &mut [V],
        (datatype, operation): (MPI_Datatype, MPI_Op),
    ) where
        V: Copy + Default,
    {
        const BATCH: usize = 1 << 16;
        let (mut few, mut many) = ([V::default(); 8], Vec::new());
        for values in values.chunks_mut(BATCH) {
            // The bindings lack MPI_IN_PLACE.
            let own = few.get_mut(..values.len()).unwrap_or_else(|| {
                many.resize(values.len(), V::default());
                &mut many
            });
            own.copy_from_slice(values);
            self.begin(kind);
            self.run(
                |it| it.add_reduction(size_of_val(own)),
                |channel, [request]| unsafe {
                    let (from, to) = (own.as_ptr().cast(), values.as_mut_ptr().cast());
                    ffi::MPI_Iallreduce(
                        from,
                        to,
                        count(own.len()),
                        datatype,
                        operation,
                        channel,
                        request,
                    );
                },
            );
        }
    }

    pub fn sum(&self, values: &mut [f64]) {
        self.reduce(CallKind::Sum, values, unsafe { (ffi::RSMPI_DOUBLE, ffi::RSMPI_SUM) });
    }

    pub fn largest(&self, kind: CallKind, mut value: i64) -> i64 {
        let how = unsafe { (ffi::RSMPI_INT64_T, ffi::RSMPI_MAX) };
        self.reduce(kind, std::slice::from_mut(&mut value), how);
        value
    }

    pub fn broadcast(&self, sender: usize, bytes: &mut [u8]) {
        let length = bytes.len();
        self.begin(CallKind::Agreement);
        self.run(
            |it| it.add_reduction(length),
            |channel, [request]| unsafe {
                ffi::MPI_Ibcast(
                    bytes.as_mut_ptr().cast(),
                    count(length),
                    ffi::RSMPI_UINT8_T,
                    sender as c_int,
                    channel,
                    request,
                );
            },
        );
    }

    pub fn all_to_all(&self, sent: &[f64], received: &mut [f64]) {
        let (each, real) =
            (count(sent.len().min(received.len()) / self.count()), datatype::<f64>());
        self.begin(CallKind::AllToAll);
        let tally = |it: &mut Traffic| {
            (it.all_to_alls, it.bytes) = (it.all_to_alls + 1, it.bytes + size_of_val(sent) as u64)
        };
        self.run(tally, |channel, [request]| unsafe {
            ffi::MPI_Ialltoall(
                sent.as_ptr().cast(),
                each,
                real,
                received.as_mut_ptr().cast(),
                each,
                real,
                channel,
                request,
            );
        });
    }

    /// Within the present turn, sends and receives up to two parcels each. They match by their place.
    pub fn swap<V: Real, const S: usize, const R: usize>(
        &self,
        sent: [Message<&[V]>; S],
        received: [Message<&mut [V]>; R],
    ) {
        let tally = |traffic: &mut Traffic| {
            for (_, values) in sent.iter().filter(|(to, _)| to.is_some()) {
                traffic.messages += 1;
                traffic.bytes += size_of_val(*values) as u64;
            }
        };
        let peer =
            |rank: Option<usize>| rank.map_or(unsafe { ffi::RSMPI_PROC_NULL }, |it| it as c_int);
        self.run::<4>(tally, |channel, requests| unsafe {
            for (tag, (from, values)) in received.into_iter().enumerate() {
                let (start, length) = (values.as_mut_ptr().cast(), count(values.len()));
                ffi::MPI_Irecv(
                    start,
                    length,
                    datatype::<V>(),
                    peer(from),
                    tag as c_int,
                    channel,
                    &mut requests[tag],
                );
            }
            for (tag, (to, values)) in sent.into_iter().enumerate() {
                let (start, length) = (values.as_ptr().cast(), count(values.len()));
                ffi::MPI_Isend(
                    start,
                    length,
                    datatype::<V>(),
                    peer(to),
                    tag as c_int,
                    channel,
                    &mut requests[2 + tag],
                );
            }
        });
    }
}

impl Traffic {
    fn add_reduction(&mut self, bytes: usize) {
        (self.reductions, self.bytes) = (self.reductions + 1, self.bytes + bytes as u64);
    }
}

impl LinkState {
    /// So short a message is sent at once, whether or not it is ever received.
    fn tell(&self, word: [u64; 2]) {
        let (start, next) = (word.as_ptr().cast::<c_void>(), (self.rank + 1) % self.count);
        in_mpi(|| unsafe {
            ffi::MPI_Send(start, 2, ffi::RSMPI_UINT64_T, next as c_int, 0, self.channels[WORD])
        });
    }

    fn listen(&self) {
        let (before, channel) = ((self.rank + self.count - 1) % self.count, self.channels[WORD]);
        let (mut log, mut has_word) = (open(&self.log), 0);
        in_mpi(|| unsafe {
            ffi::MPI_Iprobe(before as c_int, 0, channel, &mut has_word, ffi::RSMPI_STATUS_IGNORE);
            if has_word != 0 {
                let start = log.heard.as_mut_ptr().cast();
                ffi::MPI_Recv(
                    start,
                    2,
                    ffi::RSMPI_UINT64_T,
                    before as c_int,
                    0,
                    channel,
                    ffi::RSMPI_STATUS_IGNORE,
                );
            }
        });
        let [turn, kind] = log.heard;
        if log.turn.wrapping_sub(turn) < MEMORY as u64
            && u64::from(log.kinds[turn as usize % MEMORY]) != kind
        {
            let deed = if kind == WORD as u64 { "has left" } else { "is in another call" };
            panic!(
                "rank {before} {deed} while rank {} waits for it; every rank must make each collective call",
                self.rank
            );
        }
    }

    fn leave(&self) {
        if self.count > 1 && !is_finalized() {
            let turn = open(&self.log).turn;
            self.tell([turn + 1, WORD as u64]);
        }
    }
}

impl Drop for LinkState {
    fn drop(&mut self) {
        self.leave();
    }
}

impl Drop for Link {
    /// The other ranks cannot unwind with this one, and would wait for it for ever.
    fn drop(&mut self) {
        if std::thread::panicking() && self.count() > 1 && !is_finalized() {
            let _alone = open(&IN_MPI);
            unsafe { ffi::MPI_Abort(self.0.channels[WORD], 101) };
            std::process::abort();
        }
    }
}

impl PartialEq for Link {
    fn eq(&self, other: &Self) -> bool {
        Arc::ptr_eq(&self.0, &other.0)
    }
}
