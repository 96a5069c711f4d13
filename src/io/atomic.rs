//! Replacing a file all at once or not at all.

use std::fs::{self, File, TryLockError};
use std::hash::{DefaultHasher, Hash, Hasher};
use std::io::{self, BufWriter};
use std::path::{Path, PathBuf};

use super::io_error;
use crate::error::Result;

/// Replaces `path` with what `fill` writes. A failure before the rename leaves the old file.
pub(crate) fn write_atomically(
    path: &Path,
    fill: impl FnOnce(&mut BufWriter<File>) -> io::Result<()>,
) -> Result<()> {
    replace(path, Box::new(fill)).map_err(|source| io_error(path, source))
}

type WriteContents<'a> = Box<dyn FnOnce(&mut BufWriter<File>) -> io::Result<()> + 'a>;

fn replace(path: &Path, fill: WriteContents<'_>) -> io::Result<()> {
    let path = &target_of(path)?;
    if fs::metadata(path).is_ok_and(|old| !old.is_file() && !old.is_dir()) {
        return Err(io::Error::other("this is a device or a pipe; name a file"));
    }
    let folder = folder_of(path);
    let (file, temporary) = create_beside(path, folder)?;
    let mut writer = BufWriter::with_capacity(1 << 16, file);
    fill(&mut writer)?;
    let file = writer.into_inner()?;
    file.sync_all()?;
    temporary.persist(path)?;
    sync_folder(folder)
}

/// Where `path` leads if it is a symbolic link. There may be no file there yet.
pub(super) fn target_of(path: &Path) -> io::Result<PathBuf> {
    let mut path = path.to_owned();
    for _ in 0..40 {
        let Ok(next) = fs::read_link(&path) else { return Ok(path) };
        path = folder_of(&path).join(next);
    }
    Err(io::Error::other("its symbolic links form a loop; remove one"))
}

pub(super) fn folder_of(path: &Path) -> &Path {
    path.parent().filter(|folder| *folder != Path::new("")).unwrap_or(Path::new("."))
}

/// How the names of the temporary files for one target start. The target's own may be too long.
fn partial_prefix(path: &Path) -> String {
    let mut hasher = DefaultHasher::new();
    path.file_name().hash(&mut hasher);
    format!(".partial-{:016x}-", hasher.finish())
}

/// Removes what killed writers left. A live one holds a lock. Failing to tidy up is no error.
fn remove_abandoned(folder: &Path, prefix: &str) {
    for entry in fs::read_dir(folder).into_iter().flatten().flatten() {
        let is_live = |file: File| matches!(file.try_lock(), Err(TryLockError::WouldBlock));
        if entry.file_name().as_encoded_bytes().starts_with(prefix.as_bytes())
            && !File::open(entry.path()).is_ok_and(is_live)
        {
            let _ = fs::remove_file(entry.path());
        }
    }
}

fn create_beside(path: &Path, folder: &Path) -> io::Result<(File, tempfile::TempPath)> {
    let prefix = partial_prefix(path);
    remove_abandoned(folder, &prefix);
    // Opened here because tempfile's own files are readable by their owner alone.
    let (file, temporary) = tempfile::Builder::new()
        .prefix(&prefix)
        .make_in(folder, |name| File::create_new(name))?
        .into_parts();
    // Some file systems have no locks or no permissions, which is no reason to lose the data.
    let _ = file.try_lock();
    if let Ok(old) = fs::metadata(path) {
        let _ = file.set_permissions(old.permissions());
    }
    Ok((file, temporary))
}

/// Makes a rename survive a power cut, where the system offers that.
fn sync_folder(folder: &Path) -> io::Result<()> {
    use io::ErrorKind::{InvalidInput, PermissionDenied, Unsupported};
    if !cfg!(unix) {
        return Ok(());
    }
    match File::open(folder).and_then(|folder| folder.sync_all()) {
        Err(error) if matches!(error.kind(), InvalidInput | PermissionDenied | Unsupported) => {
            Ok(())
        }
        result => result,
    }
}
