"""Edge lists whose rows end in a Python dictionary, as networkx writes them by default."""

import re
from dataclasses import replace

from epirun.readers.edges import Request
from epirun.readers.text import listed, quoted, refusal

_ATTRIBUTES = re.compile(r"\{.*")
_ENDS_IN_ATTRIBUTES = re.compile(r"^[^{#\n]+[ \t,;|]\{(?:\}|['\"].*\}) *$", re.MULTILINE)


def has_attributes(text: str) -> bool:
    return bool(_ENDS_IN_ATTRIBUTES.search(text[:20_000]))


def flatten_attributes(text: str, request: Request) -> tuple[str, Request]:
    """Rows like `1 2 {'weight': 3}`, which networkx writes, with the weight alone as their third cell."""
    names = list(dict.fromkeys(re.findall(r"""[{ ]['"](\w+)['"]: """, text[:20_000])))
    if not request.wants_values(names):
        if names:
            request.notes.append(f"ignored the edge attributes {listed(list(map(quoted, names)))}")
        if "weight" in names:
            request.note_unused_weights("the attribute 'weight'")
        return _ATTRIBUTES.sub("", text), request
    name = "weight" if request.weight in (True, 3) else str(request.weight)
    value = re.compile(rf"""['"]{re.escape(name)}['"]: (?:np\.\w+\()?([^,}})]+)""")
    if not value.search(text):
        raise refusal(f"`weight`: no edge has the attribute {quoted(name)}; name one that the file has")
    text = _ATTRIBUTES.sub(lambda found: given[1] if (given := value.search(found[0])) else "1", text)
    return text, replace(request, weight=3)
