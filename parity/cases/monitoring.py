"""npcp's sequential monitors."""

from collections.abc import Iterator

import numpy as np

from copulashift._types import Floats

from ..calls import Call, Case
from ..data import market, normal, replaced, shifted


def open_end_distribution() -> Iterator[Case]:
    def det(x: Floats, m: int, **options: object) -> Call:
        return Call("npcp::detOpenEndCpDist", x[:m], x[m:], **options)

    def mon(call: Call, **options: object) -> Call:
        return Call("npcp::monOpenEndCpDist", call, plot=False, **options)

    for d, r in ((2, 3), (2, 4), (3, 3), (2, 7)):
        yield Case(f"selectPoints-{d}-{r}", Call("npcp::selectPoints", normal(1, 96, d), r))
    yield Case("selectPoints-tied", Call("npcp::selectPoints", np.round(normal(1, 96, 2)), 3))
    yield Case("selectPoints-kappa", Call("npcp::selectPoints", normal(2, 199, 2, common=1), 4, kappa=3))

    one, two, three = (shifted(normal(d, 330, d, ar=0.3, common=0.5), 240, 1.5) for d in (1, 2, 3))
    for name, x in {"one": one, "two": two, "three": three}.items():
        yield Case(f"detDist-{name}", det(x, 200))
    yield Case("detDist-plain", det(one, 200, r=10, prewhite=False))
    yield Case("detDist-newey-west", det(two, 200, r=2, kappa=2, type="Newey-West"))
    yield Case(
        "detDist-given",
        det(two, 200, pts=np.array([[0.0, 0], [1, 0.5]]), sigma=np.array([[0.3, 0.1], [0.1, 0.2]])),
    )
    yield Case("detDist-infinite", det(replaced(one, [5, 250], np.inf), 200, r=3))
    yield Case("detDist-one-step", det(one[:201], 200, r=2))
    yield Case("detDist-singular", det(np.round(normal(1, 300, 1)), 200, r=5))
    yield Case("monDist-singular", mon(det(np.round(normal(1, 300, 1)), 200, r=5)))
    for r, alpha in ((2, 0.1), (3, 0.05), (5, 0.01), (20, 0.05)):
        yield Case(f"monDist-{r}-{alpha}", mon(det(one, 200, r=r), alpha=alpha))
    yield Case("monDist-quiet", mon(det(one[:235], 200, r=5)))
    yield Case("monDist-market", mon(det(market("2004", "2008"), 755, r=4)))


CASES = [*open_end_distribution()]
