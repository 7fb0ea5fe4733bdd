"""What the reader has to say about tables that it can read."""

from tsptransform.errors import InputError, warn


class DoubtError(InputError):
    """There is a doubt, and the user has asked for none."""


class Remarks:
    """A doubt could mean a wrong pick, so `strict` makes it an error. A notice only informs."""

    def __init__(self, strict: bool = False) -> None:
        self.strict = strict
        self.said: list[str] = []
        self._doubts: list[str] = []

    def notice(self, message: str) -> None:
        self.said.append(message)
        warn(message)

    def doubt(self, message: str) -> None:
        if self.strict:
            self.said.append(message)
            self._doubts.append(message)
        else:
            self.notice(message)

    def raise_doubts(self) -> None:
        """All at once, so that one run shows every flag that is needed."""
        doubts, self._doubts = self._doubts, []
        if doubts:
            raise DoubtError("\n  ".join(["--strict allows no doubt about the tables:", *doubts]))
