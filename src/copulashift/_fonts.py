"""Fonts for names in scripts that matplotlib's own font lacks, such as Chinese and Japanese."""

import functools
import warnings
import weakref
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from matplotlib.figure import FigureBase

NO_FONT = (
    "No installed font has all the characters of the series' names, so a plot shows boxes for some. Install one, such "
    "as Noto Sans CJK, and delete the font list in matplotlib.get_cachedir(). Reports use the browser's fonts."
)
_fallbacks: list[str] = []
_figures: "weakref.WeakSet[Any]" = weakref.WeakSet()
_has_warned = False


def draw_on(figure: "FigureBase") -> None:
    """A figure makes some of its texts before any name is known, so it has to be told of fallbacks."""
    global _has_warned
    _has_warned = _has_warned and figure in _figures
    _figures.add(figure)
    _add_fallbacks(figure)


def cover(text: str) -> None:
    """Let matplotlib fall back on an installed font for these characters, or else warn once for a figure."""
    import matplotlib

    global _has_warned
    families = matplotlib.rcParams["font.family"]
    for character in set(text) - {"\n"}:
        if any(_has(_path(family), character) for family in families):
            continue
        if family := _family_with(character):
            matplotlib.rcParams["font.family"] = families = [*families, family]
            _fallbacks.append(family)
            for figure in _figures:
                _add_fallbacks(figure)
        else:
            warnings.filterwarnings("ignore", f"Glyph {ord(character)} ")  # which would come at each drawing
            if not _has_warned:
                _has_warned = True
                warnings.warn(NO_FONT, stacklevel=2)


def _add_fallbacks(figure: "FigureBase") -> None:
    from matplotlib.text import Text

    for text in figure.findobj(Text) if _fallbacks else ():
        text.set_fontfamily(list(dict.fromkeys([*text.get_fontfamily(), *_fallbacks])))


def _path(family: str) -> str:
    from matplotlib import font_manager

    return font_manager.findfont(font_manager.FontProperties(family=[family]))


def _has(path: str, character: str) -> bool:
    from matplotlib import font_manager

    try:
        return font_manager.get_font(path).get_char_index(ord(character)) != 0
    except (OSError, RuntimeError):  # a font that was removed, or that FreeType cannot open
        return False


@functools.cache
def _family_with(character: str) -> str | None:
    from matplotlib import font_manager

    fonts = sorted(font_manager.fontManager.ttflist, key=lambda font: ("Sans" not in font.name, font.name))
    usable = (
        font for font in fonts if font.style == "normal" and "lastresort" not in font.name.replace(" ", "").lower()
    )
    return next(
        (font.name for font in usable if _has(font.fname, character) and _has(_path(font.name), character)), None
    )
