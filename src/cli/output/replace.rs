//! Replaces a file only once its successor is whole and on the disk, and leaves nothing behind if the run is ended.

use std::fs::{self, File, OpenOptions};
use std::io::{self, Write};
use std::panic::resume_unwind;
use std::path::{Path, PathBuf};
use std::sync::{Mutex, MutexGuard, Once, PoisonError, mpsc};
use std::time::Duration;

use parametra::{Error, Result};

use super::{fill, named};

/// As many as the kernel follows.
const MOST_LINKS: usize = 40;
/// How often a growing file is looked at, and how much of it is worth a sync.
const SYNC_PAUSE: Duration = Duration::from_millis(20);
const SYNC_BYTES: u64 = 8 << 20;
/// The signal of Ctrl-C.
const INTERRUPT: i32 = 2;

/// The temporary file that is to be removed on a signal.
static UNFINISHED: Mutex<Option<PathBuf>> = Mutex::new(None);

/// The file that `path` leads to through any links. `None` for the name of an open descriptor, such as `/dev/stdout`.
pub(super) fn final_target(path: &Path) -> Option<PathBuf> {
    let mut path = path.to_owned();
    for _ in 0..MOST_LINKS {
        if path.starts_with("/dev/fd") || path.starts_with("/proc/self/fd") {
            break;
        }
        let Ok(link) = fs::read_link(&path) else { return Some(path) };
        path.pop();
        path.push(link);
    }
    None
}

pub(super) fn replace<T>(
    target: &Path,
    existing: Option<fs::Metadata>,
    name: &str,
    produce: impl FnOnce(&mut (dyn Write + Send)) -> Result<T>,
) -> Result<T> {
    let failure = |error| Error::from(named(name, &error));
    if existing.is_some() {
        // Renaming would replace even a file that is protected from writing.
        OpenOptions::new().write(true).open(target).map_err(failure)?;
    }
    static WATCH: Once = Once::new();
    WATCH.call_once(watch_signals);
    let folder = target.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."));
    let temporary = {
        let mut held = unfinished();
        let made = tempfile::Builder::new().prefix(".parametra-").make_in(folder, |path| File::create_new(path));
        let temporary = made.map_err(failure)?;
        *held = Some(temporary.path().to_owned());
        temporary
    };
    if let Some(existing) = &existing {
        // Only root may give a file away, and some file systems have no permissions at all.
        #[cfg(unix)]
        {
            use std::os::unix::fs::{MetadataExt, fchown};
            let _ = fchown(temporary.as_file(), None, Some(existing.gid()));
            let _ = fchown(temporary.as_file(), Some(existing.uid()), None);
        }
        let _ = temporary.as_file().set_permissions(existing.permissions());
    }
    let (produced, synced) = while_syncing(temporary.as_file(), || fill(temporary.as_file(), name, produce));
    let produced = produced?;
    synced.and_then(|()| sync(temporary.as_file())).map_err(failure)?;
    let mut held = unfinished();
    temporary.persist(target).map_err(|error| failure(error.error))?;
    *held = None;
    // So that the new name outlasts a power cut too. Not every system lets a folder be opened.
    let _ = File::open(folder).and_then(|folder| folder.sync_all());
    Ok(produced)
}

fn unfinished() -> MutexGuard<'static, Option<PathBuf>> {
    UNFINISHED.lock().unwrap_or_else(PoisonError::into_inner)
}

/// Sends a growing file to the disk during `work`, so that little is left to wait for after it. The system reports a
/// failure to write only once, so one that is found here counts.
fn while_syncing<T>(file: &File, work: impl FnOnce() -> T) -> (T, io::Result<()>) {
    std::thread::scope(|scope| {
        let (working, ended) = mpsc::channel::<()>();
        let follow = move || {
            let mut synced = 0;
            while ended.recv_timeout(SYNC_PAUSE) == Err(mpsc::RecvTimeoutError::Timeout) {
                let length = file.metadata().map_or(0, |metadata| metadata.len());
                if length >= synced + SYNC_BYTES {
                    sync(file)?;
                    synced = length;
                }
            }
            Ok(())
        };
        let follower = std::thread::Builder::new().spawn_scoped(scope, follow);
        let result = work();
        drop(working);
        (result, follower.map_or(Ok(()), |follower| follower.join().unwrap_or_else(|panic| resume_unwind(panic))))
    })
}

/// Some file systems cannot sync, and say so.
fn sync(file: &File) -> io::Result<()> {
    let is_beyond_it =
        |error: &io::Error| matches!(error.kind(), io::ErrorKind::Unsupported | io::ErrorKind::InvalidInput);
    file.sync_all().or_else(|error| if is_beyond_it(&error) { Ok(()) } else { Err(error) })
}

/// Without a handler, the worst that a signal does is to leave the temporary file.
fn watch_signals() {
    let _ = ctrlc::set_handler(|| abandon(INTERRUPT));
    #[cfg(unix)]
    {
        use signal_hook::consts::{SIGHUP, SIGQUIT, SIGTERM, SIGXFSZ};
        let heeded = [SIGHUP, SIGQUIT, SIGTERM, SIGXFSZ].into_iter().filter(|&signal| !is_ignored(signal));
        if let Ok(mut signals) = signal_hook::iterator::Signals::new(heeded) {
            // Past the limit on a file's size, the write fails and says so.
            let watch = move || signals.forever().find(|&signal| signal != SIGXFSZ).map(abandon);
            let _ = std::thread::Builder::new().spawn(watch);
        }
    }
}

/// A run under `nohup` must outlive its terminal. Where the system does not tell, that is a run which has none.
#[cfg(unix)]
fn is_ignored(signal: i32) -> bool {
    use std::io::IsTerminal;
    let status = fs::read_to_string("/proc/self/status").unwrap_or_default();
    let mask = status.lines().find_map(|line| u64::from_str_radix(line.strip_prefix("SigIgn:")?.trim(), 16).ok());
    mask.map_or(signal == signal_hook::consts::SIGHUP && !io::stderr().is_terminal(), |mask| {
        mask >> (signal - 1) & 1 == 1
    })
}

/// Ends with the status that a shell reports for `signal`.
fn abandon(signal: i32) {
    let held = unfinished();
    let _ = held.as_ref().map(fs::remove_file);
    std::process::exit(128 + signal);
}

/// Whether `source`, which may be `-` for standard input, is the file at `path`.
pub(super) fn is_same_file(source: &Path, path: &Path) -> bool {
    #[cfg(unix)]
    {
        use std::os::unix::fs::MetadataExt;
        let identity = |path: &Path| fs::metadata(path).ok().map(|file| (file.dev(), file.ino()));
        let source = if source == Path::new("-") { Path::new("/dev/stdin") } else { source };
        identity(source).is_some_and(|source| Some(source) == identity(path))
    }
    #[cfg(not(unix))]
    fs::canonicalize(source).is_ok_and(|source| fs::canonicalize(path).is_ok_and(|path| path == source))
}
