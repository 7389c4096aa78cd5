"""Read XML one element at a time, without entities and within the limit on nesting."""

import re
from collections.abc import Callable, Mapping
from xml.etree.ElementTree import Element, ParseError, SubElement

from defusedxml import DefusedXmlException
from defusedxml.ElementTree import DefusedXMLParser

from coverage_ros.errors import InputError
from coverage_ros.formats.reading.limits import NESTING

_BARE_DOCTYPE = re.compile(r"<!DOCTYPE[^>\[]{0,500}>")


def visit(
    text: str,
    visitors: Mapping[str, Callable[[Element], None]],
    ancestors: list[Element] | None = None,
) -> None:
    """Call the visitor for each element that has one, when it is complete; then forget it.

    An element inside a visited one is its child, and is not visited.

    Args:
        text: the XML.
        visitors: by tag, without its namespace.
        ancestors: a list that, during each call, holds the elements around the visited one, without
            their content.

    Raises:
        InputError: if the XML is malformed, declares entities or is nested too deeply.
    """
    parser = DefusedXMLParser(
        target=_Target(visitors, [] if ancestors is None else ancestors), forbid_dtd=True
    )
    try:
        parser.feed(_BARE_DOCTYPE.sub("", text.lstrip(), count=1))
        parser.close()
    except DefusedXmlException:
        raise InputError("XML entities are not read; remove the <!DOCTYPE …> declaration") from None
    except ParseError as error:
        raise InputError(f"not valid XML, or cut short ({error})") from error


class _Target:
    """Receives the parser's events."""

    def __init__(
        self, visitors: Mapping[str, Callable[[Element], None]], ancestors: list[Element]
    ) -> None:
        self._visitors = visitors
        self._ancestors = ancestors
        self._open: list[Element] = []
        self._text: list[str] = []

    def start(self, tag: str, attributes: dict[str, str]) -> None:
        NESTING.check(len(self._ancestors) + len(self._open) + 1)
        self._text.clear()
        tag = tag.rpartition("}")[2]
        if self._open:
            self._open.append(SubElement(self._open[-1], tag, attributes))
        elif tag in self._visitors:
            self._open.append(Element(tag, attributes))
        else:
            self._ancestors.append(Element(tag))

    def data(self, text: str) -> None:
        if self._open:
            self._text.append(text)

    def end(self, tag: str) -> None:
        if self._open:
            element = self._open.pop()
            element.text = "".join(self._text).strip()
            self._text.clear()
            if not self._open:
                self._visitors[element.tag](element)
        else:
            self._ancestors.pop()

    def close(self) -> None:
        """Nothing is kept."""
