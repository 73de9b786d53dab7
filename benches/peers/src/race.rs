//! Interleaved timing.

use std::hint::black_box;
use std::time::{Duration, Instant};

use crate::Result;

/// Contenders that take turns, so that a slow spell of the machine falls on all of them.
#[derive(Default)]
pub struct Race<'a> {
    contenders: Vec<(&'static str, Pass<'a>)>,
}

type Pass<'a> = Box<dyn FnMut() -> Result<Duration> + 'a>;

impl<'a> Race<'a> {
    /// `pass` does the job once and says how long that took. Ways entered under one name count as the best of them.
    pub fn enter(&mut self, name: &'static str, pass: impl FnMut() -> Result<Duration> + 'a) {
        self.contenders.push((name, Box::new(pass)));
    }

    /// Each contender's least time for a pass, in seconds. A sample is the mean of the passes that fill `length`.
    pub fn run(mut self, samples: usize, length: Duration) -> Result<Vec<(&'static str, f64)>> {
        let mut best = Vec::new();
        for _ in 0..samples {
            for (name, pass) in &mut self.contenders {
                let (mut total, mut passes) = (Duration::ZERO, 0.0);
                while total <= length {
                    total += pass().map_err(|error| format!("{name}: {error}"))?;
                    passes += 1.0;
                }
                keep_least(&mut best, name, total.as_secs_f64() / passes);
            }
        }
        Ok(best)
    }
}

pub fn keep_least<'a>(figures: &mut Vec<(&'a str, f64)>, name: &'a str, figure: f64) {
    match figures.iter_mut().find(|(known, _)| *known == name) {
        Some((_, least)) => *least = least.min(figure),
        None => figures.push((name, figure)),
    }
}

/// How long `job` takes, without the time to drop what it made.
pub fn timed<T>(job: impl FnOnce() -> Result<T>) -> Result<Duration> {
    let start = Instant::now();
    let _made = black_box(job()?);
    Ok(start.elapsed())
}
