from collections.abc import Callable

def solve(
    columns: list[tuple[int, ...]],
    b: tuple[int, ...],
    budget: float,
    advance: Callable[[float], None],
) -> tuple[int, dict[tuple[int, int, int], int]] | None: ...
