"""Draws trees as a single-line diagram: the longest way runs to the right, and laterals lie above and below it.

Every lateral leaves its bus in a column of its own, and laterals further out are placed first, so that no two edges of
a tree cross or overlap.
"""

from collections import defaultdict

from opf_core.network.topology import NO_PARENT, Forest

Point = tuple[float, float]

_ASPECT = 2.0  # width over height, as of a wide screen
_MAX_ROW_HEIGHT = 3.0  # in columns
_ROWS_BETWEEN_TREES = 1.5
_BOTH_SIDES = 0


def tidy_tree(forest: Forest) -> tuple[dict[int, Point], dict[int, Point]]:
    """Each bus's position, and for some the point at which the edge from their parent bends."""
    children = forest.children()
    trees = [_place_tree(root, children) for root in children[NO_PARENT]]
    width = max(column for tree in trees for column, _ in tree.values())

    cells: dict[int, Point] = {}
    left, top, bottom = 0.0, 0.0, 0.0
    for tree in trees:
        columns, rows = zip(*tree.values(), strict=True)
        if left + max(columns) > max(width, len(trees) ** 0.5):
            left, top = 0.0, bottom - _ROWS_BETWEEN_TREES
        cells |= {bus: (left + column, top + row - max(rows)) for bus, (column, row) in tree.items()}
        left, bottom = left + max(columns) + 2, min(bottom, top + min(rows) - max(rows))

    row_height = min(max(width, 1) / (_ASPECT * max(-bottom, 1)), _MAX_ROW_HEIGHT)
    bends = {}
    for bus, parent in forest.parent.items():
        (column, row), (parent_column, parent_row) = cells[bus], cells.get(parent, cells[bus])
        if column != parent_column and row != parent_row:
            bends[bus] = (column, (parent_row + (0.5 if row > parent_row else -0.5)) * row_height)
    return {bus: (column, row * row_height) for bus, (column, row) in cells.items()}, bends


def _place_tree(root: int, children: dict[int, list[int]]) -> dict[int, tuple[int, int]]:
    """The column and row of each bus, with the trunk in row 0."""
    cells: dict[int, tuple[int, int]] = {}
    filled: dict[int, dict[int, int]] = {side: defaultdict(int) for side in (1, -1)}  # rows taken, by column
    pending = [(root, 0, _BOTH_SIDES)]
    while pending:
        head, first_column, side = pending.pop()
        is_trunk = head == root
        chain, laterals, last_column = _chain(head, first_column, children, laterals_per_column=2 if is_trunk else 1)
        row = 0
        if not is_trunk:
            span = range(first_column, last_column + 1)
            free = {each: 1 + max(filled[each][column] for column in span) for each in filled}
            if side == _BOTH_SIDES:
                # A second lateral in the same column must take the other side.
                side = min(filled, key=lambda each: (filled[each][first_column] > 0, free[each], -each))
            filled[side].update(dict.fromkeys(span, free[side]))
            row = side * free[side]
        cells |= {bus: (column, row) for bus, column in chain.items()}
        pending += [(lateral, column, side) for lateral, column in laterals]
    return cells


def _chain(
    head: int, column: int, children: dict[int, list[int]], laterals_per_column: int
) -> tuple[dict[int, int], list[tuple[int, int]], int]:
    """The columns of the buses on the longest way from `head`, those of its laterals, and the last one used."""
    chain, bus = {}, head
    laterals: list[tuple[int, int]] = []
    while True:
        chain[bus] = column
        if not children[bus]:
            return chain, laterals, column
        bus, *others = children[bus]
        laterals += [(other, column + position // laterals_per_column) for position, other in enumerate(others)]
        column += 1 + max(len(others) - 1, 0) // laterals_per_column
