"""A convolutional code's trellis, with what Viterbi's algorithm does on it."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ... import catalogue
from ...codes.arrays import as_received
from ...simulation.figures import finish, new_figure
from ...simulation.spectrum import Trellis
from ..block_code import Subject
from ..convolutional import trellis_of
from .canvas import BLUE, FAINT, RED, add_lines

_MAX_STATES, _MAX_STEPS = 256, 64
_LABELLED_STATES, _LABELLED_STEPS = 8, 20


class _Run(NamedTuple):
    costs: Any  # by step and state
    survivors: Any  # the branch that each state keeps, at each step
    path: list[int]  # its branches
    cost: float


def _example(code: Any, trellis: Trellis) -> Any:
    """A word with a wrong bit, or two if the code corrects them."""
    data = np.random.default_rng(3).integers(0, 2, code.k or max(10, 2 * code.constraint_length))
    soft = 2.0 * code.encode(data) - 1
    soft[[len(soft) // 4, len(soft) // 2][: (trellis.free_distance - 1) // 2]] *= -1
    return soft


def _viterbi(branch_costs: Any, start: int, end: int | None) -> _Run:
    steps, states = len(branch_costs), branch_costs.shape[1] // 2
    costs, survivors = np.full((steps + 1, states), np.inf), np.zeros((steps, states), int)
    costs[0, start] = 0
    for step in range(steps):
        arriving = (np.repeat(costs[step], 2) + branch_costs[step]).reshape(2, states)
        costs[step + 1] = arriving.min(0)
        survivors[step] = np.arange(states) + states * arriving.argmin(0)
    last = state = int(costs[-1].argmin()) if end is None else end
    path = []
    for kept in survivors[::-1]:
        path.append(int(kept[state]))
        state = path[-1] // 2
    return _Run(costs, survivors, path[::-1], costs[-1, last])


def plot_trellis(
    code: Subject, soft: ArrayLike | None = None, *, output: catalogue.Spec | None = None
) -> Any:
    """The survivor into each state, and the path that wins. Without `soft`, it makes up a word.

    A path's cost adds the sizes of the soft values that it contradicts.
    """
    found: Any = catalogue.code(code)
    trellis = trellis_of(found)
    if trellis.states > _MAX_STATES or (found.k or 0) > _MAX_STEPS:
        raise _too_large(found)
    values = as_received(_example(found, trellis) if soft is None else soft, True)
    if values.ndim != 1:
        raise ValueError(f"a trellis shows one word, not an array of shape {values.shape}")
    data_bits = found._data_bits(len(values))
    steps = data_bits + found._tail
    if not 0 < data_bits <= _MAX_STEPS:
        raise _too_large(found)
    outputs = np.arange(trellis.outputs)
    sent = np.resize(trellis.sent, steps)[:, None] >> outputs & 1 == 1
    received = np.zeros(sent.shape)
    received[sent] = np.clip(np.nan_to_num(values), -1e6, 1e6)
    bits = trellis.labels[:, None] >> outputs & 1
    branch_costs = np.maximum(received[:, None] * (1 - 2.0 * bits), 0).sum(-1)
    branch_costs[data_bits:, 1::2] = np.inf  # the tail shifts zeros in
    if found.termination == "tail-biting":
        runs = [_viterbi(branch_costs, state, state) for state in range(trellis.states)]
    else:
        runs = [_viterbi(branch_costs, 0, None)]
    run = min(runs, key=lambda one: one.cost)

    height = 2.6 + min(0.55 * trellis.states, 5.5)
    figure = new_figure(min(2.5 + 0.65 * steps, 14), height, found.name, output)
    panel = figure.subplots()
    _draw_paths(panel, trellis, run, np.isfinite(branch_costs))
    texts = {
        "received": _as_text(np.select([received > 0, received < 0], ["1", "0"], "?"), sent),
        "decoded": _as_text(bits[run.path].astype(str), sent),
        "data": [str(bit) for bit in trellis.data_bits[run.path[:data_bits]]],
    }
    _draw_rows(panel, texts)
    return finish(figure, output)


def _too_large(code: Any) -> ValueError:
    return ValueError(
        f"{code.name}: a trellis is drawn with up to {_MAX_STATES} states, and 1 to "
        f"{_MAX_STEPS} data bits"
    )


def _as_text(digits: Any, sent: Any) -> list[str]:
    return ["".join(row) for row in np.where(sent, digits, "·")]


def _draw_paths(panel: Any, trellis: Trellis, run: _Run, allowed: Any) -> None:
    states, steps = trellis.states, len(run.path)
    reached = np.isfinite(run.costs)
    step, branch = np.nonzero(np.repeat(reached[:-1], 2, 1) & allowed)
    lines = np.array([[step, branch // 2], [step + 1, branch % states]]).transpose(2, 0, 1)
    small = states <= _LABELLED_STATES and steps <= _LABELLED_STEPS
    thin = 1.1 if states <= 16 else 0.5
    for name, chosen, colour, width in [
        ("dropped", np.ones(len(step), bool), FAINT if states <= 16 else "0.93", thin),
        ("survivors", run.survivors[step, branch % states] == branch, BLUE, thin),
        ("the path that wins", np.array(run.path)[step] == branch, RED, 2.8),
    ]:
        for bit, dashes in enumerate(("-", "--") if states <= 16 else ("-", "-")):
            these = chosen & (trellis.data_bits[branch] == bit)
            add_lines(panel, lines[these], color=colour, lw=width, ls=dashes)
        panel.plot([], [], color=colour, lw=max(width, 1.1), label=name)
    if states <= 16:
        panel.plot([], [], color="0.3", lw=1.1, ls="--", label="data bit 1")
    if small:
        panel.scatter(*np.nonzero(reached), 330, "white", edgecolors="0.3", zorder=3, label=None)
        for place in np.argwhere(reached):
            cost = f"{run.costs[tuple(place)]:.3g}"
            panel.text(*place, cost, size=8 - len(cost) // 2, ha="center", va="center_baseline")
    shown = range(0, states, max(states // 16, 1))
    panel.set_yticks(shown, [f"{state:0{states.bit_length() - 1}b}" for state in shown])
    panel.set(xlim=(-0.4, steps + 0.4), ylim=(states - 0.5, -0.5), xticks=[])
    panel.set_ylabel("State, newest bit last" + "; circles hold costs" * small)
    panel.legend(loc="lower center", bbox_to_anchor=(0.5, 1), ncol=4, frameon=False, fontsize=9)


def _draw_rows(panel: Any, texts: dict[str, list[str]]) -> None:
    """Under the trellis. A received group is red where the decoder changed it."""
    size = min(10, 1100 / (len(texts["received"]) * (len(texts["received"][0]) + 1)))
    for line, (name, row) in enumerate(texts.items(), 1):
        below = {
            "xycoords": ("data", "axes fraction"),
            "textcoords": "offset points",
            "xytext": (0, -15 * line),
        }
        panel.annotate(name, (-0.39, 0), ha="right", **below)
        for step, text in enumerate(row):
            changed = name == "received" and text != texts["decoded"][step]
            style = {"color": RED, "weight": "bold"} if changed else {}
            panel.annotate(
                text, (step + 0.5, 0), ha="center", size=size, family="monospace", **below, **style
            )
