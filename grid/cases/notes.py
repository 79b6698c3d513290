"""Notes that tell the user what a reader assumed or left out."""

MAX_NAMES_LISTED = 3


class Notes:
    """A collection of notes, in which each sentence appears once however many rows it concerns."""

    def __init__(self) -> None:
        self._subjects: dict[str, dict[str, None]] = {}  # the inner dict is an ordered set

    def add(self, sentence: str, *subjects: object) -> None:
        """Record `sentence`, which has no full stop, and the names of the things that it applies to."""
        known = self._subjects.setdefault(sentence, {})
        for subject in subjects:
            known[str(subject)] = None

    def sentences(self) -> tuple[str, ...]:
        """Return each note as a full sentence, in the order in which they were first added."""
        return tuple(
            f"{sentence}: {abbreviated(list(subjects))}." if subjects else f"{sentence}."
            for sentence, subjects in self._subjects.items()
        )


def abbreviated(names: list[str]) -> str:
    """List the first few names and count the rest, as in "a, b, c and 4 more"."""
    listed = ", ".join(names[:MAX_NAMES_LISTED])
    unlisted = len(names) - MAX_NAMES_LISTED
    return f"{listed} and {unlisted:,} more" if unlisted > 0 else listed
