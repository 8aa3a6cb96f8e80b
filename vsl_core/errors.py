"""The one error that bad input raises."""


class InputError(ValueError):
    """Input that cannot be used. `problems` maps each field at fault ("" for none) to its cause and cure."""

    def __init__(self, message: str, field: str = "") -> None:
        super().__init__(message)
        self.field = field
        self.problems = {field: message}
        self.first_rows: list[list[str]] = []
        """The first rows of a detector file whose columns were not recognised, header first. Otherwise empty."""

    def __str__(self) -> str:
        return "; ".join(f"{name}: {text}" if name else text for name, text in self.problems.items())


def all_of(problems: dict[str, str]) -> InputError:
    """Return one error for several fields at fault. Its `field` and its message are those of the first."""
    field, message = next(iter(problems.items()))
    error = InputError(message, field)
    error.problems |= problems
    return error
