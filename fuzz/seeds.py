"""Writes the first inputs for some targets of the fuzzer: python seeds.py FOLDER TARGET..."""

import gzip
import io
import sys
import zipfile
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import networkx as nx
import numpy as np
import pandas as pd
from scipy import io as scipy_io
from scipy import sparse

SAVED = Path(__file__).parents[1] / "tests/fixtures/saved"
WEIGHTS = np.array([[0, 2, 0, 1], [2, 0, 1, 0], [0, 1, 0, 3], [1, 0, 3, 0]])
MATRICES = [WEIGHTS, WEIGHTS[:3] * 0.5j, WEIGHTS > 0, sparse.csr_array(WEIGHTS * (1 + 1j))]
TEXTS = {
    "metis": ["3 2\n2\n1 3\n2\n", "2 1 111 2\n9 8 7 2 5\n9 8 7 1 5\n"],
    "pajek": ["*Vertices 3 1\n*Matrix\n4 5\n*Arcslist\n1 2 3\n"],
    "arff": [
        "@relation r\n@attribute 'a b' real\n@attribute c {x,y}\n@data\n{0 2, 1 y},{3}\n?,x\n"
    ],
    "sif": ["a pp b c\nd\nb pd c\n"],
    "brackets": [
        "clear; n = 2; % a\nA = [1, -2e3 ...\n 4; 1 + 2i 3j Inf]';\nB =\n[];",
        "[[1. +2.j 3.-1.j]\n [0.+1.j nan]]",
        "1 2;\n3 4;\n",
    ],
    "table": [
        ",i,j\nj,(1+2j),-i\ni,2j,1e3-2.5i\n",
        "(1,2) (3,4)\n1 + 2i 50 %\n",
        ",a,b,c\na\nb,50%\nc,NA,0.2\n",
        "a 1 0.5 0.2\nb 1 0.3\nc 1\n",
        ",,\n,inf,\n,,\n",
    ],
}
ENDINGS = {"table": "csv tsv txt edgelist", "pajek": "net", "settings": "json"}


def written(write: Callable[..., object], *arguments: Any, **options: Any) -> bytes:
    file = io.BytesIO()
    write(file, *arguments, **options)
    return file.getvalue()


def members(archive: bytes) -> bytes:
    """The form that the fuzzer packs again."""
    with zipfile.ZipFile(io.BytesIO(archive)) as zipped:
        names = zipped.namelist()
        return b"".join(b"\n@member %s\n%s" % (x.encode(), zipped.read(x)) for x in names)


def workbook() -> bytes:
    """By hand, since a program's smallest workbook is larger than an input may be."""
    kinds = {"s": "worksheet", "t": "sharedStrings", "y": "styles"}
    links = "".join(f'<R Id="{x}" Type="/{kind}" Target="{x}"/>' for x, kind in kinds.items())
    cells = '<c r="A{0}" s="{0}"><v>{0}</v></c><c t="s"><v>0</v></c><c t="b"><v>1</v></c>'
    parts = {
        "workbook.xml": '<w><workbookPr/><calcPr/><sheet name="a" r:id="s"/></w>',
        "_rels/workbook.xml.rels": links,
        "t": "<si><r><t>a&amp;b</t></r></si>",
        "y": '<numFmt numFmtId="9" formatCode="yy"/><cellXfs><xf/><xf numFmtId="9"/></cellXfs>',
        "s": "".join(f'<row r="{row}">{cells.format(row)}</row>' for row in (1, 2, 4)),
    }
    return "".join(f"\n@member xl/{name}\n{xml}" for name, xml in parts.items()).encode()


def generated(target: str) -> Iterator[bytes]:
    graph = nx.from_numpy_array(WEIGHTS)
    if target == "mtx":
        yield from (written(scipy_io.mmwrite, matrix * 1) for matrix in MATRICES)
    elif target == "npy":
        yield from (written(np.save, matrix.T) for matrix in MATRICES[:3])
    elif target == "npz":
        yield members(written(np.savez, a=WEIGHTS, b=WEIGHTS[0]))
        for layout in ["csr", "csc", "coo", "bsr", "dia"]:
            yield members(written(sparse.save_npz, sparse.csr_array(WEIGHTS).asformat(layout)))
    elif target == "mat":
        for matrix in [*MATRICES, sparse.csc_array(WEIGHTS > 0)]:
            yield written(scipy_io.savemat, {"Problem": {"A": matrix, "name": "a"}})
            yield written(scipy_io.savemat, {"A": matrix, "k": 2}, do_compression=True)
    elif target == "octave":
        first, *variables = (SAVED.parent / "octave/types.txt").read_bytes().split(b"\n\n\n# name")
        yield from (first, *(b"# Created by Octave\n# name" + rest for rest in variables))
        yield (SAVED.parent / "octave/types.txt").read_bytes()
    elif target == "xlsx":
        yield workbook()
    elif target == "graphml":
        yield written(lambda file: nx.write_graphml(graph, file))
    elif target == "any":
        yield written(np.savez_compressed, a=WEIGHTS)
        yield gzip.compress(pd.DataFrame(WEIGHTS).to_csv().encode("utf-16"))


def seeds(target: str) -> Iterator[bytes]:
    yield from generated(target)
    yield from (text.encode() for text in TEXTS.get(target, []))
    endings = ENDINGS.get(target, target).split()
    for path in sorted(SAVED.iterdir()):
        if target == "any" or (path.suffix[1:] in endings and target not in ("npz", "xlsx")):
            yield path.read_bytes()[:1000]


if __name__ == "__main__":
    folder = Path(sys.argv[1])
    folder.mkdir(parents=True)
    for name in sys.argv[2:]:
        for number, seed in enumerate(seeds(name)):
            (folder / f"{name}-{number}").write_bytes(seed)
