//! Replacing a file all at once or not at all.

use std::fs::{self, File};
use std::io::{self, BufWriter};
use std::path::Path;

use super::io_error;
use crate::error::Result;

/// Replaces `path` with what `fill` writes. A failure before the rename leaves the old file.
pub(crate) fn write_atomically(
    path: &Path,
    fill: impl FnOnce(&mut BufWriter<File>) -> io::Result<()>,
) -> Result<()> {
    let write = || {
        let folder = path.parent().filter(|folder| *folder != Path::new(""));
        let folder = folder.unwrap_or(Path::new("."));
        let (file, temporary) = create_beside(path, folder)?;
        let mut writer = BufWriter::with_capacity(1 << 16, file);
        fill(&mut writer)?;
        writer.into_inner()?.sync_all()?;
        temporary.persist(path)?;
        sync_folder(folder)
    };
    write().map_err(|source| io_error(path, source))
}

fn create_beside(path: &Path, folder: &Path) -> io::Result<(File, tempfile::TempPath)> {
    // Opened here because tempfile's own files are readable by their owner alone.
    let (file, temporary) = tempfile::Builder::new()
        .prefix(".partial-")
        .make_in(folder, |name| File::create_new(name))?
        .into_parts();
    if let Ok(old) = fs::metadata(path) {
        // Some file systems have no permissions, which is no reason to lose the data.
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

#[cfg(test)]
mod tests {
    use super::*;
    use std::io::Write;

    #[test]
    fn a_failed_write_leaves_the_old_file_and_nothing_else() {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("file");
        write_atomically(&path, |out| out.write_all(b"old")).unwrap();
        let failure = write_atomically(&path, |out| {
            out.write_all(&[0; 100_000])?;
            Err(io::ErrorKind::StorageFull.into())
        });
        assert!(failure.is_err());
        assert_eq!(fs::read(&path).unwrap(), b"old");
        assert_eq!(fs::read_dir(folder.path()).unwrap().count(), 1);
    }
}
