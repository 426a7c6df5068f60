"""Adding up cost exports in DuckDB, which may read only the files that it is handed.

No text of a user's reaches SQL: columns go by number, values as parameters, and files by numbered links.
"""

import glob
import re
import shutil
from collections import Counter
from collections.abc import Callable, Iterator, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor, wait
from contextlib import contextmanager
from dataclasses import dataclass, field
from fractions import Fraction
from functools import partial
from itertools import islice
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import TYPE_CHECKING, Any

from commands.intake.reading.folders import is_gzip
from commands.intake.reading.sheets import Upload
from commands.intake.spend.export_files import Export, Rows, without_commas, write_copy
from commands.intake.spend.layout import layout_of
from commands.intake.values.vocabulary import squash
from ledger.core.errors import Invalid

if TYPE_CHECKING:
    from duckdb import DuckDBPyConnection

_COST = r"[-+]?([0-9]{1,15}(\.[0-9]{0,60})?|\.[0-9]{1,60})([eE](-[0-9]{1,3}|\+?0?[0-9]))?"
_SETTINGS: dict[str, Any] = {
    "autoinstall_known_extensions": False,
    "autoload_known_extensions": False,
    "allow_community_extensions": False,
    "allow_persistent_secrets": False,
    "python_enable_replacements": False,
    "enable_external_file_cache": False,
    "preserve_insertion_order": True,
    "memory_limit": "600MB",
}
# Each thread has buffers of its own, which must fit the memory limit.
_MOST_THREADS = 4
_ROWS_COMPARED_AT_ONCE = 1_000_000


class Unreadable(Invalid):
    """DuckDB could not read a file."""


@dataclass
class Group:
    """The rows that share their `cells`, by column. A column of `costs` has None if a cell of it is not a number.

    `dates` has, by column, the cells among which the earliest and latest are. `has_net_cost` is whether the rows
    state one; where they do not, the sum under that column is of their cost.
    """

    cells: dict[int, str]
    has_net_cost: bool = False
    rows: int = 0
    costs: dict[int, Fraction | None] = field(default_factory=dict)
    dates: dict[int, set[str]] = field(default_factory=dict)


def is_cost(cell: str) -> bool:
    return bool(re.fullmatch(_COST, without_commas(cell).strip(" ")))


@contextmanager
def connected(scratch: Path, paths: Sequence[Path], name: str) -> Iterator["DuckDBPyConnection"]:
    """Open a locked database in memory that can read these paths alone. `name` is what an error blames."""
    import duckdb

    try:
        with duckdb.connect(config=_SETTINGS | {"temp_directory": str(scratch / "spill")}) as database:
            database.execute(f"SET threads = least(current_setting('threads'), {_MOST_THREADS}); SET TimeZone = 'UTC'")
            database.execute("SET enable_progress_bar = true; SET enable_progress_bar_print = false")
            database.execute("SET allowed_paths = ?", [[*map(str, paths), *map(_pattern, paths)]])
            database.execute("SET enable_external_access = false; SET lock_configuration = true")
            yield database
    except (duckdb.Error, UnicodeDecodeError) as error:
        cause = str(error).partition("\n")[0].replace(str(scratch), "")[:200]
        raise Unreadable(
            f"{name} could not be read ({cause!r}); if it is damaged or cut short, fetch it again"
        ) from None


def _pattern(path: Path) -> str:
    return glob.escape(str(path))


def _link(path: Path, link: Path) -> Path:
    try:
        link.symlink_to(path.resolve())
    except OSError:  # Windows lets few users make links.
        shutil.copyfile(path, link)
    return link


def _columns(count: int) -> list[str]:
    return [f"c{index}" for index in range(count)]


@contextmanager
def _parquet(upload: Upload) -> Iterator["DuckDBPyConnection"]:
    """Yield a cursor over a Parquet file's rows, as text."""
    with TemporaryDirectory(prefix="cdp-") as scratch:
        link = _link(upload.path, Path(scratch, "0"))
        with connected(Path(scratch), [link], upload.name) as database:
            query = "SELECT coalesce(COLUMNS(*)::VARCHAR, '') FROM read_parquet(?, hive_partitioning = false)"
            yield database.execute(query, [_pattern(link)])


def _parquet_rows(upload: Upload) -> Rows:
    with _parquet(upload) as cursor:
        rows = (list(row) for batch in iter(partial(cursor.fetchmany, 2000), []) for row in batch)
        yield from enumerate(rows, 1)


