"""The one error that bad input raises."""


class InputError(ValueError):
    """Input that cannot be used. `problems` maps each field at fault ("" for none) to its cause and cure."""

    def __init__(self, message: str, field: str = "") -> None:
        super().__init__(message)
        self.field = field
        self.problems = {field: message}
        self.first_rows: list[list[str]] = []
        """Of a detector file whose columns were not recognised, header first. Empty for any other fault."""

    def __str__(self) -> str:
        return "; ".join(f"{name}: {text}" if name else text for name, text in self.problems.items())


def all_of(problems: dict[str, str]) -> InputError:
    """One error for several fields, of which the first leads."""
    field, message = next(iter(problems.items()))
    error = InputError(message, field)
    error.problems |= problems
    return error
