"""The one error that bad input raises."""


class InputError(ValueError):
    """Input that cannot be used. `problems` maps each field at fault ("" for none) to its cause and cure."""

    def __init__(self, message: str, field: str = "", *, others: dict[str, str] | None = None) -> None:
        self.field = field
        self.problems = {field: message, **(others or {})}
        super().__init__("; ".join(f"{name}: {text}" if name else text for name, text in self.problems.items()))