def parquet_export(upload: Upload) -> Export | None:
    """Open a Parquet file, if it is in a known layout."""
    with _parquet(upload) as cursor:
        header = [column[0] for column in cursor.description]
    if not (layout := layout_of(header)) or layout.wide:
        return None
    return Export(upload, upload.name, layout, header, partial(_parquet_rows, upload), "parquet", "row")


def _exact_sum(column: str) -> list[str]:
    """Return SQL for a cost's power of ten, to group by, and two sums of its digits as whole numbers.

    A cast to DECIMAL would round what has more places than it does. The second sum is for what could overflow.
    """
    cost = f"lower(trim({column}))"
    mantissa, exponent = f"split_part({cost}, 'e', 1)", f"coalesce(try_cast(split_part({cost}, 'e', 2) AS INT), 0)"
    digits, is_number = f"replace({mantissa}, '.', '')", f"regexp_full_match({cost}, '{_COST}')"
    # Nearly every cost is written so, and is read in half the time.
    is_plain = rf"regexp_full_match({column}, '-?[0-9]{{1,6}}\.[0-9]{{1,12}}')"
    return [
        f"CASE WHEN {is_plain} THEN strpos({column}, '.') - strlen({column}) "
        f"WHEN {is_number} THEN {exponent} - length(split_part({mantissa}, '.', 2)) END",
        f"sum(CASE WHEN {is_plain} THEN replace({column}, '.', '')::BIGINT "
        f"WHEN strlen({column}) <= 26 THEN try_cast({digits} AS HUGEINT) END)",
        f"sum(CASE WHEN strlen({column}) > 26 AND {is_number} THEN {digits}::BIGNUM END)::VARCHAR",
    ]


def _date_range(column: str) -> list[str]:
    """Return SQL for the earliest and latest of dates that sort as text, and for each other date, to group by."""
    return [f"min({column})", f"max({column})", f"CASE WHEN {column}[5] <> '-' THEN {column} END"]


