//! Keeping two live runs from writing one file.
//!
//! The system locks the file itself, so a folder holds nothing else, and a killed run leaves nothing.

use std::fs::{self, File, Metadata, TryLockError};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError, Weak};
use std::{path::Path, thread::sleep, time::Duration};

use super::file_error;
use crate::error::{Error, Result};
use crate::simulation::lineage::Life;

/// The system would set two locks of one process against each other, so writers share them.
static HELD: Mutex<Vec<Weak<Lock>>> = Mutex::new(Vec::new());

#[derive(Debug)]
pub(super) struct Lock {
    file: File,
    inode: [u64; 2],
    owner: Mutex<Arc<Life>>,
}

#[cfg(unix)]
fn inode(file: Metadata) -> Option<[u64; 2]> {
    use std::os::unix::fs::MetadataExt;
    file.is_file().then(|| [file.dev(), file.ino()])
}

/// Elsewhere a lock would keep readers out too.
#[cfg(not(unix))]
fn inode(_: Metadata) -> Option<[u64; 2]> {
    None
}

fn inode_at(path: &Path) -> Option<[u64; 2]> {
    inode(fs::metadata(path).ok()?)
}

fn open<V>(mutex: &Mutex<V>) -> MutexGuard<'_, V> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

pub(super) fn in_use(path: &Path) -> Error {
    let remedy = "stop that run, or write somewhere else";
    file_error(path, "this is in use by another run", remedy)
}

impl Lock {
    /// Locks the file at `path`, if there is one. A run of this process that is at rest gives way,
    /// since a program may keep its old observers while it resumes with new ones.
    pub fn acquire(path: &Path, life: &Arc<Life>) -> Result<Option<Arc<Self>>> {
        // A run that is being refused holds the lock for a moment.
        for _ in 0..25 {
            let Some(wanted) = inode_at(path) else { return Ok(None) };
            let mut held = open(&HELD);
            held.retain(|lock| lock.strong_count() > 0);
            if let Some(lock) = held.iter().filter_map(Weak::upgrade).find(|it| it.inode == wanted)
            {
                let is_free = lock.is_owned_by(life) || !open(&lock.owner).is_running();
                return if is_free { Ok(Some(lock)) } else { Err(in_use(path)) };
            }
            // NFS locks only what is open for writing.
            let file = File::options().write(true).open(path).or_else(|_| File::open(path));
            let Ok(file) = file else { return Ok(None) };
            // Some file systems have no locks, which is no reason not to run.
            let is_taken = matches!(file.try_lock(), Err(TryLockError::WouldBlock));
            let locked = file.metadata().ok().and_then(inode);
            if !is_taken && [locked, inode_at(path)] == [Some(wanted); 2] {
                let lock = Arc::new(Self { file, inode: wanted, owner: life.clone().into() });
                held.push(Arc::downgrade(&lock));
                return Ok(Some(lock));
            }
            drop(held);
            sleep(Duration::from_millis(10));
        }
        Err(in_use(path))
    }

    /// False once the file has been replaced.
    pub fn is_on(&self, path: &Path) -> bool {
        inode_at(path) == Some(self.inode)
    }

    pub fn is_owned_by(&self, life: &Arc<Life>) -> bool {
        Arc::ptr_eq(&open(&self.owner), life)
    }

    pub fn give_to(&self, life: &Arc<Life>) {
        *open(&self.owner) = life.clone();
    }
}

impl Drop for Lock {
    /// Closing would not do, while a child that is being spawned has a copy of the descriptor.
    fn drop(&mut self) {
        let _ = self.file.unlock();
    }
}
