"""XML, with no entity expanded and nothing fetched."""

import io
from xml.etree.ElementTree import Element, ParseError

from defusedxml import DefusedXmlException, ElementTree

from rdsim.files import limits
from rdsim.files.tables.numbers import parse_number
from rdsim.model.errors import InputError


def parse_xml(text: str) -> Element:
    """The root. Tags lose their namespaces, which differ between versions of a format."""
    depth = 0
    try:
        for event, element in ElementTree.iterparse(io.StringIO(text.strip()), ("start", "end")):
            depth += 1 if event == "start" else -1
            limits.check_depth(depth)
            element.tag = element.tag.rpartition("}")[2]
    except DefusedXmlException:
        raise InputError(
            "the XML declares entities, which are never expanded; remove its DOCTYPE"
        ) from None
    except ParseError as error:
        raise InputError(f"not valid XML: {error}; correct it, or export the file again") from None
    root: Element = element
    return root


def text_of(element: Element, path: str) -> str:
    return element.findtext(path, "").strip()


def position(lon: str, lat: str) -> tuple[float, float]:
    x, y = parse_number(lon), parse_number(lat)
    if x is None or y is None:
        raise InputError(
            f"the longitude is {lon[:40]!r} and the latitude {lat[:40]!r}; give numbers"
        )
    return x, y
