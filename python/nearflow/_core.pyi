from collections.abc import Callable, Mapping, Sequence
from os import PathLike
from typing import final

import numpy as np
from numpy.typing import NDArray

__all__ = [
    "VERSION",
    "Graph",
    "Matrix",
    "Report",
    "check",
    "cluster",
    "distance",
    "labels",
    "least_gaps",
    "nearest",
    "select",
    "solve",
]

_Path = str | PathLike[str]
_Options = Mapping[str, object]
_Pairs = list[tuple[int, int]]
_Packed = tuple[tuple[int, int], bool, bytes, bytes | None]
_Function = Callable[[bytes], tuple[NDArray[np.float64], NDArray[np.float64]]]

VERSION: str

@final
class Graph:
    @staticmethod
    def from_matrix(
        size: int,
        rows: NDArray[np.uintp],
        columns: NDArray[np.uintp],
        weights: NDArray[np.float64],
        options: _Options,
    ) -> tuple[Graph, list[str]]: ...
    @staticmethod
    def from_network(
        size: int,
        directed: bool,
        edges: Sequence[tuple[tuple[int, int], Sequence[tuple[str, float]]]],
        options: _Options,
    ) -> tuple[Graph, list[str]]: ...
    @staticmethod
    def from_text(text: str, options: _Options) -> tuple[Graph, list[str]]: ...
    @staticmethod
    def from_points(
        table: Sequence[tuple[str, NDArray[np.float64] | list[str]]],
        drop: Sequence[str],
        options: _Options,
    ) -> tuple[Graph, list[str]]: ...
    @staticmethod
    def read(path: _Path, options: _Options) -> tuple[Graph, list[str]]: ...
    @staticmethod
    def read_points(
        path: _Path, drop: Sequence[str], options: _Options
    ) -> tuple[Graph, list[str]]: ...
    @staticmethod
    def from_sparse_points(
        shape: tuple[int, int],
        offsets: NDArray[np.uintp],
        columns: NDArray[np.uintp],
        values: NDArray[np.float64],
        options: _Options,
    ) -> tuple[Graph, list[str]]: ...
    @staticmethod
    def from_distances(
        matrix: NDArray[np.float64], options: _Options
    ) -> tuple[Graph, list[str]]: ...
    @staticmethod
    def read_distances(path: _Path, options: _Options) -> tuple[Graph, list[str]]: ...
    def read_edges(self, path: _Path) -> tuple[_Pairs, list[str]]: ...
    def with_names(self, names: Sequence[str]) -> Graph: ...
    def names(self) -> list[str]: ...
    def component_count(self) -> int: ...
    def ends(self) -> bytes:
        """Two little-endian uint32 for each edge."""

    def weights(self) -> bytes:
        """A little-endian float64 for each edge."""

@final
class Matrix:
    @staticmethod
    def dense(
        shape: tuple[int, int], values: NDArray[np.float64], complex: bool, labels: list[list[str]]
    ) -> Matrix: ...
    @staticmethod
    def sparse(
        shape: tuple[int, int],
        rows: NDArray[np.uintp],
        columns: NDArray[np.uintp],
        values: NDArray[np.float64],
        complex: bool,
    ) -> Matrix: ...
    @staticmethod
    def file(path: _Path) -> Matrix: ...
    @staticmethod
    def system(parts: Sequence[Matrix], sample_time: float, states: Sequence[str]) -> Matrix: ...

@final
class Report:
    def html(self, title: str) -> str: ...
    def write(self, path: _Path, title: str) -> None: ...
    @staticmethod
    def check_path(path: _Path, inputs: Sequence[_Path]) -> None: ...

def cluster(
    graph: Graph, range: tuple[int, int] | None, free: _Pairs | None, options: _Options
) -> tuple[str, list[bytes | None], Report]: ...
def distance(
    graph: Graph, k: int, free: _Pairs | None, options: _Options
) -> tuple[str, bytes | None, list[str]]: ...
def labels(graph: Graph, k: int, options: _Options) -> list[int]: ...
def select(
    graph: Graph, range: tuple[int, int] | None, free: _Pairs | None, options: _Options
) -> tuple[str, list[bytes | None], Report]: ...
def least_gaps(
    graph: Graph, k: int, free: _Pairs | None, options: _Options
) -> tuple[str, list[bytes | None], Report]: ...
def nearest(
    name: str, matrices: Sequence[tuple[str, Matrix]], options: _Options
) -> tuple[
    str,
    list[str],
    list[tuple[_Packed, list[_Packed] | None, list[_Packed] | None] | None],
    _Packed | None,
    list[int],
    Report,
]: ...
def solve(
    function: _Function, description: _Options, options: _Options
) -> tuple[str, list[bytes | None]]: ...
def check(function: _Function, description: _Options) -> tuple[bool, str]: ...
