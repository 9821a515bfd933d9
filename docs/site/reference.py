"""A Sphinx extension that writes the API reference from the modules' ``__all__``, and links the guides to it."""

import inspect
import re
from pathlib import Path

from docutils import nodes
from sphinx import addnodes

import copulashift as cs
from copulashift import r
from copulashift._results import Result

# By subpackage. Names from any other module go on the last page.
TOPICS = {
    "changes": "Tests for a change",
    "monitors": "Monitors",
    "margins": "Filters and checks",
    "copulas": "Copulas",
    "empirical": "Ranks and empirical copulas",
    "dynamic": "Dynamic copulas",
    "factor": "Factor models",
    "risk": "Value-at-risk",
    "tails": "Tail orders",
    "anomaly": "Anomaly indices",
    "files": "Reading files",
    "general": "Settings and warnings",
}
PREAMBLE = "The examples assume ``import numpy as np, pandas as pd, copulashift as cs``."


def _public(module):
    """Functions first, then classes."""
    found = {name: getattr(module, name) for name in module.__all__}
    names = [name for name, value in found.items() if not inspect.ismodule(value) and name[0] != "_"]
    return {name: found[name] for name in sorted(names, key=lambda name: (inspect.isclass(found[name]), name.lower()))}


def _topic(value):
    package = value.__module__.split(".")[1]
    return package if package in TOPICS else "general"


def _public_base(kind):
    return next((base for base in kind.__mro__[1:] if base.__name__ in cs.__all__), None)


def _entry(name, value):
    if not inspect.isclass(value):
        return f".. auto{'function' if callable(value) else 'data'}:: {name}\n"
    lines = [f".. autoclass:: {name}", "   :members:"]
    if base := _public_base(value):
        lines += [f"   :inherited-members: {base.__name__}", "", f"   It also has the members of `{base.__name__}`."]
    elif issubclass(value, Result):
        lines.append("   :inherited-members:")
    return "\n".join(lines) + "\n"


def _page(title, module, members, introduction=""):
    summary = "".join(f"   {name}\n" for name in members)
    head = f"{title}\n{'=' * len(title)}\n\n.. currentmodule:: {module.__name__}\n\n{introduction}\n\n{PREAMBLE}\n"
    entries = (_entry(name, value) for name, value in members.items())
    return "\n".join([head, f".. autosummary::\n   :nosignatures:\n\n{summary}", *entries])


def write_pages(app):
    pages = {
        topic: _page(title, cs, {name: value for name, value in _public(cs).items() if _topic(value) == topic})
        for topic, title in TOPICS.items()
    }
    for module in (r, r.npcp, r.copula, r.sandwich):
        name = module.__name__
        pages[name.removeprefix("copulashift.").replace(".", "-")] = _page(
            name, module, _public(module), module.__doc__
        )
    pages["index"] = "API reference\n=============\n\n.. toctree::\n   :maxdepth: 1\n\n" + "".join(
        f"   {name}\n" for name in pages
    )
    folder = Path(app.srcdir, "api")
    folder.mkdir(exist_ok=True)
    for old in folder.glob("*.rst"):
        old.unlink()
    for name, text in pages.items():
        (folder / f"{name}.rst").write_text(text, "utf-8")


def list_references(app, what, name, value, options, lines):
    """Many docstrings share a page, where their numbered footnotes would clash. So the numbers become plain text."""
    listed = (re.sub(r"^\.\. (?=\[\d+\])", "-  ", line) for line in lines)
    lines[:] = [re.sub(r"(\[\d+\])_", r"\1", line) for line in listed]


def hide_result_signatures(app, what, name, value, options, signature, annotation):
    """Users do not build results."""
    return ("", None) if inspect.isclass(value) and issubclass(value, Result) else None


def link_names(app, doctree):
    """Link a public name in a guide's code font to its entry. `watch` is also the name of an option."""
    if app.env.docname.startswith("api/"):
        return
    for node in list(doctree.findall(nodes.literal)):
        name = node.astext()
        if name in cs.__all__ and name != "watch" and isinstance(node.parent, nodes.paragraph):
            target = f"copulashift.{name}"
            node.replace_self(
                addnodes.pending_xref("", node.deepcopy(), refdomain="py", reftype="obj", reftarget=target)
            )


def link_exactly(app, doctree):
    """Or the word "dim" in a parameter's shape would link to any class that has such an attribute."""
    for node in doctree.findall(addnodes.pending_xref):
        node.attributes.pop("refspecific", None)


def setup(app):
    app.connect("builder-inited", write_pages)
    app.connect("autodoc-process-docstring", list_references, priority=400)
    app.connect("autodoc-process-signature", hide_result_signatures)
    app.connect("doctree-read", link_names)
    app.connect("doctree-read", link_exactly)
    return {"parallel_read_safe": True}