class Reader:
    """Reads the exports of one import. What DuckDB cannot read as it stands, it reads from a regular copy."""

    def __init__(self, scratch: Path, fault: Callable[[str, str], None]) -> None:
        self.scratch, self.fault = scratch, fault
        self._paths: dict[Export, Path] = {}

    def _path(self, export: Export) -> Path:
        if export not in self._paths:
            path = self.scratch / str(len(self._paths))
            self._paths[export] = path if export.form == "other" else _link(export.upload.path, path)
            if export.form == "other":
                write_copy(export, str(path), self.fault)
        return self._paths[export]

    def _use_copy(self, export: Export) -> bool:
        """Turn to a copy of a CSV file, and return whether that is a change."""
        if export.form != "csv":
            return False
        path, export.form = self._path(export), "other"
        path.unlink()
        write_copy(export, str(path), self.fault)
        return True

    def _table(self, export: Export) -> str:
        """Return SQL for the table at the path `$path`, with the columns c0, c1 and so on, all of text."""
        columns = _columns(len(export.header))
        if export.form == "parquet":
            table = f"read_parquet($path, hive_partitioning = false) AS file({', '.join(columns)})"
            return f"(SELECT COLUMNS(*)::VARCHAR FROM {table})"
        return (
            "read_csv($path, auto_detect = false, hive_partitioning = false, header = true, delim = ',', quote = '\"', "
            f"escape = '\"', compression = '{'gzip' if is_gzip(self._path(export)) else 'none'}', "
            f"columns = {dict.fromkeys(columns, 'VARCHAR')})"
        )

    def groups(
        self,
        export: Export,
        by: Sequence[int],
        costs: Sequence[int],
        dates: Sequence[int],
        progress: Callable[[float], None],
    ) -> list[Group]:
        """Group a table by some columns, with the exact sums of `costs` and the range of `dates`."""
        try:
            groups = self._groups(export, by, costs, dates, progress)
            # A blank row or a repeated header looks like a bad cost.
            if not (any(None in group.costs.values() for group in groups) and self._use_copy(export)):
                return groups
        except Unreadable:
            if not self._use_copy(export):
                raise
        return self._groups(export, by, costs, dates, progress)

    def _groups(
        self,
        export: Export,
        by: Sequence[int],
        costs: Sequence[int],
        dates: Sequence[int],
        progress: Callable[[float], None],
    ) -> list[Group]:
        net = export.column("net_cost")
        has_net_cost = "false" if net is None else f"coalesce(trim(c{net}), '') <> ''"
        amounts = {net: f"CASE WHEN {has_net_cost} THEN c{net} ELSE c{export.column('cost')} END"}
        selected = [*(f"c{index}" for index in by), f"({has_net_cost})::BOOLEAN", "count(*)"]
        selected += [sql for index in costs for sql in _exact_sum(amounts.get(index, f"c{index}"))]
        selected += [sql for index in dates for sql in _date_range(f"c{index}")]
        query, path = f"SELECT {', '.join(selected)} FROM {self._table(export)} GROUP BY ALL", self._path(export)
        with connected(self.scratch, [path], export.place) as database, ThreadPoolExecutor(1) as pool:
            running = pool.submit(lambda: database.execute(query, {"path": _pattern(path)}).fetchall())
            try:
                while wait([running], timeout=0.1).not_done:
                    progress(max(database.query_progress(), 0) / 100)
            finally:
                database.interrupt()
            results = running.result()
        groups: dict[tuple[tuple[str, ...], bool], Group] = {}
        for values in map(iter, results):
            cells, is_net = tuple((next(values) or "").strip() for _ in by), next(values)
            group = groups.setdefault((cells, is_net), Group(dict(zip(by, cells, strict=True)), is_net))
            group.rows += next(values)
            for index in costs:
                power, short, long = next(values), next(values) or 0, int(next(values) or 0)
                so_far = group.costs.get(index, Fraction(0))
                is_bad = power is None or so_far is None
                group.costs[index] = None if is_bad else so_far + (short + long) * Fraction(10) ** power
            for index in dates:
                group.dates.setdefault(index, set()).update(filter(None, list(islice(values, 3))))
        return [groups[key] for key in sorted(groups)]

    def shared_rows(self, starts: Mapping[Export, Sequence[str]]) -> Counter[tuple[Export, ...]]:
        """Count the distinct rows by the tables that hold them, a table being listed once for each copy that it has.

        Only rows with a cost are compared, and of each table only those whose billing period has one of its `starts`.
        """
        try:
            return self._shared_rows(starts)
        except Unreadable:
            if not any([self._use_copy(export) for export in starts]):  # noqa: C419
                raise
        return self._shared_rows(starts)

    def _shared_rows(self, starts: Mapping[Export, Sequence[str]]) -> Counter[tuple[Export, ...]]:
        exports, found, rows = list(starts), Counter[tuple[Export, ...]](), 0
        names = set.intersection(*(set(map(squash, export.header)) for export in exports))
        names -= {squash(name) for export in exports for name in export.layout.columns.get("invoice", ())}
        cell = "c{0}"
        if len({(export.form == "parquet", export.row_noun) for export in exports}) > 1:
            # Text, workbooks and Parquet each spell a number, a time and a map of tags in their own way.
            cell = (
                "coalesce(try_cast(c{0} AS DOUBLE)::VARCHAR, try_cast(c{0} AS TIMESTAMP)::VARCHAR, "
                "CASE WHEN c{0} <> 'NULL' AND c{0}[1] <> chr(123) THEN c{0} END, '')"
            )
        paths, places = list(map(self._path, exports)), " or ".join(export.place for export in exports)
        with connected(self.scratch, paths, places) as database:
            database.execute("CREATE TABLE marks (file INT, mark UBIGINT)")
            for number, export in enumerate(exports):
                # A spreadsheet drops an account's leading zeros.
                own = {export.column("account"): "ltrim(c{0}, '0')"}
                columns = (export.column_named(name) for name in sorted(names))
                cells = ", ".join(own.get(index, cell).format(index) for index in columns)
                start = export.column("period_start")
                first_day = f"coalesce(trim(c{start}), '')"
                rows += database.execute(
                    f"INSERT INTO marks SELECT {number}, hash({cells}) FROM {self._table(export)} "
                    f"WHERE try_cast(c{export.column('cost')} AS DOUBLE) <> 0 "
                    f"AND list_contains($starts, {'$starts[1]' if start is None else first_day})",
                    {"path": _pattern(paths[number]), "starts": list(starts[export])},
                ).fetchall()[0][0]
            slices = rows // _ROWS_COMPARED_AT_ONCE + 1
            for remainder in range(slices):
                holders = f"SELECT list(file) AS files FROM marks WHERE mark % {slices} = {remainder} GROUP BY mark"
                counts = database.execute(f"SELECT list_sort(files), count(*) FROM ({holders}) GROUP BY ALL").fetchall()
                found.update({tuple(exports[number] for number in files): count for files, count in counts})
        return found
