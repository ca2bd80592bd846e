"""The finished runs of a study, on disk: a line that names the study, then a line for each run."""

import hashlib
import json
import os
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from pathlib import Path

from pydantic import TypeAdapter, ValidationError

from rdsim.files.documents.schema import to_document
from rdsim.files.io.input import StrPath
from rdsim.files.io.output import explained
from rdsim.model.errors import InputError
from rdsim.model.results.tally import Job, Tally
from rdsim.user_code import fingerprint

_OPENING = b'{"format": "rdsim-checkpoint"'

_finished: ContextVar["list[Checkpoint] | None"] = ContextVar("finished", default=None)


@contextmanager
def kept_together() -> Iterator[None]:
    """For several studies in a row: their checkpoints stay until the last of them is done."""
    finished: list[Checkpoint] = []
    token = _finished.set(finished)
    try:
        yield
    finally:
        _finished.reset(token)
    for checkpoint in finished:
        checkpoint.remove()


def numbered(place: StrPath, number: int) -> StrPath:
    """The place for one of several studies, counted from 1. A folder serves them all."""
    if number == 1 or not isinstance(place, str | os.PathLike) or _is_folder(place):
        return place
    return f"{os.fspath(place)}.{number}"


def _is_folder(place: StrPath) -> bool:
    return os.path.isdir(place) or os.fspath(place).endswith(os.sep)


class Checkpoint:
    """`place` is the file, or a folder in which the file is named after the job."""

    def __init__(self, place: StrPath, job: Job) -> None:
        if not isinstance(place, str | os.PathLike):
            raise InputError(f"checkpoint is {place!r}; give the path of a file or a folder")
        key = _key(job)
        self.path = Path(place)
        self._objects = len(job.plan.objects)
        header = json.dumps({"format": "rdsim-checkpoint", "version": 1, "study": key}).encode()
        with explained(place):
            if _is_folder(place):
                self.path /= f"rdsim-study-{key[:12]}.checkpoint"
            if self.path.exists() and not self.path.is_file():
                raise InputError(f"{self.path}: a checkpoint is a plain file; choose another name")
            self.path.parent.mkdir(parents=True, exist_ok=True)
            with self.path.open("a+b") as stream:
                stream.seek(0)
                found = stream.read(len(header))
                if not _OPENING.startswith(found[: len(_OPENING)]):
                    raise InputError(
                        f"{self.path}: this file exists and is no checkpoint; choose another name"
                    )
                if not header.startswith(found):
                    raise InputError(
                        f"{self.path}: this is no checkpoint of this plan, faults, policy, "
                        "periods, seed and version of rdsim; choose another name, or "
                        "delete the file"
                    )
                stream.write(header[len(found) :])

    def tallies(self) -> Iterator[Tally]:
        """A line that was torn or damaged is passed over, so its run is made again."""
        reader = TypeAdapter(Tally)
        with self.path.open("rb") as stream:
            for line in stream:
                try:
                    tally = reader.validate_json(line, strict=True)
                except ValidationError:
                    continue
                if tally.run >= 0 and len(tally.short) == len(tally.undelivered) == self._objects:
                    yield tally

    def add(self, tally: Tally) -> None:
        # The line end comes first, so that a torn line cannot spoil the one after it.
        line = "\n" + json.dumps(tally, separators=(",", ":"))
        with explained(self.path), self.path.open("ab") as stream:
            stream.write(line.encode())

    def finish(self) -> None:
        """Its study is done."""
        finished = _finished.get()
        if finished is None:
            self.remove()
        else:
            finished.append(self)

    def remove(self) -> None:
        with explained(self.path):
            self.path.unlink(missing_ok=True)


def _key(job: Job) -> str:
    """The engine is no part of it, since both give the same runs."""
    faults = ["model" if callable(fault) else to_document(fault) for fault in job.faults]
    facts = [to_document(job.plan), faults, job.periods, job.seed, job.rdsim_version]
    if own := job.incidents:
        facts += [own.given and own.given.digest(), to_document([*own.random, own.rule])]
    if job.start:
        facts += [job.start]
    if job.policy:
        facts += [fingerprint(job.policy), job.latency]
    return hashlib.sha256(json.dumps(facts).encode()).hexdigest()
