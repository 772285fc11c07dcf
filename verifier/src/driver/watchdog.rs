//! Runs jobs on threads with large stacks, and gives up on those that overrun or panic.
//!
//! Jobs are meant to watch the limits themselves, because they can say where they were. The
//! watchdog allows them a moment for that. A thread that it gives up on is left to run: it stops
//! at its next look at the limits, or with the process.

use std::any::Any;
use std::io;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::mpsc;
use std::thread::{self, JoinHandle};
use std::time::{Duration, Instant};

use crate::outcome::Cause;
use crate::report::model::Limits;

/// Address space only: pages are touched as they are needed.
const STACK_BYTES: usize = 256 << 20;
/// How long a job may run on past a limit.
const GRACE: Duration = Duration::from_millis(350);
/// How often the limits are looked at. A further job starts at each look, even with every core
/// busy, so that a few hard jobs cannot use up the time of the easy ones behind them.
const LOOK_EVERY: Duration = Duration::from_millis(50);
const MAX_RUNNING: usize = 16;

pub struct Watchdog {
    deadline: Instant,
    memory_bytes: u64,
}

impl Watchdog {
    pub fn start(limits: Limits) -> Self {
        const FOR_EVER: Duration = Duration::from_secs(1 << 32);
        Self {
            deadline: Instant::now() + limits.time.min(FOR_EVER),
            memory_bytes: limits.memory_mib.saturating_mul(1 << 20),
        }
    }

    pub fn deadline(&self) -> Instant {
        self.deadline
    }

    pub fn memory_bytes(&self) -> u64 {
        self.memory_bytes
    }

    /// Calls `tick` now and then while the job runs.
    pub fn run<T: Send + 'static>(
        &self,
        job: impl FnOnce() -> T + Send + 'static,
        mut tick: impl FnMut(),
    ) -> Result<T, Cause> {
        self.run_all(vec![job], |_| tick()).remove(0)
    }

    /// The results are in the order of the jobs. `tick` is given the indices of those unfinished.
    pub fn run_all<T: Send + 'static>(
        &self,
        jobs: Vec<impl FnOnce() -> T + Send + 'static>,
        mut tick: impl FnMut(&[usize]),
    ) -> Vec<Result<T, Cause>> {
        let mut results: Vec<_> = jobs.iter().map(|_| None).collect();
        let mut pending: Vec<usize> = (0..jobs.len()).collect();
        let mut wanted = match jobs.len() {
            1 => 1,
            _ => thread::available_parallelism().map_or(1, usize::from),
        };
        let mut waiting = jobs.into_iter().enumerate();
        let (sender, receiver) = mpsc::channel();
        let mut next_look = Instant::now() + LOOK_EVERY;
        let mut heavy_since = None;
        let mut overrun = Cause::Timeout;
        while !pending.is_empty() {
            while pending.len() - waiting.len() < wanted.min(MAX_RUNNING)
                && let Some((index, job)) = waiting.next()
            {
                let done = sender.clone();
                if let Err(error) = spawn(move || _ = done.send((index, caught(job)))) {
                    let cause = Cause::Internal(format!("cannot start a thread: {error}"));
                    _ = sender.send((index, Err(cause)));
                }
            }
            let wait = next_look.saturating_duration_since(Instant::now());
            if let Ok((index, result)) = receiver.recv_timeout(wait) {
                results[index] = Some(result);
                pending.retain(|&other| other != index);
            } else if let Some(cause) = self.overrun(&mut heavy_since) {
                overrun = cause;
                break;
            } else {
                next_look = Instant::now() + LOOK_EVERY;
                wanted += 1;
                tick(&pending);
            }
        }
        let given_up = |result: Option<_>| result.unwrap_or_else(|| Err(overrun.clone()));
        results.into_iter().map(given_up).collect()
    }

    /// `heavy_since` remembers when memory went over its limit.
    fn overrun(&self, heavy_since: &mut Option<Instant>) -> Option<Cause> {
        let now = Instant::now();
        let used = memory_stats::memory_stats().map_or(0, |stats| stats.physical_mem as u64);
        *heavy_since = (used > self.memory_bytes).then(|| heavy_since.unwrap_or(now));
        let far_over = used / 5 > self.memory_bytes / 4;
        if far_over || heavy_since.is_some_and(|since| now >= since + GRACE) {
            Some(Cause::Memory)
        } else {
            (now >= self.deadline + GRACE).then_some(Cause::Timeout)
        }
    }
}

/// Starts a thread whose stack is deep enough for any input within the stated limits.
pub fn spawn<T: Send + 'static>(
    job: impl FnOnce() -> T + Send + 'static,
) -> io::Result<JoinHandle<T>> {
    thread::Builder::new().stack_size(STACK_BYTES).spawn(job)
}

/// Drops a large value on the side. If the process ends first, the work is saved.
pub fn discard(value: impl Send + 'static) {
    _ = spawn(move || drop(value));
}

/// Turns a panic into a cause.
pub fn caught<T>(job: impl FnOnce() -> T) -> Result<T, Cause> {
    catch_unwind(AssertUnwindSafe(job)).map_err(|panic| Cause::Internal(message(&*panic).into()))
}

fn message(panic: &dyn Any) -> &str {
    let owned = panic.downcast_ref::<String>().map(String::as_str);
    let fixed = panic.downcast_ref::<&str>().copied();
    owned.or(fixed).unwrap_or("a thread panicked")
}

#[cfg(test)]
mod tests {
    use std::sync::{Arc, Barrier};

    use super::*;

    fn watchdog(seconds: u64, memory_mib: u64) -> Watchdog {
        let time = Duration::from_secs(seconds);
        Watchdog::start(Limits { time, memory_mib })
    }

    /// A job that looks at no limit, and ends when the sender is dropped.
    fn stuck() -> (mpsc::Sender<()>, impl FnOnce() + Send) {
        let (release, released) = mpsc::channel();
        (release, move || _ = released.recv())
    }

    #[test]
    fn a_panic_spoils_only_its_own_job() {
        let job = |n: u32| move || if n == 1 { panic!("job {n} broke") } else { n };
        let results = watchdog(60, u64::MAX).run_all(vec![job(0), job(1), job(2)], |_| {});
        let broken = Err(Cause::Internal("job 1 broke".into()));
        assert_eq!(results, [Ok(0), broken, Ok(2)]);
    }

    #[test]
    fn a_stuck_job_is_given_up_at_either_limit() {
        let (_release, job) = stuck();
        assert_eq!(watchdog(0, u64::MAX).run(job, || {}), Err(Cause::Timeout));
        let (_release, job) = stuck();
        assert_eq!(watchdog(60, 0).run(job, || {}), Err(Cause::Memory));
    }

    #[test]
    fn slow_jobs_do_not_keep_later_ones_from_starting() {
        let all_started = Arc::new(Barrier::new(MAX_RUNNING));
        let job = |_| {
            let all_started = all_started.clone();
            move || _ = all_started.wait()
        };
        let jobs = (0..MAX_RUNNING).map(job).collect();
        let results = watchdog(60, u64::MAX).run_all(jobs, |_| {});
        assert_eq!(results, vec![Ok(()); MAX_RUNNING]);
    }
}
