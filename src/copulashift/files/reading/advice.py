"""The reader's options as messages write them: flags for a command, and arguments for `read_table`."""

from contextvars import ContextVar

from ..._shell import quote

in_python = ContextVar("in_python", default=False)


def named(option: str) -> str:
    return f"`{option}`" if in_python.get() else _flag(option)


def given(**options: str | bool | list[str]) -> str:
    """Write options with their values, ready to be pasted. A flag is repeated for each entry of a list."""
    if in_python.get():
        return ", ".join(f"{option}={value!r}" for option, value in options.items())
    words = []
    for option, value in options.items():
        if isinstance(value, bool):
            words.append(_flag(option))
        else:
            for entry in [value] if isinstance(value, str) else value:
                words.append(f"{_flag(option)}{'=' if entry.startswith('-') else ' '}{quote(entry)}")
    return " ".join(words)


def _flag(option: str) -> str:
    return "--" + option.rstrip("_").replace("_", "-")
