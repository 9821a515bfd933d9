"""Matching the user's words to the names of columns."""

from .advice import named


def choose_columns(listed: str, available: list[str], option: str = "") -> list[str]:
    """Resolve a list with commas: exact names, then names in any case and spacing, then positions."""
    option = option or named("columns")

    def loose(name: str) -> str:
        return " ".join(name.casefold().split())

    chosen = []
    for wanted in entries(listed, available):
        matches = [wanted] if wanted in available else [name for name in available if loose(name) == loose(wanted)]
        if not matches and wanted.isdecimal() and 1 <= int(wanted) <= len(available):
            matches = [available[int(wanted) - 1]]
        if len(matches) != 1:
            problem = "several columns match" if matches else "there is no column"
            raise ValueError(f"{option}: {problem} {wanted!r}. The columns are {some(available, 40)}.")
        if matches[0] in chosen:
            raise ValueError(f"{option} names {matches[0]!r} twice.")
        chosen.append(matches[0])
    return chosen


def entries(listed: str, available: list[str]) -> list[str]:
    """Split at the commas, except those within a name, such as "Korea, Rep."."""
    parts = listed.split(",")
    found = []
    with_commas = {name for name in available if "," in name}
    while parts:
        lengths = range(min(len(parts), 10), 1, -1) if with_commas else ()
        length = next((n for n in lengths if ",".join(parts[:n]).strip() in with_commas), 1)
        found.append(",".join(parts[:length]).strip())
        del parts[:length]
    return found


def some(names: list[str], most: int = 8) -> str:
    return ", ".join(names[:most]) + (", ..." if len(names) > most else "")
