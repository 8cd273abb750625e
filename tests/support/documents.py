"""Files made for tests of `grader.documents`, and what is read from them."""

import io

from PIL import Image

from grader.documents.containers import kind_of
from grader.documents.opening import read_document


def lines_of(name, data):
    return read_document(name, data, kind_of(name, data)).lines


def shown(name, data):
    """Text with single spaces, rows as tuples, and the roles of pictures."""
    return [
        line.role if line.image else line.cells or " ".join(line.text.split())
        for line in lines_of(name, data)
        if line.image or line.text.strip()
    ]


def saved(document):
    content = io.BytesIO()
    document.save(content)
    return content.getvalue()


def png(width=400, height=200, colour=(200, 30, 30)):
    content = io.BytesIO()
    Image.new("RGB", (width, height), colour).save(content, "PNG")
    return content.getvalue()
