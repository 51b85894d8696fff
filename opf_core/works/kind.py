"""All that the rest of the product needs to know about one kind of works."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Generic, Literal, NamedTuple, TypeVar

from opf_core.network.costs import CostItem
from opf_core.network.model import Element, Network
from opf_core.study import Plan
from opf_core.study.measures import GridCosts
from opf_core.study.works import Works
from opf_core.works.draft import Draft

W = TypeVar("W", bound=Works)


class MapMark(NamedTuple):
    """What a map of the unchanged network shows of some works."""

    role: Literal["changed", "opened", "closed", "new"]
    element: Element | None = None  # none for a new line
    buses: tuple[int, ...] = ()  # the ends of a new line


@dataclass(frozen=True, kw_only=True)
class WorksKind(Generic[W]):
    """A kind of works that a plan can hold. Each function that takes a network takes the unchanged one."""

    settings: type[W]
    attached_to: Literal["bus", "line", "trafo", "ext_grid"]
    example: Callable[[Network, Element], W]  # one that fits there; or an InputError that says why none does
    apply: Callable[[Draft, W], None]
    items: Callable[[Network, W, GridCosts], list[CostItem]]  # at the study's prices
    words: Callable[[Network, W], str]  # within a sentence: "a line regulator set to 1 p.u. on Line 7"
    marks: Callable[[Network, W], list[MapMark]]
    is_asset: bool = True  # whether it has O&M, is replaced and has a residual value; a visit has none of these
    marker: str = "D"  # matplotlib's, on the PDF's map
    icon: str  # on the canvas: an SVG path in a square of 24

    @property
    def key(self) -> str:
        """Its field of `Plan`, and its table in the study file."""
        return self.settings.kind

    @property
    def label(self) -> str:
        return str(self.settings.model_fields["name"].default)

    def of(self, plan: Plan) -> tuple[W, ...]:
        return tuple(getattr(plan, self.key))


def marks_at_its_place(_: Network, works: Works) -> list[MapMark]:
    return [MapMark("changed", Element(*works.places[0]))]
