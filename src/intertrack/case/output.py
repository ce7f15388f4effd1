"""Writing time folders, whole or not at all."""

import shutil
from collections.abc import Callable
from pathlib import Path

from intertrack.case.state import State
from intertrack.core.errors import IntertrackError
from intertrack.core.ranks.communicator import world
from intertrack.io import WriteOptions

Writer = Callable[[Path, WriteOptions], None]


class Output:
    """Calls each of `writers` on a hidden folder, which then takes the time's name."""

    def __init__(self, case: Path, state: State) -> None:
        self.writers: list[Writer] = []
        self._case = case
        self._state = state
        self._written: list[Path] = []

    def write(self, name: str, options: WriteOptions, keep: int) -> None:
        """Write the folder `name`; of this run's folders, keep the last `keep` (0: all)."""
        folder, draft = self._case / name, self._case / ".writing"
        shutil.rmtree(draft, ignore_errors=True)
        try:
            draft.mkdir()
            for writer in self.writers:
                writer(draft, options)
            self._state.write(draft)
            world.barrier()  # no rank may give up an earlier time unless all have this one
            self._discard(folder)
            draft.rename(folder)
        except (OSError, IntertrackError) as error:
            cause = error if isinstance(error, OSError) else error.__cause__
            if not isinstance(cause, OSError):
                raise
            raise IntertrackError(
                f"could not write {folder}: {cause.strerror}. Earlier times are intact; once that "
                "is put right, go on with 'startFrom latestTime'"
            ) from error
        finally:
            shutil.rmtree(draft, ignore_errors=True)
        self._written.append(folder)
        world.barrier()
        while 0 < keep < len(self._written):
            self._discard(self._written.pop(0))

    def _discard(self, folder: Path) -> None:
        """Rename first, so that being killed never leaves half a time folder."""
        if folder.exists():
            if folder.is_symlink():
                folder.unlink()
                return
            discarded = self._case / ".discarded"
            shutil.rmtree(discarded, ignore_errors=True)
            shutil.rmtree(folder.rename(discarded))
