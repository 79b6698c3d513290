"""What a reader assumed or left out, said once however many rows it concerns."""

MOST_NAMED = 3


class Notes:
    def __init__(self) -> None:
        self._subjects: dict[str, dict[str, None]] = {}

    def add(self, sentence: str, *subjects: object) -> None:
        self._subjects.setdefault(sentence, {}).update(dict.fromkeys(map(str, subjects)))

    def sentences(self) -> tuple[str, ...]:
        return tuple(
            f"{sentence}: {some(list(subjects))}." if subjects else f"{sentence}."
            for sentence, subjects in self._subjects.items()
        )


def some(names: list[str]) -> str:
    """ "a, b, c and 4 more"."""
    more = len(names) - MOST_NAMED
    return ", ".join(names[:MOST_NAMED]) + (f" and {more:,} more" if more > 0 else "")
