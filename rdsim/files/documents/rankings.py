"""Rankings as JSON and CSV."""

from dataclasses import asdict

from rdsim.files.documents.syntax import stamped_json
from rdsim.files.io.spreadsheet import write_csv
from rdsim.files.io.text import StrPath
from rdsim.model.results.ranking import TABLES, Ranking

_FORMAT = "rdsim-ranking"
_VERSION = 1


def ranking_json(ranking: Ranking) -> str:
    """One JSON document, ending in a line end. Every record has all its keys, even if null."""
    document = asdict(ranking)
    lists = {key: list(document[key]) for key in ("standings", "trials")}
    return stamped_json(_FORMAT, _VERSION, {"ok": ranking.ok} | document | lists)


def write_table(ranking: Ranking, table: str, path: StrPath) -> None:
    write_csv(path, *TABLES[table](ranking))
