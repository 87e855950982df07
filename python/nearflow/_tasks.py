"""A matrix problem's way to the library, and its answer's way back."""

import json
import os
from collections.abc import Mapping
from numbers import Real
from typing import Any

import numpy as np

from . import _core
from ._curves import Curve, minima_of
from ._graphs import is_frame
from ._packing import Kind, MatrixLike, axis_of, is_path, kind_of, to_core
from ._reports import Page, reported
from ._solutions import Solution
from ._systems import is_system

_NAMED_STRUCTURES = ("symmetric", "toeplitz", "hankel")
# In the order in which the library reads them.
_OPERANDS = ("b", "c", "input", "output", "feedthrough", "data", "frequencies", "mask", "fixed")
_OPERANDS_OR_NAMES = ("entry_weights", "structure", "at_least", "at_most")


def solution_of(name: str, matrix: MatrixLike, options: Mapping[str, Any]) -> Solution:
    def solve() -> Solution:
        record, notes, witnesses, basis, report = _answer(name, matrix, options)
        states = {entry["state"]: entry["share"] for entry in record.pop("states", ())}
        found = Solution._of(
            record, notes=notes, states=states or None, _basis=basis, **witnesses[0]
        )
        found._attach(Page(report))
        return found

    return reported(solve, matrix, options, options.get("report"))


def curve_of(name: str, matrix: MatrixLike, options: Mapping[str, Any]) -> Curve:
    def solve() -> Curve:
        record, notes, witnesses, _, report = _answer(name, matrix, options)
        found = Curve(results=minima_of(record["results"], witnesses), notes=notes)
        found._attach(Page(report))
        return found

    return reported(solve, matrix, options, options.get("report"))


def _answer(
    name: str, matrix: MatrixLike, options: Mapping[str, Any]
) -> tuple[dict[str, Any], tuple[str, ...], list[dict[str, Any]], Any, _core.Report]:
    """The JSON, the notes, the fields of each witness, the basis and the report."""
    given = {"matrix": matrix} | _operands(options)
    for keyword in ("header", "no_header"):
        if options.get(keyword) and not any(map(is_path, given.values())):
            raise ValueError(f"{keyword} applies only to a file")
    matrices = [(role, to_core(value, role)) for role, value in given.items()]
    text, notes, witnesses, basis, order, report = _core.nearest(name, matrices, options)
    kind = tuple(_kind_of_witness(given, order))
    fields = [
        {}
        if witness is None
        else {
            "_witness": witness[0],
            "_factors": witness[1] and tuple(witness[1]),
            "_system": tuple(witness[2]) if witness[2] and is_system(matrix) else None,
            "_kind": kind,
        }
        for witness in witnesses
    ]
    return json.loads(text), tuple(notes), fields, basis, report


def _operands(options: Mapping[str, Any]) -> dict[str, MatrixLike]:
    """The options that are matrices."""
    given = {name: options.get(name) for name in _OPERANDS + _OPERANDS_OR_NAMES}
    for name in ("at_least", "at_most"):
        if isinstance(given[name], Real):
            del given[name]
    structure = given["structure"]
    if isinstance(structure, str) and structure in _NAMED_STRUCTURES:
        del given["structure"]
    elif isinstance(structure, str) and not _names_file(structure):
        raise ValueError(
            f"structure must be one of {_NAMED_STRUCTURES}, or a matrix, not {structure!r}"
        )
    return {name: value for name, value in given.items() if value is not None}


def _names_file(path: str) -> bool:
    """A path may end with a variable or a sheet, as in ``system.mat:G``."""
    return os.path.exists(path) or os.path.isfile(path.rpartition(":")[0])


def _kind_of_witness(given: Mapping[str, MatrixLike], order: list[int]) -> Kind:
    """`order` says where each column of the matrix was given, if the library moved any."""
    matrix, second = given["matrix"], given.get("b", given.get("c"))
    if "input" in given:
        return Kind()
    if not is_frame(matrix):
        return kind_of(matrix)
    if second is None:
        return kind_of(matrix)._replace(columns=np.argsort(order).tolist() or None)
    if not is_frame(second):
        return Kind()
    index, columns = matrix.index, matrix.columns[order] if order else matrix.columns
    if "b" in given:
        return Kind(labels=(axis_of(index), axis_of(columns.append(second.columns))))
    return Kind(labels=(axis_of(index.append(second.index)), axis_of(columns)))
