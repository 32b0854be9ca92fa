"""Layouts that are not read. Each is refused by name, with a command that converts the file."""

import re
import shlex
from itertools import product
from pathlib import Path

import pandas as pd

from .layout.values import is_plain
from .options import Options
from .roles.leaks import has_identifying_name
from .table import Table, name_key

_STACKED = re.compile(rb"(?:\xef\xbb\xbf)?([\t,;])\1+(?i:class|group|condition)\1[^\n]*\n\1\1")
_ADAT = re.compile(rb"(\xef\xbb\xbf)?(!Checksum[^\n]*\n)?\^HEADER")
_ASSAY = re.compile(
    r"(?i)assay|olink|analyte|gene|protein|peptide|precursor|molecule|metabolite|compound|lipid|"
    r"marker|probe|feature|variable|taxon|otu"
)
_SAMPLE = re.compile(r"(?i)sample|replicate|run|file")
_VALUE = re.compile(r"(?i)npx|value|area|intensity|abundance|count|conc|expression|quantity")
_VECTOR = re.compile(r"[\[(]\s*([-+]?[\d.]+(e[-+]?\d+)?[,\s]+)+[-+]?[\d.]+(e[-+]?\d+)?\s*[\])]")
_MOST_COLUMNS, _MOST_NUMERIC = 40, 5  # of a long table: a value, its limit and its errors
_FULL = 0.7  # of the pairs of a sample and an assay have a line, and of the lines their own pair


def _refusal(problem: str, *statements: str, then: str = "table.csv") -> ValueError:
    code = "; ".join(["import pandas as pd", *statements])
    command = shlex.quote(code) if re.search(r'["$`!]', code) else f'"{code}"'
    return ValueError(f"{problem} Convert it, and then read {then}:\npython -c {command}")


def require_plain(data: bytes, path: Path) -> bytes:
    """The contents of a file, unless it stacks annotations above its header."""
    if stacked := _STACKED.match(data):
        raise _refusal(
            "This table has stacked headers with the classes on top, as MS-DIAL writes them.",
            f"d = pd.read_csv({str(path)!r}, sep={stacked[1].decode()!r}, header=None, dtype=str)",
            "h, k = d[0].first_valid_index(), d.loc[0].first_valid_index()",
            "t = d.loc[h:].set_index(0).loc[:, k + 1:].T.rename(columns={d[0][h]: 'sample'})",
            "t.assign(label=d.loc[0]).dropna(subset='label').to_csv('table.csv', index=False)",
        )
    if _ADAT.match(data) and (start := data.find(b"^TABLE_BEGIN")) > 0:
        n = data.count(b"\n", 0, start) + 1
        raise _refusal(
            "This is SomaScan's ADAT layout.",
            f"d = pd.read_csv({str(path)!r}, sep='\\t', skiprows={n}, header=None, dtype=str)",
            "h, k = d[0].first_valid_index(), d.loc[0].first_valid_index()",
            "t = d.loc[h + 1:].rename('row{}'.format).rename_axis('sample')",
            "t.loc[:, k + 1:].rename(columns=d.loc[0]).to_csv('table.csv')",
            "t.loc[:, :k - 1].rename(columns=d.loc[h]).to_csv('sheet.csv')",
            then="table.csv with --metadata sheet.csv",
        )
    return data


def _loading(table: Table, path: Path) -> str:
    if "Parquet" in table.notes or path.suffix.lower() in (".xlsx", ".xls"):
        return f"d = pd.read_{'parquet' if 'Parquet' in table.notes else 'excel'}({str(path)!r})"
    skipped = f", skiprows={table.lines[0] - 2}" if table.lines[0] > 2 else ""
    return f"d = pd.read_csv({str(path)!r}, sep=None, engine='python', dtype=str{skipped})"


def require_no_vectors(table: Table, dropped: list[int], path: Path) -> None:
    """Refuse to drop a column whose cells are lists of numbers, as embeddings are."""
    for j in dropped:
        if all(map(_VECTOR.fullmatch, cells := [*filter(None, table.text(j)[:20])])) and cells:
            raise _refusal(
                f"The cells of {table.title(j)} are lists of numbers. If they are no features, "
                f"pass --drop {table.argument(j)}.",
                _loading(table, path),
                f"v = d.pop({table.names[j]!r}).str.strip('[]() ').str.replace(',', ' ')",
                f"v = v.str.split(expand=True).add_prefix({table.names[j] + '_'!r})",
                "v.join(d).to_csv('table.csv', index=False)",
            )


def require_wide(table: Table, path: Path, options: Options) -> Table:
    """The table, unless it has a line for each sample and assay, and few columns of numbers."""
    names, n = table.names, len(table.lines)
    named = set(map(name_key, [*options.keep, options.label or names[-1]]))  # these are no assays
    assays = [j for j, s in enumerate(names) if _ASSAY.search(s) and name_key(s) not in named]
    if not assays or len(names) > _MOST_COLUMNS:
        return table
    numeric = [j for j in range(len(names)) if j in table.numbers or is_plain(table.text(j))]
    samples = [j for j, s in enumerate(names) if has_identifying_name(s) or _SAMPLE.search(s)]
    values = [j for j in numeric if j not in samples and _VALUE.search(names[j])]
    if not values or len(values) > _MOST_NUMERIC or len(numeric) > 3 * _MOST_NUMERIC:
        return table
    cells = pd.DataFrame(dict(enumerate(table.texts(list(range(len(names)))))))
    sizes = cells.nunique()
    assays = sorted(set(assays) - set(numeric), key=lambda j: -sizes[j])
    for s, a in product(samples, assays):
        n_pairs = n - cells.duplicated([s, a]).sum()
        if sizes[s] > 2 and sizes[a] > 1 and n_pairs >= _FULL * max(n, sizes[s] * sizes[a]):
            own = (cells.groupby(s).nunique().max() == 1) & (sizes.drop(s) > 1)
            kept = [names[j] for j in own.index[own]]
            raise _refusal(
                f"This is a long table, with a line for each of {sizes[s]:,} samples and "
                f"{sizes[a]:,} assays. If its lines are the samples, pass --keep "
                f"{table.argument(a)}. Otherwise it needs a pivot.",
                _loading(table, path),
                f"t = d.pivot_table({names[values[0]]!r}, {names[s]!r}, {names[a]!r}, 'first')",
                f"t.join(d.groupby({names[s]!r})[{kept!r}].first()).to_csv('table.csv')",
            )
    return table
