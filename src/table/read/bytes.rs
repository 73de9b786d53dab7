//! The bytes of a file or a pipe, which several readers can go through, each from the start.

use std::fs::File;
use std::io::{self, Read, Seek, SeekFrom, Write};
use std::path::Path;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use tempfile::SpooledTempFile;

/// How much of a pipe is kept in memory, before it moves to a temporary file.
const KEPT_IN_MEMORY: usize = 8 << 20;

/// A position in shared bytes. A clone moves on its own.
#[derive(Clone)]
pub(in crate::table) struct Bytes {
    store: Arc<Mutex<Store>>,
    position: u64,
    /// Unknown for a pipe.
    size: Option<u64>,
}

enum Store {
    File(File),
    /// What has been read is kept, because a late cell can decide how an early one is to be read.
    Pipe {
        source: Box<dyn Read + Send>,
        kept: SpooledTempFile,
        length: u64,
        has_ended: bool,
    },
}

impl Bytes {
    pub fn open(path: &Path) -> io::Result<Self> {
        if path == Path::new("-") {
            return Ok(Self::from_reader(io::stdin()));
        }
        let file = File::open(path)?;
        let metadata = file.metadata()?;
        if metadata.is_dir() {
            return Err(io::ErrorKind::IsADirectory.into());
        }
        Ok(if metadata.is_file() {
            Self::new(Store::File(file), Some(metadata.len()))
        } else {
            Self::from_reader(file)
        })
    }

    pub fn from_reader(source: impl Read + Send + 'static) -> Self {
        let kept = SpooledTempFile::new(KEPT_IN_MEMORY);
        Self::new(Store::Pipe { source: Box::new(source), kept, length: 0, has_ended: false }, None)
    }

    fn new(store: Store, size: Option<u64>) -> Self {
        Self { store: Arc::new(Mutex::new(store)), position: 0, size }
    }

    /// The share of the bytes before the position.
    pub fn done(&self) -> Option<f64> {
        self.size.map(|size| self.position as f64 / size.max(1) as f64)
    }

    fn store(&self) -> MutexGuard<'_, Store> {
        self.store.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// For a library that reads nothing but files.
    #[cfg(feature = "parquet")]
    pub fn to_file(&self) -> io::Result<File> {
        if let Store::File(file) = &*self.store() {
            return file.try_clone();
        }
        let mut file = tempfile::tempfile()?;
        io::copy(&mut self.clone(), &mut file)?;
        Ok(file)
    }
}

impl Store {
    fn read_at(&mut self, position: u64, buffer: &mut [u8]) -> io::Result<usize> {
        match self {
            Self::File(file) => file.seek(SeekFrom::Start(position)).and_then(|_| file.read(buffer)),
            Self::Pipe { source, kept, length, has_ended } => {
                while *length <= position && !*has_ended && !buffer.is_empty() {
                    let count = source.read(buffer)?;
                    let keeping = |error| io::Error::other(format!("cannot keep a temporary copy: {error}"));
                    kept.seek(SeekFrom::End(0)).and_then(|_| kept.write_all(&buffer[..count])).map_err(keeping)?;
                    (*length, *has_ended) = (*length + count as u64, count == 0);
                }
                kept.seek(SeekFrom::Start(position)).and_then(|_| kept.read(buffer))
            }
        }
    }
}

impl Read for Bytes {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let count = self.store().read_at(self.position, buffer)?;
        self.position += count as u64;
        Ok(count)
    }
}

impl Seek for Bytes {
    fn seek(&mut self, target: SeekFrom) -> io::Result<u64> {
        let (base, offset) = match (target, self.size) {
            (SeekFrom::Start(position), _) => (position, 0),
            (SeekFrom::Current(offset), _) => (self.position, offset),
            (SeekFrom::End(offset), Some(size)) => (size, offset),
            (SeekFrom::End(offset), None) => {
                let size = io::copy(&mut Self { position: 0, ..self.clone() }, &mut io::sink())?;
                (*self.size.insert(size), offset)
            }
        };
        self.position = base.checked_add_signed(offset).ok_or(io::ErrorKind::InvalidInput)?;
        Ok(self.position)
    }
}
