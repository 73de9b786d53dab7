//! Runs jobs on several threads and hands on their results in order, in bounded memory.

use std::collections::BTreeMap;
use std::ops::ControlFlow;
use std::sync::{Condvar, Mutex, MutexGuard, PoisonError};

/// How many results each thread may be ahead of the slowest job.
const RESULTS_AHEAD: usize = 4;
const MOST_THREADS: usize = 256;

/// The number of threads to use when the caller asked for `wanted`, where 0 means one per core.
pub(crate) fn thread_count(wanted: usize) -> usize {
    match wanted {
        0 => std::thread::available_parallelism().map_or(1, usize::from),
        _ => wanted,
    }
    .min(MOST_THREADS)
}

/// Calls `work` on each job, with a state that `start` makes once per thread, and `finish` on each result in the
/// order of the jobs. Ends early with the value that `finish` breaks with.
///
/// Rayon's bridges from a sequential iterator neither keep the order nor bound what is in flight.
pub(crate) fn in_order<Job, State, Done: Send, Stop: Send>(
    threads: usize,
    jobs: impl Iterator<Item = Job> + Send,
    start: impl Fn() -> State + Sync,
    work: impl Fn(&mut State, Job) -> Done + Sync,
    mut finish: impl FnMut(Done) -> ControlFlow<Stop> + Send,
) -> ControlFlow<Stop> {
    let threads = thread_count(threads).min(jobs.size_hint().1.unwrap_or(usize::MAX));
    if threads <= 1 {
        let mut state = start();
        return jobs.map(|job| work(&mut state, job)).try_for_each(finish);
    }

    let jobs = Mutex::new(jobs.fuse().enumerate());
    let queue = Queue { state: Mutex::new(QueueState::default()), advanced: Condvar::new() };
    let finisher = Mutex::new((&mut finish, ControlFlow::Continue(())));
    let worker = || {
        let _unblock_others = StopOnPanic(&queue);
        let mut state = start();
        while queue.reserve(threads * RESULTS_AHEAD) {
            let Some((number, job)) = lock(&jobs).next() else {
                queue.release();
                break;
            };
            let mut ready = queue.put(number, work(&mut state, job));
            while let Some(done) = ready {
                let mut finisher = lock(&finisher);
                finisher.1 = (finisher.0)(done);
                ready = queue.advance(finisher.1.is_break());
            }
        }
    };
    std::thread::scope(|scope| {
        for _ in 1..threads {
            // With fewer threads than asked for, the results are the same.
            if std::thread::Builder::new().spawn_scoped(scope, worker).is_err() {
                break;
            }
        }
        worker();
    });
    finisher.into_inner().unwrap_or_else(PoisonError::into_inner).1
}

fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

struct Queue<Done> {
    state: Mutex<QueueState<Done>>,
    advanced: Condvar,
}

struct QueueState<Done> {
    waiting: BTreeMap<usize, Done>,
    next: usize,
    in_flight: usize,
    stopped: bool,
}

impl<Done> Default for QueueState<Done> {
    fn default() -> Self {
        Self { waiting: BTreeMap::new(), next: 0, in_flight: 0, stopped: false }
    }
}

impl<Done> Queue<Done> {
    /// Waits for room to start a job. False once the run has been stopped.
    fn reserve(&self, most: usize) -> bool {
        let is_full = |state: &mut QueueState<Done>| state.in_flight >= most && !state.stopped;
        let mut state = self.advanced.wait_while(lock(&self.state), is_full).unwrap_or_else(PoisonError::into_inner);
        state.in_flight += 1;
        !state.stopped
    }

    fn release(&self) {
        lock(&self.state).in_flight -= 1;
        self.advanced.notify_all();
    }

    /// Gives `done` back if it is the next in order, and otherwise keeps it until its turn.
    fn put(&self, number: usize, done: Done) -> Option<Done> {
        let mut state = lock(&self.state);
        if number == state.next && !state.stopped {
            return Some(done);
        }
        state.waiting.insert(number, done);
        None
    }

    /// Notes that a result was finished, and gives the one after it if that is waiting.
    fn advance(&self, stop: bool) -> Option<Done> {
        let mut state = lock(&self.state);
        state.next += 1;
        state.in_flight -= 1;
        state.stopped |= stop;
        self.advanced.notify_all();
        let next = state.next;
        if state.stopped { None } else { state.waiting.remove(&next) }
    }
}

struct StopOnPanic<'a, Done>(&'a Queue<Done>);

impl<Done> Drop for StopOnPanic<'_, Done> {
    fn drop(&mut self) {
        if std::thread::panicking() {
            lock(&self.0.state).stopped = true;
            self.0.advanced.notify_all();
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn results_arrive_in_order_and_stop_on_request() {
        for threads in [1, 2, 7] {
            let mut seen = Vec::new();
            let uneven = |(): &mut (), job: u64| (0..job % 13 * 200).fold(job, |kept, _| std::hint::black_box(kept));
            let end = in_order(
                threads,
                0u64..,
                || (),
                uneven,
                |job| {
                    seen.push(job);
                    if job == 999 { ControlFlow::Break(job) } else { ControlFlow::Continue(()) }
                },
            );
            assert_eq!(end, ControlFlow::Break(999));
            assert_eq!(seen, (0..1000).collect::<Vec<_>>());
        }
    }
}
