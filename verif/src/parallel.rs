//! Independent jobs, spread over the machine's processors.

use std::sync::Mutex;
use std::thread;

/// Runs `work` on every job, and returns the results in the jobs' order.
pub(crate) fn map<Job: Send, Done: Send>(
    jobs: impl IntoIterator<Item = Job>,
    work: impl Fn(Job) -> Done + Sync,
) -> Vec<Done> {
    let jobs: Vec<Job> = jobs.into_iter().collect();
    let workers = thread::available_parallelism()
        .map_or(1, usize::from)
        .min(jobs.len());
    let queue = Mutex::new(jobs.into_iter().enumerate());
    let next = || queue.lock().ok()?.next();
    let mut done: Vec<(usize, Done)> = thread::scope(|scope| {
        let worker = || {
            std::iter::from_fn(next)
                .map(|(at, job)| (at, work(job)))
                .collect::<Vec<_>>()
        };
        let threads: Vec<_> = (0..workers).map(|_| scope.spawn(worker)).collect();
        let joined = threads.into_iter().map(|thread| thread.join());
        joined
            .flat_map(|result| result.unwrap_or_else(|panic| std::panic::resume_unwind(panic)))
            .collect()
    });
    done.sort_by_key(|(at, _)| *at);
    done.into_iter().map(|(_, result)| result).collect()
}

/// Runs two different jobs side by side.
pub(crate) fn join<A: Send, B>(
    one: impl FnOnce() -> A + Send,
    other: impl FnOnce() -> B,
) -> (A, B) {
    thread::scope(|scope| {
        let (one, other) = (scope.spawn(one), other());
        (
            one.join()
                .unwrap_or_else(|panic| std::panic::resume_unwind(panic)),
            other,
        )
    })
}
