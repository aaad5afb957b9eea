//! Keeps assembled matrices, for other runs in this process and in a file for later ones.
//!
//! A file holds all that its matrix depends on, the matrix, and a checksum. One that differs in any of them is written
//! anew. One that cannot be written costs only the next assembly.

use std::fs::{self, File};
use std::io::{self, BufReader, BufWriter, Read, Write};
use std::path::Path;
use std::sync::{Arc, Mutex, OnceLock, PoisonError};

use crc32fast::Hasher;
use slipfront::engine::Cache;
use slipfront_statics::Hierarchical;

use crate::influence::{Effect, Influence};

/// Matrices that no run is using stay in memory up to this many bytes in all.
const IDLE_BYTES: usize = 1 << 28;

/// It is filled by the first run that needs it, and the others wait.
pub(crate) type Shared = Arc<OnceLock<Hierarchical>>;

/// A matrix from memory, from the cache, or else newly assembled.
pub(crate) fn obtain(influence: &Influence, effect: Effect, cache: &Cache) -> Shared {
    let key = influence.key(effect);
    let (shared, file) =
        (in_memory(&key), cache.file(&format!("matrix-{:08x}", crc32fast::hash(&key))));
    let mut is_new = false;
    let matrix = shared.get_or_init(|| {
        let stored = file.as_ref().and_then(|file| read(file, &key, influence, effect).ok());
        is_new = stored.is_none();
        stored.unwrap_or_else(|| influence.assemble(effect))
    });
    if let Some(file) = file.filter(|file| is_new || !file.exists()) {
        let _ = write(&file, &key, matrix).or_else(|_| fs::remove_file(&file));
    }
    shared
}

fn in_memory(key: &[u8]) -> Shared {
    /// The latest comes first.
    static ALL: Mutex<Vec<(Vec<u8>, Shared)>> = Mutex::new(Vec::new());
    let mut all = ALL.lock().unwrap_or_else(PoisonError::into_inner);
    let place = all.iter().position(|own| own.0 == key);
    let own = place.map_or_else(|| (key.to_vec(), Shared::default()), |place| all.remove(place));
    let (shared, mut idle) = (own.1.clone(), 0);
    all.insert(0, own);
    all.retain(|(key, matrix)| {
        let is_idle = Arc::strong_count(matrix) == 1;
        idle += usize::from(is_idle) * (key.len() + matrix.get().map_or(0, Hierarchical::bytes));
        !is_idle || idle <= IDLE_BYTES
    });
    shared
}

/// A file, and the checksum of all that has passed.
struct Summed<F>(F, Hasher);

impl<F: Read> Read for Summed<F> {
    fn read(&mut self, bytes: &mut [u8]) -> io::Result<usize> {
        self.0.read(bytes).inspect(|&count| self.1.update(&bytes[..count]))
    }
}

impl<F: Write> Write for Summed<F> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.0.write(bytes).inspect(|&count| self.1.update(&bytes[..count]))
    }

    fn flush(&mut self) -> io::Result<()> {
        self.0.flush()
    }
}

fn read(
    path: &Path,
    key: &[u8],
    influence: &Influence,
    effect: Effect,
) -> io::Result<Hierarchical> {
    let expect = |file: &mut dyn Read, expected: &[u8]| {
        let mut found = vec![0; expected.len()];
        file.read_exact(&mut found)?;
        if found == expected { Ok(()) } else { Err(io::Error::from(io::ErrorKind::InvalidData)) }
    };
    let mut file = Summed(BufReader::new(File::open(path)?), Hasher::new());
    expect(&mut file, key)?;
    let matrix =
        Hierarchical::read(influence.partition.clone(), influence.components(effect), &mut file)?;
    expect(&mut file.0, &file.1.finalize().to_le_bytes()).map(|()| matrix)
}

fn write(path: &Path, key: &[u8], matrix: &Hierarchical) -> io::Result<()> {
    path.parent().map_or(Ok(()), fs::create_dir_all)?;
    let mut file = Summed(BufWriter::new(File::create(path)?), Hasher::new());
    file.write_all(key)?;
    matrix.write(&mut file)?;
    file.0.write_all(&file.1.finalize().to_le_bytes())?;
    file.0.flush()
}
