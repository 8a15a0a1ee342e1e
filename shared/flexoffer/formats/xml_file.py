"""Parses XML, refusing entities and dropping namespaces."""

import io
import re
from xml.etree.ElementTree import Element, ParseError

from flexoffer.errors import InputError

NO_DOCTYPE = "has a DOCTYPE, which may declare entities; such XML is not read"
MAX_ELEMENTS = 2_000_000
# The text is already decoded, so the encoding that it declares no longer holds.
_DECLARATION = re.compile(r"\A\s*<\?xml[^>]*\?>")


def parse_xml(text: str) -> Element:
    from defusedxml import DefusedXmlException
    from defusedxml.ElementTree import parse

    if text.count("<") - text.count("</") > MAX_ELEMENTS:
        raise InputError(f"has more than the limit of {MAX_ELEMENTS:,} XML elements")
    try:
        root = parse(io.StringIO(_DECLARATION.sub("", text)), forbid_dtd=True).getroot()
    except DefusedXmlException:
        raise InputError(NO_DOCTYPE) from None
    except ParseError as error:
        raise InputError(f"is not valid XML: {error}") from None
    assert root is not None
    for element in root.iter():
        element.tag = element.tag.rpartition("}")[2]
    return root
