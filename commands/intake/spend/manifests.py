"""What comes with a delivery of cost exports: the manifests of AWS and Azure, and files that hold no costs."""

import json
import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import takewhile
from typing import Any

from commands.intake.reading.sheets import Upload
from ledger.core.errors import Invalid
from ledger.core.messages import shown

_MOST_BYTES = 2**25
_NO_COSTS = re.compile(
    r"\.(json|sql|ya?ml|md|pdf|crc|md5|sha256|log)$|cost_and_usage_data_status"
    r"|(^|[/\\])(readme(\.txt)?|_success|aws-programmatic-access-test-object)$",
    re.I,
)

Parts = tuple[str, ...]


@dataclass(eq=False)
class Manifest:
    """The files of one run of the export named `series`, with their `rows` where it gives them. `time` may be blank."""

    name: str
    series: str
    time: str
    rows: dict[Upload, int | None] = field(default_factory=dict)


def holds_no_costs(name: str) -> bool:
    return bool(_NO_COSTS.search(name))


def _parts(name: str) -> Parts:
    """Split a path. A part has one name whether it is compressed or not."""
    name = re.sub(r"(?<=\.csv)\.zip(/.*)?$|\.gz$", "", name.replace("\\", "/"))
    return tuple(part for part in name.split("/") if part not in ("", "."))


def folder_of(name: str) -> Parts:
    return _parts(name)[:-1]


def _in_common(first: Parts, second: Parts) -> int:
    return len(list(takewhile(lambda pair: pair[0] == pair[1], zip(first, second, strict=False))))


def _files_at(key: str, manifest: str, uploads: Sequence[Upload]) -> list[Upload]:
    """Find the file that a manifest lists by its path in the bucket. Runs use the same names, so folders matter."""
    wanted, folder, ranks = _parts(key), folder_of(manifest), {}
    for upload in uploads:
        path = _parts(upload.name)
        ending = _in_common(path[::-1], wanted[::-1])
        # Folders such as year=2023 and year=2024 hold different parts under the same names.
        if ending < min(len(path), len(wanted)) and "=" in path[-ending - 1] and "=" in wanted[-ending - 1]:
            continue
        if ending >= min(2, max(len(wanted), 1)) or (ending and path[:-1] == folder):
            ranks[upload] = (_in_common(path[:-1], folder), ending)
    return [upload for upload, rank in ranks.items() if rank == max(ranks.values())]


def _listed(fields: dict[str, Any]) -> dict[str, int | None]:
    listed: dict[str, int | None] = dict.fromkeys(map(str, fields.get("reportKeys") or fields.get("dataFiles") or ()))
    for blob in fields.get("blobs") or ():
        listed[str(blob["blobName"])] = None if blob.get("dataRowCount") is None else int(blob["dataRowCount"])
    return listed


def read_manifest(upload: Upload, exports: Sequence[Upload]) -> Manifest | None:
    """Read a manifest, and refuse it if one of its parts is not among the exports. Return None for any other file."""
    if not re.search(r"manifest[^/\\]*\.json$", upload.name, re.I):
        return None
    try:
        with upload.path.open("rb") as file:
            fields = json.loads(file.read(_MOST_BYTES))
        listed, config, run = _listed(fields), fields.get("exportConfig") or {}, fields.get("runInfo") or {}
        names = [fields.get(key) for key in ("account", "reportName", "exportName", "exportArn")]
        series = repr([*names, config.get("resourceId"), config.get("exportName"), run.get("startDate")])
        stamp = re.search(
            r"\d{4}-?\d\d-?\d\dT[\d:]{6,8}", f"{run.get('submittedTime')} {fields.get('assemblyId')} {listed}"
        )
    except (ValueError, TypeError, KeyError, AttributeError, OverflowError, RecursionError):
        raise Invalid(f"{upload.name} is damaged, so the export's parts cannot be checked; fetch it again") from None
    manifest = Manifest(upload.name, series, re.sub(r"\D", "", stamp[0]) if stamp else "")
    for key, rows in listed.items():
        if not (found := _files_at(key, upload.name, exports)):
            raise Invalid(
                f"{upload.name} lists the part {shown(key.rpartition('/')[2])}, which is missing; fetch it into the "
                "folder that it was delivered in, or leave this run out"
            )
        manifest.rows |= dict.fromkeys(found, rows if len(found) == 1 else None)
    return manifest if listed else None
