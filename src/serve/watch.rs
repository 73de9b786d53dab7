//! Loads the catalog again when one of its files is saved.
//!
//! It polls, which costs little for a handful of files, and also works on network shares and with editors that save
//! by renaming.

use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::sync::mpsc::{self, Receiver, RecvTimeoutError, Sender};
use std::time::{Duration, Instant, SystemTime};

use parametra::{Catalog, Error, Loader, Result};

use super::site::Site;

const TICK: Duration = Duration::from_millis(150);
/// The least time between tries of a catalog that is in error. The file at fault may be one that is not watched.
const RETRY: Duration = Duration::from_secs(1);

pub type Report = Arc<dyn Fn(Result<&Catalog, &Error>) + Send + Sync>;

/// Watches until it is dropped.
pub struct Watching {
    _stop: Sender<()>,
}

pub struct Watcher {
    path: PathBuf,
    loader: Loader,
    /// Each with its stamp from before it was last read. That of a file which was not known then is empty.
    files: Vec<(PathBuf, Option<Stamp>)>,
}

/// What changes when a file is written. A file that cannot be read has the default.
#[derive(Clone, Copy, Default, PartialEq)]
struct Stamp {
    modified: Option<SystemTime>,
    length: u64,
    /// Tells of a copy that keeps the time and the length.
    #[cfg(unix)]
    changed: (i64, i64),
}

impl Stamp {
    fn of(path: &Path) -> Self {
        #[cfg(unix)]
        use std::os::unix::fs::MetadataExt;
        let stamp = |about: std::fs::Metadata| Self {
            modified: about.modified().ok(),
            length: about.len(),
            #[cfg(unix)]
            changed: (about.ctime(), about.ctime_nsec()),
        };
        std::fs::metadata(path).map(stamp).unwrap_or_default()
    }

    /// Whether the file may have been written at or after this time, on a file system with a coarse clock.
    fn is_as_late_as(self, time: SystemTime) -> bool {
        self.modified
            .is_some_and(|modified| modified + Duration::from_millis(20) >= time && modified <= SystemTime::now())
    }
}

impl Watcher {
    pub fn new(path: PathBuf, loader: Loader) -> Self {
        Self { files: vec![(path.clone(), None)], path, loader }
    }

    pub fn load(&mut self) -> Result<Catalog> {
        let start = SystemTime::now();
        self.files.iter_mut().for_each(|(path, stamp)| *stamp = Some(Stamp::of(path)));
        let catalog = self.loader.load(&self.path)?;
        let stamped = |path: &PathBuf| {
            let known = self.files.iter().find(|(known, _)| known == path).and_then(|(_, stamp)| *stamp);
            (path.clone(), known.or_else(|| Some(Stamp::of(path)).filter(|stamp| !stamp.is_as_late_as(start))))
        };
        let others = catalog.files().iter().filter(|path| **path != self.path);
        self.files = [&self.path].into_iter().chain(others).map(stamped).collect();
        Ok(catalog)
    }

    pub fn start(self, site: Arc<Site>, report: Report) -> std::io::Result<Watching> {
        let (stop, stopped) = mpsc::channel();
        // A pipe cannot be read again.
        if self.path.is_file() {
            let thread = std::thread::Builder::new().name("parametra-watch".into()).stack_size(8 << 20);
            thread.spawn(move || self.run(&site, &report, &stopped))?;
        }
        Ok(Watching { _stop: stop })
    }

    fn stamps(&self) -> Vec<Option<Stamp>> {
        self.files.iter().map(|(path, _)| Some(Stamp::of(path))).collect()
    }

    fn run(mut self, site: &Site, report: &Report, stopped: &Receiver<()>) {
        let (mut before, mut failure) = (self.stamps(), None::<(Error, Instant)>);
        while stopped.recv_timeout(TICK) == Err(RecvTimeoutError::Timeout) {
            let now = self.stamps();
            let has_changed = !now.iter().eq(self.files.iter().map(|(_, stamp)| stamp));
            let is_due = failure.as_ref().is_some_and(|(_, retry)| Instant::now() >= *retry);
            // Half of a price list would load as well as the whole, so the files must first be at rest.
            if std::mem::replace(&mut before, now) != before || !(has_changed || is_due) {
                continue;
            }
            let start = Instant::now();
            match self.load().and_then(|catalog| site.replace(&catalog).map(|()| catalog)) {
                Ok(catalog) => {
                    failure = None;
                    report(Ok(&catalog));
                }
                Err(error) => {
                    site.note(&error);
                    if failure.is_none_or(|(last, _)| last != error) {
                        report(Err(&error));
                    }
                    failure = Some((error, Instant::now() + RETRY.max(10 * start.elapsed())));
                }
            }
        }
    }
}
